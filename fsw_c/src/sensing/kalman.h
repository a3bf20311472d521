/* The algebra of a six-state error filter: attitude error (rad), then gyro bias error (rad/s),
 * in body axes. */
#ifndef FSW_KALMAN_H
#define FSW_KALMAN_H

#include "fsw/state/base.h"

/* Sets the covariance to a diagonal, of variances in rad2 and rad2/s2. */
void fsw_kalman_start(double covariance[6][6], double attitude_variance, double bias_variance);

/* Carries the covariance through a turn of the body, a rotation vector, that took `time_s`. Adds
 * the two variances to its diagonal as process noise. */
void fsw_kalman_predict(double covariance[6][6], fsw_vec3 turn_rad, double time_s,
                        double attitude_variance, double bias_variance);

/* Takes in one measurement of the attitude error about the unit vector `axis`: adds to the
 * estimate `error`, and shrinks the covariance. `variance`, in rad2, must be positive. */
void fsw_kalman_update(double covariance[6][6], double error[6], fsw_vec3 axis, double measured_rad,
                       double variance);

#endif
