/* Steering by thrusters alone. About each axis the body coasts while its error and the error in its
 * rate lie in a channel of the phase plane, and a pulse puts it back when they leave. */
#ifndef FSW_DEADBAND_H
#define FSW_DEADBAND_H

#include "fsw/state/steering.h"

/* Forgets the rate and any failure, after a change of table or ticks on which it did not steer. */
void fsw_deadband_restart(fsw_deadband *deadband);

/* Takes this tick's `measured_rad_s`, the body's mean rate over the last. If that is not `of_gyro`,
 * it is followed only at safe hold's gain. Raises THRUSTER_FAILED, once for each axis, when the
 * gyro and the pulses disagree by more than the rate limit. */
void fsw_deadband_observe(fsw_deadband *deadband, const fsw_tables *tables, fsw_vec3 measured_rad_s,
                          bool of_gyro, const fsw_clock *clock, fsw_telemetry *telemetry);

/* For a mode that wants `reference_rad_s` and no attitude: sums the error in rate, and returns that
 * as the error in attitude. Without it the body could drift for ever at the edge of the channel. */
fsw_vec3 fsw_deadband_lag(fsw_deadband *deadband, const fsw_tables *tables,
                          fsw_vec3 reference_rad_s, double tick_s);

/* Sets the signed time to fire about each axis: none, or from the shortest pulse to a whole tick.
 * `error_rad` is from the body to a reference that turns at `reference_rad_s`. The pulses keep to
 * the acceleration limit on average. The rate must have been observed on this tick. */
void fsw_deadband_fire(fsw_deadband *deadband, const fsw_tables *tables, fsw_vec3 error_rad,
                       fsw_vec3 reference_rad_s, double thruster_s[3], double tick_s);

#endif
