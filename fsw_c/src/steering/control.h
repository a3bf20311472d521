/* The control law: the torque on the body that keeps the estimate on the reference. */
#ifndef FSW_CONTROL_H
#define FSW_CONTROL_H

#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"
#include "wheels.h"

/* Records the attitude error, and returns the torque in N m, body axes, before any actuator's
 * limit. `external_nm` is the torque that unloading is about to put on the body. With no valid gyro
 * there is no feedback. */
fsw_vec3 fsw_control_torque(fsw_control *control, const fsw_tables *tables,
                            const fsw_estimator *estimator, const fsw_limiter *limiter,
                            const fsw_momentum *momentum, fsw_vec3 external_nm, double tick_s);

/* The same for safe hold, with feedback on the momentum's rate alone, at the PROTECTION table's
 * gain. It zeroes the attitude error and the integral. */
fsw_vec3 fsw_control_rate_torque(fsw_control *control, const fsw_tables *tables,
                                 const fsw_limiter *limiter, const fsw_momentum *momentum,
                                 fsw_vec3 external_nm, double tick_s);

/* Records the attitude error of a law that makes its own torque, for telemetry and the monitors. */
void fsw_control_note_error(fsw_control *control, fsw_vec3 error_rad);

/* Adds this tick's error to the integral, which is held within the acceleration limit. Leave it
 * out while an actuator is saturated or the gyro invalid, or the integral winds up. */
void fsw_control_integrate(fsw_control *control, const fsw_tables *tables, double tick_s);

/* Forgets the steady torque that the integral has learnt. */
void fsw_control_clear_integral(fsw_control *control);

#endif
