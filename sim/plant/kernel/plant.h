/* The truth, tick by tick: a rigid body, its actuators and its sensors. This is not flight code.
 * SI units and radians; quaternions are scalar last. */
#ifndef PLANT_H
#define PLANT_H

#include <stddef.h>

#include "fsw/io.h"

typedef struct {
    double x, y, z;
} plant_vec;

typedef struct {
    double x, y, z, w;
} plant_quat;

typedef struct {
    plant_vec x, y, z;
} plant_matrix; /* by rows */

/* The bodies that shade, hide and blind. The first is the Earth, which the Earth scanner sees. */
enum { PLANT_BODIES = 2 };

/* One of them, as the spacecraft sees it. */
typedef struct {
    plant_vec offset_m; /* to its apparent centre */
    double gap, size;   /* its limb's angle from the Sun's centre, and its radius, in Sun's radii */
} plant_disc;

/* The surroundings at one node of the grid, in EME2000. */
typedef struct {
    plant_vec orbit_rate_rad_s; /* of the line from the orbit's centre */
    plant_vec sun, field_t;
    plant_vec flow_pa; /* the air's dynamic pressure, along its motion past the spacecraft */
    double pressure_pa;
    plant_disc discs[PLANT_BODIES];
    double temperature_c;   /* with the instruments off */
    plant_vec sun_null_rad; /* the fine Sun sensor's error, about body axes */
    /* A body's tide is the position from it times the root of 3 mu / r^5. The strongest is a cubic
     * in the part of the way to the next node; the others are held. */
    plant_vec tide_per_s[4];
    double weak_tide_count;
    plant_vec weak_tide_per_s[PLANT_BODIES];
} plant_node;

/* Standard normal numbers for the stretch of ticks in hand, three for each sample. */
typedef struct {
    int32_t period_ticks;
    const plant_vec *normals;
} plant_noise;

typedef struct {
    plant_vec axis;
    double spin_inertia_kg_m2, torque_nm, momentum_nms;
    double coulomb_nm, viscous_nm_s, coulomb_per_rad_s;
} plant_wheel;

typedef struct {
    plant_matrix from_body; /* with the scale errors */
    plant_vec bias_rad_s;
    double noise_rad, walk_rad_s, quantum_rad; /* of one tick, one step of the walk, one count */
    plant_noise walk;
} plant_gyro;

/* How a body blinds a tracker: within an angle of its limb, or from afar, of its centre. */
typedef struct {
    double limb_cos, limb_sin, point_beyond_m, point_cos;
} plant_glare;

typedef struct {
    plant_quat from_body; /* the boresight is +Z */
    double cross_sigma_rad, about_sigma_rad;
    double sun_cos; /* of the angle within which it is blind */
    plant_glare glare[PLANT_BODIES];
} plant_tracker;

typedef struct {
    plant_quat from_body; /* the boresight is +Z */
    double half_field_tan, sigma_rad;
} plant_sun_sensor;

typedef struct {
    double sigma_t;
    plant_vec bias_t;
} plant_magnetometer;

typedef struct {
    double thrust_n; /* 0: there is no engine */
    double swirl_nm;
    plant_vec pivot_m; /* from the true centre of mass */
    double range_rad, rate_rad_s, step_rad;
} plant_engine;

/* Coarse Sun sensors, or an Earth scanner: a direction in body axes. */
typedef struct {
    plant_quat error; /* from the body's axes to those that it takes for them */
    plant_vec boresight;
    double field_cos, sigma_rad;
} plant_coarse_sensor;

typedef struct {
    plant_vec boresight;
    double sensor_cos;
} plant_camera;

/* A beacon at one node. */
typedef struct {
    plant_vec offset_m;            /* to where it appears */
    double clearance_rad, sun_rad; /* above whatever would hide it; the Sun's height there */
} plant_beacon;

typedef struct {
    plant_vec direction;
    double magnitude;
} plant_star;

typedef struct {
    plant_quat to_body; /* from the instrument's true axes */
    double door_error_rad, rate_rad_s, sigma_rad;
    double half_field_tan[2];
    plant_noise
        noise[1 + FSW_MAX_CENTROIDS]; /* the encoder's, then each centroid's; period 0: no mirror */
    int32_t beacon_count, star_count, cloud_count;
    const plant_beacon *beacons; /* all of them for each of the nodes in turn */
    const plant_star *stars;     /* in order of z */
    const int64_t *clouds_us;    /* pairs of times between which it sees nothing */
} plant_mirror;

typedef struct {
    bool present;
    double instruments_c, per_tick;     /* their heating at full power, and how fast it comes */
    plant_vec turn_rad, turn_rad_per_c; /* of the trackers' mount, at 0 C */
} plant_thermal;

enum { PLANT_MAX_PLATES = 64 };

/* One side of a flat surface. */
typedef struct {
    plant_vec normal;   /* outward; on the array drive, at an angle of zero */
    plant_vec centre_m; /* from the true centre of mass */
    double area_m2, specular, diffuse, drag_coefficient;
    bool on_array;
} plant_plate;

typedef enum {
    PLANT_SOUND,
    PLANT_DEAD,
    PLANT_STUCK,
    PLANT_NOISY,
    PLANT_JUMP,
    PLANT_NAN
} plant_fault_kind;

/* Sensors have the numbers that the computer's events give them. */
typedef struct {
    bool any_sensor, engine_stuck;
    uint8_t kind[FSW_SENSOR_NUMBERS];
    double size[FSW_SENSOR_NUMBERS];
    uint64_t salt; /* for the noise of faults */
    uint32_t wheels_dead;
    uint8_t torquers_dead, torquers_stuck, thrusters_dead,
        thrusters_stuck; /* a bit for each axis */
    double wheel_drag_nm[FSW_MAX_WHEELS];
    int64_t clock_offset_us; /* of the computer's clock, which stamps the samples */
    uint32_t holding;        /* bit n: sensor n's stuck value is in `held` */
    double held[FSW_SENSOR_NUMBERS][2 * FSW_MAX_CENTROIDS];
    int64_t held_extra[FSW_SENSOR_NUMBERS]; /* its count of centroids, or a shutter sensor's time */
} plant_faults;

/* Figures as the spacecraft's file gives them, in its units. Each member is filled from the table
 * of its name, and each of that member's from the key of its name. One that is not given is zero.
 */
typedef struct {
    struct {
        plant_vec dipole_am2, field_nt_per_am2;
        double decay_s;
    } torquers;
    struct {
        plant_vec torque_nm;
        double fuel_kg, specific_impulse_s, arm_m;
    } thrusters;
} plant_keys;

/* What does not change as the plant runs. */
typedef struct {
    int64_t start_us;
    int32_t tick_us, ticks_per_node;
    double body_radius_m[PLANT_BODIES];
    int32_t substeps;             /* of a tick, while the spacecraft turns slowly */
    double step_per_tick;         /* 1 / substeps */
    double fastest_rad_s;         /* about any axis. Beyond it the motion is not followed */
    double nutation_per_kg_m2;    /* the fastest nutation, in rad/s, for each N m s in the wheels */
    plant_matrix inertia;         /* with the wheels locked */
    plant_matrix free_inverse;    /* of that, less their spin inertia */
    plant_matrix tidal_inertia;   /* zero turns the gravity gradient off */
    plant_vec pressure_moment_m3; /* area, reflection and lever arm together */
    plant_vec drag_moment_m3;     /* area, drag coefficient and lever arm together */
    bool feels_air;
    int32_t plate_count;
    plant_vec residual_dipole_am2;
    int32_t wheel_count, tracker_count;
    plant_noise noise[FSW_SENSOR_NUMBERS]; /* by sensor. A period of 0: it has no such stream */
    plant_keys keys;
    plant_wheel wheels[FSW_MAX_WHEELS];
    plant_gyro gyro;
    plant_tracker trackers[FSW_MAX_TRACKERS];
    plant_sun_sensor fine_sun;
    plant_magnetometer magnetometer;
    plant_engine engine;
    plant_vec bias_momentum_nms; /* of a wheel at constant speed */
    double damping_per_s;
    plant_coarse_sensor coarse_sun, earth_scanner;
    int32_t camera_count;
    plant_camera cameras[FSW_MAX_CAMERAS];
    plant_mirror mirror;
    plant_thermal thermal;
    double array_rate_rad_s; /* 0: there is no drive */
    plant_plate plates[PLANT_MAX_PLATES];
} plant_model;

/* Everything that does. It holds no pointers. */
typedef struct {
    int64_t tick;
    plant_quat inertial_to_body;
    plant_vec rate_rad_s;
    double wheel_speed_rad_s[FSW_MAX_WHEELS]; /* relative to the body */
    plant_vec mean_rate_rad_s;                /* over the last tick */
    plant_vec gyro_drift_rad_s, gyro_carry_rad;
    uint32_t blind; /* bit n: tracker n, at its last sample */
    double articulation_rad[2];
    double array_angle_rad;
    double mirror_rad[2], door_rad;
    uint32_t door;
    uint32_t inhibited; /* bit n: camera n's sensor sees the Sun */
    double heating_c;
    plant_vec coil_am2; /* the torquers' dipole as the magnetometer feels it, which lags */
    double fuel_used_kg;
    plant_faults faults;
} plant_state;

/* The rows of the record, which has a column per tick. */
enum {
    PLANT_ATTITUDE = 0,
    PLANT_RATE = 4,
    PLANT_SUN_BODY = 7,
    PLANT_SUNLIGHT = 10,
    PLANT_BLIND = 11,
    PLANT_WHEEL_MOMENTUM = 12,
    PLANT_WHEEL_TORQUE = 20,
    PLANT_FIRING = 28,
    PLANT_ARTICULATION = 29,
    PLANT_ARRAY_ANGLE = 31,
    PLANT_SHUTTERS = 32,
    PLANT_INHIBITED = 33,
    PLANT_DOOR = 34,
    PLANT_CAMERA_AXES = 35,
    PLANT_TEMPERATURE = 44,
    PLANT_FUEL = 45,
    PLANT_ROWS = 46
};

typedef struct {
    plant_model model;
    plant_state state;
    int64_t first_tick;      /* of the stretch that the nodes and the noise cover */
    const plant_node *nodes; /* from one node before that tick to two after the stretch */
    double *record;          /* the column for the next tick */
    size_t record_stride;
} plant;

/* A flight computer, as the loop sees it. */
typedef struct {
    void *state;
    void (*step)(void *state, const fsw_sensors *sensors, fsw_actuators *actuators);
    size_t (*drain)(void *state, uint8_t *out, size_t capacity);
    uint8_t *telemetry;
    size_t telemetry_size, telemetry_capacity;
} plant_computer;

/* The samples of the coming tick. Changes nothing. */
void plant_sense(const plant *p, fsw_sensors *sensors);

/* Runs open loop, with the actuator commands held. */
void plant_coast(plant *p, const fsw_actuators *actuators, int32_t ticks);

/* Runs closed loop. Stops early if `reserve` bytes of telemetry might not fit; returns the ticks
 * that it ran. */
int32_t plant_fly(plant *p, plant_computer *computer, int32_t ticks, size_t reserve);

#endif
