/* Turns the solar arrays about Y to face the Sun. */
#ifndef FSW_ARRAY_H
#define FSW_ARRAY_H

#include "fsw/state/steering.h"

/* Returns the angle to command, in radians, aimed afresh once a second. It uses the ephemeris,
 * so it carries on through eclipse. With no ephemeris or no ARRAY table the angle stands. */
double fsw_array_step(fsw_array *array, const fsw_tables *tables, fsw_quat inertial_to_body,
                      int64_t now_us);

/* The same, toward a direction in body axes. If that is zero or NaN, the angle stands. */
double fsw_array_face(fsw_array *array, const fsw_tables *tables, fsw_vec3 sun_body,
                      int64_t now_us);

/* Follows a step of the clock by `offset_us`. */
void fsw_array_shift_times(fsw_array *array, int64_t offset_us);

#endif
