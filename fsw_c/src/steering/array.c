#include "array.h"

#include "../base/clock.h"
#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../sensing/ephemeris.h"

enum { AIM_EVERY_US = 1000000 };

double fsw_array_step(fsw_array *array, const fsw_tables *tables, fsw_quat inertial_to_body,
                      int64_t now_us) {
    fsw_vec3 sun;
    if (fsw_is_active(tables, FSW_TABLE_ARRAY) && now_us >= array->next_aim_us &&
        fsw_sun_direction(tables, now_us, &sun)) {
        sun = fsw_apply(inertial_to_body, sun);
        array->angle_rad = fsw_atan2(-sun.z, sun.x) + tables->array.offset_rad;
        array->next_aim_us = now_us + AIM_EVERY_US;
    }
    return array->angle_rad;
}

void fsw_array_shift_times(fsw_array *array, int64_t offset_us) {
    fsw_shift_if_set(&array->next_aim_us, offset_us);
}
