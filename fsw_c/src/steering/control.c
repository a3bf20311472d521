#include "control.h"

#include "../base/vector.h"
#include "wheels.h"

/* A PID law, whose attitude term is shaped so that a large error is closed without overshoot. */
static fsw_vec3 feedback_rad_s2(const fsw_control *control, const fsw_tables *tables,
                                const fsw_limiter *limiter, fsw_vec3 rate_rad_s) {
    const fsw_control_table *const gains = &tables->control;
    const fsw_limits_table *const limits = &tables->limits;
    const fsw_vec3 closing =
        fsw_closing_rate(control->error_rad, gains->proportional_per_s2 / gains->derivative_per_s,
                         limits->slew_acceleration_rad_s2, limits->slew_rate_rad_s);
    /* The gyro gives the mean rate over the last tick, so that is the one to compare with. */
    fsw_vec3 wanted = fsw_add(limiter->previous_rate_rad_s, closing);
    (void)fsw_shorten(&wanted, limits->rate_rad_s * 1.01);
    return fsw_scale(fsw_sub(wanted, rate_rad_s), gains->derivative_per_s);
}

/* The integral, and the reference's own acceleration. */
static fsw_vec3 forward_rad_s2(const fsw_control *control, const fsw_limiter *limiter,
                               double tick_s) {
    return fsw_add_scaled(control->integral_rad_s2,
                          fsw_sub(limiter->rate_rad_s, limiter->previous_rate_rad_s), 1.0 / tick_s);
}

static fsw_vec3 torque_nm(const fsw_control_table *table, fsw_vec3 acceleration_rad_s2,
                          const fsw_momentum *momentum, fsw_vec3 external_nm) {
    const fsw_vec3 gyroscopic_nm =
        fsw_cross(momentum->rate_rad_s, fsw_add(momentum->total_nms, momentum->dropped_nms));
    return fsw_add(fsw_multiply(table->inertia_kg_m2, acceleration_rad_s2),
                   fsw_sub(gyroscopic_nm, external_nm));
}

fsw_vec3 fsw_control_torque(fsw_control *control, const fsw_tables *tables,
                            const fsw_estimator *estimator, const fsw_limiter *limiter,
                            const fsw_momentum *momentum, fsw_vec3 external_nm, double tick_s) {
    control->error_rad =
        fsw_to_turn(fsw_between(estimator->inertial_to_body, limiter->inertial_to_reference));
    fsw_vec3 acceleration = forward_rad_s2(control, limiter, tick_s);
    if (estimator->gyro_valid) { /* with no rate to damp it, feedback would oscillate */
        acceleration =
            fsw_add(acceleration, feedback_rad_s2(control, tables, limiter, momentum->rate_rad_s));
    }
    return torque_nm(&tables->control, acceleration, momentum, external_nm);
}

fsw_vec3 fsw_control_rate_torque(fsw_control *control, const fsw_tables *tables,
                                 const fsw_limiter *limiter, const fsw_momentum *momentum,
                                 fsw_vec3 external_nm, double tick_s) {
    *control = (fsw_control){FSW_ZERO, FSW_ZERO};
    const fsw_vec3 acceleration = fsw_add_scaled(
        forward_rad_s2(control, limiter, tick_s),
        fsw_sub(limiter->previous_rate_rad_s, momentum->rate_rad_s), tables->protection.gain_per_s);
    return torque_nm(&tables->control, acceleration, momentum, external_nm);
}

void fsw_control_note_error(fsw_control *control, fsw_vec3 error_rad) {
    control->error_rad = error_rad;
}

void fsw_control_integrate(fsw_control *control, const fsw_tables *tables, double tick_s) {
    control->integral_rad_s2 = fsw_add_scaled(control->integral_rad_s2, control->error_rad,
                                              tables->control.integral_per_s3 * tick_s);
    (void)fsw_shorten(&control->integral_rad_s2, tables->limits.acceleration_rad_s2);
}

void fsw_control_clear_integral(fsw_control *control) {
    control->integral_rad_s2 = FSW_ZERO;
}
