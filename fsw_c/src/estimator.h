/* Attitude from the gyro, corrected by a Kalman filter on the trackers and the fine Sun sensor. */
#ifndef FSW_ESTIMATOR_H
#define FSW_ESTIMATOR_H

#include "screening.h"

#define FSW_BGDT_PERIOD_S 0.512

/* Starts the filter converged. The attitude is that of the coming tick. */
void fsw_estimator_start(fsw_computer *computer, fsw_quat inertial_to_body, fsw_vec3 rate_rad_s);

/* Sets the bias that is subtracted from the gyro output: radians per 0.512 s, gyro axes. */
void fsw_estimator_set_bgdt(fsw_computer *computer, fsw_vec3 bgdt_gyro);

/* Zeroes BGDT, takes back the turn that it hid, and uses the other sensors again. */
void fsw_estimator_use_sensors(fsw_computer *computer);

/* The attitude's uncertainty, over all three axes. */
double fsw_attitude_sigma_rad(const fsw_estimator *e);

/* Brings the estimate up to this tick. */
void fsw_estimator_step(fsw_computer *computer, const fsw_inputs *inputs);

#endif
