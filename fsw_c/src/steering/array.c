#include "array.h"

#include "../base/clock.h"
#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../sensing/ephemeris.h"

enum { AIM_EVERY_US = 1000000 };

static bool is_due(const fsw_array *array, const fsw_tables *tables, int64_t now_us) {
    return fsw_is_active(tables, FSW_TABLE_ARRAY) && now_us >= array->next_aim_us;
}

double fsw_array_face(fsw_array *array, const fsw_tables *tables, fsw_vec3 sun_body,
                      int64_t now_us) {
    if (is_due(array, tables, now_us) && fsw_dot(sun_body, sun_body) > 0.0) {
        array->angle_rad = fsw_atan2(-sun_body.z, sun_body.x) + tables->array.offset_rad;
        array->next_aim_us = now_us + AIM_EVERY_US;
    }
    return array->angle_rad;
}

double fsw_array_step(fsw_array *array, const fsw_tables *tables, fsw_quat inertial_to_body,
                      int64_t now_us) {
    fsw_vec3 sun;
    if (is_due(array, tables, now_us) && fsw_sun_direction(tables, now_us, &sun)) {
        return fsw_array_face(array, tables, fsw_apply(inertial_to_body, sun), now_us);
    }
    return array->angle_rad;
}

void fsw_array_shift_times(fsw_array *array, int64_t offset_us) {
    fsw_shift_if_set(&array->next_aim_us, offset_us);
}
