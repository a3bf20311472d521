/* Safe hold's steering: it puts one body axis on the Sun. It steers by the coarse Sun sensors
 * and not by the estimated attitude, since a wrong estimate may be why it is needed. */
#ifndef FSW_SUN_POINTING_H
#define FSW_SUN_POINTING_H

#include "../sensing/screening.h"
#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

/* Forgets the Sun, and counts the night from `now_us`. */
void fsw_sun_pointing_start(fsw_sun_pointing *sun_pointing, int64_t now_us);

/* Returns the body rate that turns the PROTECTION table's axis to the Sun, at no more than the
 * slew rate. With the Sun unknown that is zero; after the longest night it is a search. Of the
 * estimator it reads only the gyro's rate and validity. */
fsw_vec3 fsw_sun_pointing_step(fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                               const fsw_screening *screening, const fsw_estimator *estimator,
                               const fsw_inputs *inputs, const fsw_clock *clock);

/* Follows a step of the clock by `offset_us`. */
void fsw_sun_pointing_shift_times(fsw_sun_pointing *sun_pointing, int64_t offset_us);

#endif
