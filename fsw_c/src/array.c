#include "array.h"

#include "ephemeris.h"
#include "tables.h"
#include "vector.h"

enum { AIM_EVERY_US = 1000000 };

void fsw_array_step(fsw_computer *computer, fsw_actuators *actuators) {
    fsw_array *const array = &computer->array;
    fsw_vec3 sun;
    if (fsw_is_active(&computer->tables, FSW_TABLE_ARRAY) &&
        computer->time_us >= array->next_aim_us &&
        fsw_sun_direction(computer, computer->time_us, &sun)) {
        sun = fsw_apply(computer->estimator.inertial_to_body, sun);
        array->angle_rad = fsw_atan2(-sun.z, sun.x) + computer->tables.array.offset_rad;
        array->next_aim_us = computer->time_us + AIM_EVERY_US;
    }
    actuators->array_angle_rad = array->angle_rad;
}
