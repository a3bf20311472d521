/* The algebra of a six-state error filter: attitude error, then gyro bias error, in body axes. */
#ifndef FSW_KALMAN_H
#define FSW_KALMAN_H

#include "fsw/state.h"

/* Sets the covariance to a diagonal. */
void fsw_kalman_start(double covariance[6][6], double attitude_variance, double bias_variance);

/* Carries the covariance through a turn of the body that took `time_s`, and adds noise. */
void fsw_kalman_predict(double covariance[6][6], fsw_vec3 turn_rad, double time_s,
                        double attitude_variance, double bias_variance);

/* Takes in one measurement of the attitude error about `axis`, adding to the error estimate.
 * `variance` must be positive. */
void fsw_kalman_update(double covariance[6][6], double error[6], fsw_vec3 axis, double measured_rad,
                       double variance);

#endif
