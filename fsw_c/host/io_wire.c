#include "io_wire.h"

#include <math.h>

#include "../src/base/walker.h"

static void walk_sample(fsw_walker *w, bool *present, int64_t *time_us, double *value,
                        size_t count) {
    fsw_walk_bool(w, present);
    fsw_walk_I64(w, time_us, HUGE_VAL);
    fsw_walk_doubles(w, value, count, HUGE_VAL);
}

#define SCALAR(sample) walk_sample(w, &(sample).present, &(sample).time_us, &(sample).value, 1)
#define ARRAY(sample, count)                                                                       \
    walk_sample(w, &(sample).present, &(sample).time_us, (sample).value, count)

static void walk_sensors(fsw_walker *w, fsw_sensors *s) {
    ARRAY(s->gyro_rad_s, 3);
    ARRAY(s->fine_sun, 3);
    ARRAY(s->magnetometer, 3);
    for (int i = 0; i < FSW_MAX_TRACKERS; i++) {
        ARRAY(s->inertial_to_tracker[i], 4);
    }
    for (int i = 0; i < FSW_MAX_WHEELS; i++) {
        SCALAR(s->wheel_speed_rad_s[i]);
    }
    ARRAY(s->coarse_sun, 3);
    ARRAY(s->nadir, 3);
    for (int i = 0; i < FSW_MAX_CAMERAS; i++) {
        SCALAR(s->sun_clear[i]);
    }
    ARRAY(s->mirror_rad, 3);
    walk_sample(w, &s->centroids.present, &s->centroids.time_us, NULL, 0);
    (void)fsw_walk_U32(w, &s->centroids.count, UINT32_MAX);
    for (int i = 0; i < FSW_MAX_CENTROIDS; i++) {
        fsw_walk_doubles(w, s->centroids.value[i], 2, HUGE_VAL);
    }
    SCALAR(s->temperature_c);
    ARRAY(s->articulation_rad, 3);
    (void)fsw_walk_U8(w, &s->trackers_off, UINT8_MAX);
}

static void walk_actuators(fsw_walker *w, fsw_actuators *a) {
    fsw_walk_doubles(w, a->wheel_torque_nm, FSW_MAX_WHEELS, HUGE_VAL);
    fsw_walk_doubles(w, a->dipole_am2, 3, HUGE_VAL);
    fsw_walk_doubles(w, a->thruster_s, 3, HUGE_VAL);
    fsw_walk_doubles(w, a->articulation_rad, 2, HUGE_VAL);
    fsw_walk_F64(w, &a->array_angle_rad, HUGE_VAL);
    fsw_walk_doubles(w, a->mirror_rad, 2, HUGE_VAL);
    fsw_walk_F64(w, &a->door_rad, HUGE_VAL);
    fsw_walk_F64(w, &a->instruments_percent, HUGE_VAL);
    (void)fsw_walk_U8(w, &a->door, FSW_DOOR_MIRROR);
    (void)fsw_walk_U8(w, &a->shutters, UINT8_MAX);
    fsw_walk_bool(w, &a->engine_on);
}

size_t fsw_put_sensors(const fsw_sensors *sensors, uint8_t *out) {
    fsw_walker walker = {.mode = FSW_WALK_WRITE, .writer = {out, FSW_IO_WIRE_BYTES}};
    walk_sensors(&walker, (fsw_sensors *)sensors);
    return walker.size;
}

size_t fsw_put_actuators(const fsw_actuators *actuators, uint8_t *out) {
    fsw_walker walker = {.mode = FSW_WALK_WRITE, .writer = {out, FSW_IO_WIRE_BYTES}};
    walk_actuators(&walker, (fsw_actuators *)actuators);
    return walker.size;
}

bool fsw_get_sensors(fsw_sensors *sensors, const uint8_t *bytes, size_t size) {
    fsw_walker walker = {.mode = FSW_WALK_READ, .reader = {bytes, size, false, false}};
    walk_sensors(&walker, sensors);
    return fsw_read_whole(&walker.reader);
}

bool fsw_get_actuators(fsw_actuators *actuators, const uint8_t *bytes, size_t size) {
    fsw_walker walker = {.mode = FSW_WALK_READ, .reader = {bytes, size, false, false}};
    walk_actuators(&walker, actuators);
    return fsw_read_whole(&walker.reader);
}
