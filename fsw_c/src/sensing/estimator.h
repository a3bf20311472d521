/* Attitude from the gyro, corrected by a Kalman filter on the trackers and the fine Sun sensor. */
#ifndef FSW_ESTIMATOR_H
#define FSW_ESTIMATOR_H

#include "fsw/state/sensing.h"
#include "screening.h"

#define FSW_BGDT_PERIOD_S 0.512

/* A step in the estimate that is no motion of the body. Hand it to fsw_limiter_follow_correction,
 * or the wheels will see it. */
typedef struct {
    bool made;              /* if not, the rest means nothing */
    fsw_quat before, after; /* inertial to body */
} fsw_correction;

/* Gives a zeroed estimator its values at boot. */
void fsw_estimator_init(fsw_estimator *estimator);

/* Starts the filter converged, with no gyro bias and no BGDT. The attitude, a unit quaternion,
 * is that of the coming tick; the rate is in body axes. */
void fsw_estimator_start(fsw_estimator *estimator, const fsw_estimator_table *table,
                         fsw_quat inertial_to_body, fsw_vec3 rate_rad_s, int64_t now_us);

/* Sets the bias that is subtracted from the gyro output: radians per 0.512 s, gyro axes. Any but
 * zero leaves the estimate on the gyro alone. */
void fsw_estimator_set_bgdt(fsw_estimator *estimator, const fsw_estimator_table *table,
                            fsw_vec3 bgdt_gyro);

/* Ignores the trackers and the Sun sensor until fsw_estimator_use_sensors. */
void fsw_estimator_use_gyro_only(fsw_estimator *estimator);

/* Zeroes BGDT, and uses the other sensors again. Returns the correction that takes back the turn
 * which BGDT hid, if there was one. */
fsw_correction fsw_estimator_use_sensors(fsw_estimator *estimator, const fsw_estimator_table *table,
                                         int64_t now_us);

/* The attitude's uncertainty: the root sum square over three axes; 0 before the start. */
double fsw_attitude_sigma_rad(const fsw_estimator *estimator);

/* Whether the estimate has been reset, or has drifted by a gate, again and again for over two
 * minutes. The gyro or the only tracker is then wrong, and the estimate is not to be believed. */
bool fsw_is_unsettled(const fsw_estimator *estimator, int64_t now_us);

/* Follows a step of the clock by `offset_us`. */
void fsw_estimator_shift_times(fsw_estimator *estimator, int64_t offset_us);

/* Brings the estimate up to this tick, and returns the correction that the sensors called for.
 * With no usable gyro sample, the body is taken to have turned at `commanded_rad_s`, in body
 * axes. Raises ESTIMATE_RESET if a tracker prevails over the estimate. Needs the LIMITS and
 * ESTIMATOR tables, and a start. */
fsw_correction fsw_estimator_step(fsw_estimator *estimator, const fsw_tables *tables,
                                  const fsw_screening *screening, const fsw_inputs *inputs,
                                  fsw_vec3 commanded_rad_s, const fsw_clock *clock,
                                  fsw_telemetry *telemetry);

#endif
