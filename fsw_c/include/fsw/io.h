/* What crosses between the computer and its hardware on each tick. SI units and radians. */
#ifndef FSW_IO_H
#define FSW_IO_H

#include <stdbool.h>
#include <stdint.h>

enum { FSW_MAX_WHEELS = 8, FSW_MAX_TRACKERS = 4, FSW_MAX_CAMERAS = 8, FSW_MAX_CENTROIDS = 8 };

typedef enum { FSW_DOOR_CLOSED, FSW_DOOR_OPEN, FSW_DOOR_MIRROR } fsw_door;

/* A sample is used only if it is `present`, was taken since the previous tick, and is finite and
 * physically possible. A sensor that has nothing new, or is blind, leaves `present` false. */
typedef struct {
    bool present;
    int64_t time_us;
    double value;
} fsw_scalar_sample;

typedef struct {
    bool present;
    int64_t time_us;
    double value[3];
} fsw_vector_sample;

typedef struct {
    bool present;
    int64_t time_us;
    double value[4]; /* scalar last */
} fsw_quaternion_sample;

typedef struct {
    bool present;
    int64_t time_us;
    uint32_t count;
    double value[FSW_MAX_CENTROIDS][2]; /* x/z and y/z in the camera's axes, brightest first */
} fsw_centroid_sample;

typedef struct {
    fsw_vector_sample gyro_rad_s;   /* mean rate over the last tick, in gyro axes */
    fsw_vector_sample fine_sun;     /* unit vector to the Sun, in body axes */
    fsw_vector_sample magnetometer; /* tesla, in body axes */
    fsw_quaternion_sample inertial_to_tracker[FSW_MAX_TRACKERS];
    fsw_scalar_sample wheel_speed_rad_s[FSW_MAX_WHEELS]; /* relative to the body */
    fsw_vector_sample coarse_sun;                        /* unit vector to the Sun, in body axes */
    fsw_vector_sample nadir; /* unit vector to the Earth's centre, in body axes */
    fsw_scalar_sample
        sun_clear[FSW_MAX_CAMERAS]; /* exactly 1 if that camera's sensor sees no Sun */
    fsw_vector_sample mirror_rad;   /* about X, about the new Y, and zero */
    fsw_centroid_sample centroids;
    fsw_scalar_sample temperature_c;
    fsw_vector_sample articulation_rad; /* the engine's: about X, about the new Y, and zero */
    uint8_t trackers_off;               /* bit n: tracker n's power line says that it is off */
} fsw_sensors;

typedef struct {
    double wheel_torque_nm[FSW_MAX_WHEELS]; /* on the wheel, about its axis */
    double dipole_am2[3];                   /* body axes */
    double thruster_s[3];       /* how long to fire about each body axis in this tick; signed */
    double articulation_rad[2]; /* of the engine: about X, then about the new Y */
    double array_angle_rad;     /* about Y; at zero the cells face +X */
    double mirror_rad[2];       /* of the line of sight: about X, then about the new Y */
    double door_rad;
    double instruments_percent;
    uint8_t door;     /* an fsw_door */
    uint8_t shutters; /* bit n: camera n is open */
    bool engine_on;
} fsw_actuators;

#endif
