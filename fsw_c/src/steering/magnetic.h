/* The modes in which the torquers steer, and when safe hold needs one beside reaction wheels. */
#ifndef FSW_MAGNETIC_H
#define FSW_MAGNETIC_H

#include "fsw/state/steering.h"
#include "wheels.h"

/* What a mode asks for on one tick. */
typedef struct {
    fsw_vec3 dipole_am2; /* before any limit */
    fsw_vec3 error_rad;  /* from the attitude to the mode's aim; zero where that is not known */
    bool on_aim;
} fsw_magnetic_demand;

/* Chooses `mode`. `sun_axis`, a unit vector in the body, matters only to FSW_MAGNETIC_SUN. */
static inline void fsw_magnetic_choose(fsw_magnetic *magnetic, fsw_magnetic_mode mode,
                                       fsw_vec3 sun_axis) {
    magnetic->mode = (uint8_t)mode;
    magnetic->settled = false;
    magnetic->sun_axis = sun_axis;
}

/* Whether a mode is in force, and has yet to reach its aim. */
static inline bool fsw_is_acquiring(const fsw_magnetic *magnetic) {
    return magnetic->mode != FSW_MAGNETIC_OFF && !magnetic->settled;
}

/* Notes that the mode has reached its aim, with SLEW_DONE the first time. */
void fsw_magnetic_settle(fsw_magnetic *magnetic, const fsw_clock *clock, fsw_telemetry *telemetry);

/* For safe hold on reaction wheels and torquers. Chooses DETUMBLE, with TUMBLE_TOO_FAST, if the
 * body is past the rate limit with more `momentum` than the wheels can hold in every direction.
 * Ends it once they can hold twice that, or the body has all but stopped. */
void fsw_magnetic_relieve_wheels(fsw_magnetic *magnetic, const fsw_tables *tables,
                                 const fsw_wheels *wheels, const fsw_coils *coils,
                                 const fsw_momentum *momentum, const fsw_clock *clock,
                                 fsw_telemetry *telemetry);

#endif
