/* The reference attitude, which only this module writes. It follows the goal as closely as the
 * rate and acceleration limits allow. Every mode passes through here, BGDT too, and lost ground
 * is made up afterwards. Rates are in the reference's axes, and `bgdt_rad_s` is the rate that
 * BGDT hides from the estimate. */
#ifndef FSW_LIMITER_H
#define FSW_LIMITER_H

#include "../sensing/estimator.h"
#include "fsw/state/steering.h"

/* Gives a zeroed limiter its values at boot. */
void fsw_limiter_init(fsw_limiter *limiter);

/* Puts the reference on this attitude and rate. A rate above the limit is cut to it. */
void fsw_limiter_start(fsw_limiter *limiter, const fsw_limits_table *limits,
                       fsw_quat inertial_to_body, fsw_vec3 rate_rad_s);

/* Moves the reference with the estimate, so that the wheels see no step. The ticks that follow
 * bring it back to the goal, within the limits. Does nothing if no correction was made. */
void fsw_limiter_follow_correction(fsw_limiter *limiter, const fsw_correction *correction);

/* Puts the reference on the estimate, for a mode that wants a rate and no attitude. */
void fsw_limiter_follow_body(fsw_limiter *limiter, fsw_quat inertial_to_body);

/* Records the goal's peak rate and acceleration. Raises RATE_ASKED or ACCELERATION_ASKED if one
 * is above its limit. */
void fsw_limiter_check_goal(fsw_limiter *limiter, const fsw_limits_table *limits,
                            const fsw_goal *goal, fsw_vec3 bgdt_rad_s, const fsw_clock *clock,
                            fsw_telemetry *telemetry);

/* Returns the rate that follows the goal and closes the lag behind it, before any limit. Records
 * that lag. */
fsw_vec3 fsw_limiter_pursue(fsw_limiter *limiter, const fsw_tables *tables, const fsw_epmec *epmec,
                            const fsw_goal *goal, fsw_vec3 bgdt_rad_s, double tick_s);

/* Sets the reference's rate for this tick, as near to `wanted_rad_s` as the limits allow. Raises
 * RATE_LIMITED or ACCELERATION_LIMITED if one held it back. `as_slew` is for a turn that the
 * computer shapes itself: it keeps to a slew's acceleration, and so leaves the wheels the same
 * reserve. */
void fsw_limiter_step(fsw_limiter *limiter, const fsw_limits_table *limits, fsw_vec3 wanted_rad_s,
                      bool as_slew, const fsw_clock *clock, fsw_telemetry *telemetry);

/* Moves the reference on to the next tick, once control has used it. */
void fsw_limiter_advance(fsw_limiter *limiter, fsw_vec3 bgdt_rad_s, double tick_s);

/* Starts the peaks and the record of limiting afresh, once they have been reported. */
void fsw_limiter_clear_peaks(fsw_limiter *limiter);

/* Follows a step of the clock by `offset_us`. */
void fsw_limiter_shift_times(fsw_limiter *limiter, int64_t offset_us);

#endif
