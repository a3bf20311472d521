/* Safe hold's steering: it puts one body axis on the Sun. It steers by the coarse Sun sensors
 * and not by the estimated attitude, since a wrong estimate may be why it is needed. */
#ifndef FSW_SUN_POINTING_H
#define FSW_SUN_POINTING_H

#include "../data/law.h"
#include "../sensing/screening.h"
#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

/* Whether the tables that it steers by are active. */
static inline bool fsw_can_point_at_sun(const fsw_tables *tables) {
    return fsw_is_active(tables, FSW_TABLE_PROTECTION) && fsw_is_active(tables, FSW_TABLE_LIMITS) &&
           fsw_is_three_axis(tables);
}

/* While it does not steer: keeps the Sun's last direction, carried on the gyro, for a safe hold
 * that begins in the dark or with failed sensors. */
void fsw_sun_pointing_watch(fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                            const fsw_screening *screening, const fsw_inputs *inputs,
                            const fsw_clock *clock);

/* Forgets the gyro's error, and counts the night from `now_us`. */
void fsw_sun_pointing_start(fsw_sun_pointing *sun_pointing, int64_t now_us);

/* Returns the body rate that turns the PROTECTION table's axis to the Sun, at no more than the
 * slew rate. With the Sun unknown that is zero; after the longest night it is a search. With no
 * usable gyro sample, the body is taken to have turned at `commanded_rad_s`. */
fsw_vec3 fsw_sun_pointing_step(fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                               const fsw_screening *screening, const fsw_inputs *inputs,
                               fsw_vec3 commanded_rad_s, const fsw_clock *clock);

/* Where the arrays should face in safe hold, in body axes: the Sun while the sensors see it, or
 * else the axis that is being put on it. Zero if there is neither. */
fsw_vec3 fsw_sun_for_arrays(const fsw_sun_pointing *sun_pointing, const fsw_tables *tables);

/* Follows a step of the clock by `offset_us`. */
void fsw_sun_pointing_shift_times(fsw_sun_pointing *sun_pointing, int64_t offset_us);

#endif
