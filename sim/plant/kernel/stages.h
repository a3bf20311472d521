/* The stages of one tick. */
#ifndef PLANT_STAGES_H
#define PLANT_STAGES_H

#include "algebra.h"

/* Where the coming tick lies on the grid, and what can be seen from there. */
typedef struct {
    int32_t tick;           /* counted from the start of the stretch */
    const plant_node *node; /* the last at or before it */
    double part, part_per_tick;
    plant_vec sun_body, field_body_t;
    double sunlight; /* 0 to 1 */
    double temperature_c;
    int64_t stamp_us; /* the time by the computer's clock */
} plant_view;

/* What the actuators do to the body, held for one tick. */
typedef struct {
    plant_vec outside_nm;
    plant_vec dipole_am2; /* the torquers' and the body's own */
    bool firing;
    uint8_t shutters;
    double motor_nm[FSW_MAX_WHEELS];
    double wheel_nm[FSW_MAX_WHEELS]; /* with friction */
} plant_loads;

plant_view plant_look(const plant *p);

/* The torque of the field, the sunlight, the air and the weaker tides, in body axes, at the start
 * of the tick. */
plant_vec plant_surroundings_nm(const plant *p, const plant_view *view, plant_vec dipole_am2);

/* The same later in the tick, at `part` of the way between nodes and with another attitude. */
plant_vec plant_surroundings_later_nm(const plant *p, const plant_view *view, plant_vec dipole_am2,
                                      double part, plant_quat to_body);

/* To the apparent centre of one of the bodies, in EME2000. */
static inline plant_vec plant_offset_m(const plant_view *view, int body) {
    return blend(view->node[0].discs[body].offset_m, view->node[1].discs[body].offset_m,
                 view->part);
}

/* Whether a body hides what is `distance_m` away along a unit vector in EME2000. */
bool plant_hides(const plant *p, const plant_view *view, int body, plant_vec direction,
                 double distance_m);

/* The part of the Sun's disc that no body covers, at `part` of the way from a node to the next. */
double plant_sunlight(const plant_node *node, double part);

/* Fills `sensors`, and `after`'s sensor state with what it becomes once they have been read. */
void plant_sample(const plant *p, const plant_view *view, fsw_sensors *sensors, plant_state *after);

/* The mirror camera's true axes, in the body. After the door's mirror they are left-handed. */
plant_matrix plant_camera_axes(const plant *p);

/* The mirror's angles, and what its camera sees. */
void plant_sample_mirror(const plant *p, const plant_view *view, int64_t time_us,
                         fsw_sensors *sensors);

/* Applies the sensors' faults to their samples. */
void plant_spoil(int64_t tick, plant_faults *faults, fsw_sensors *sensors);

void plant_actuate(plant *p, const plant_view *view, const fsw_actuators *actuators,
                   plant_loads *loads);

void plant_integrate(plant *p, const plant_view *view, const plant_loads *loads);

#endif
