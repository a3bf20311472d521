#include "control.h"

#include "safe_hold.h"
#include "vector.h"

/* Of the sum of the axes' outer products; 1 for three wheels at right angles. */
#define SMALLEST_DETERMINANT 1e-3

/* Spare wheels can spin against each other unseen. That is bled off at this rate. */
#define BALANCE_PER_S 0.002

bool fsw_share_torque(const fsw_control_row *wheels, uint32_t used,
                      fsw_vec3 share[FSW_MAX_WHEELS]) {
    fsw_vec3 x = FSW_ZERO, y = FSW_ZERO, z = FSW_ZERO;
    for (uint32_t i = 0; i < FSW_MAX_WHEELS; i++) {
        const fsw_vec3 axis = (used >> i & 1u) != 0u ? fsw_vec(wheels[i].axis) : FSW_ZERO;
        x = fsw_add_scaled(x, axis, axis.x);
        y = fsw_add_scaled(y, axis, axis.y);
        z = fsw_add_scaled(z, axis, axis.z);
    }
    double adjugate[9];
    fsw_store(adjugate, fsw_cross(y, z));
    fsw_store(adjugate + 3, fsw_cross(z, x));
    fsw_store(adjugate + 6, fsw_cross(x, y));
    const double determinant = fsw_dot(x, fsw_vec(adjugate));
    if (determinant < SMALLEST_DETERMINANT) {
        return false;
    }
    for (uint32_t i = 0; i < FSW_MAX_WHEELS; i++) {
        const fsw_vec3 axis = (used >> i & 1u) != 0u ? fsw_vec(wheels[i].axis) : FSW_ZERO;
        share[i] = fsw_scale(fsw_multiply(adjugate, axis), 1.0 / determinant);
    }
    return true;
}

fsw_momentum fsw_measure_momentum(fsw_computer *computer, const fsw_inputs *inputs) {
    fsw_vec3 total = FSW_ZERO;
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        const fsw_control_row *const wheel = &computer->tables.wheels[i];
        double *const momentum = &computer->control.momentum_nms[i];
        if (fsw_usable(inputs, FSW_SENSOR_WHEEL + i)) { /* otherwise its last value stands */
            *momentum = wheel->spin_inertia_kg_m2 * inputs->samples->wheel_speed_rad_s[i].value;
        }
        total = fsw_add_scaled(total, fsw_vec(wheel->axis), *momentum);
    }
    const fsw_vec3 rate =
        fsw_add(computer->estimator.rate_body_rad_s, computer->estimator.bgdt_body_rad_s);
    return (fsw_momentum){
        rate, total, fsw_add(total, fsw_multiply(computer->tables.control.inertia_kg_m2, rate))};
}

/* A PID law, whose attitude term is shaped so that a large error is closed without overshoot. */
static fsw_vec3 feedback_rad_s2(const fsw_computer *computer, fsw_vec3 rate_rad_s) {
    const fsw_control_table *const gains = &computer->tables.control;
    const fsw_limits_table *const limits = &computer->tables.limits;
    const fsw_vec3 closing = fsw_closing_rate(
        computer->control.error_rad, gains->proportional_per_s2 / gains->derivative_per_s,
        limits->slew_acceleration_rad_s2, limits->slew_rate_rad_s);
    /* The gyro gives the mean rate over the last tick, so that is the one to compare with. */
    fsw_vec3 wanted = fsw_add(computer->limiter.previous_rate_rad_s, closing);
    (void)fsw_shorten(&wanted, limits->rate_rad_s * 1.01);
    return fsw_scale(fsw_sub(wanted, rate_rad_s), gains->derivative_per_s);
}

/* Scales all wheels together, so that a saturated torque keeps its direction.
 * Returns true if a limit held a wheel back. */
static bool drive_wheels(const fsw_computer *computer, fsw_vec3 body_torque_nm,
                         double torque_nm[FSW_MAX_WHEELS]) {
    const fsw_control *const control = &computer->control;
    const fsw_control_row *const wheels = computer->tables.wheels;
    double easing_nm[FSW_MAX_WHEELS];
    fsw_vec3 demand = fsw_scale(body_torque_nm, -1.0);
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        easing_nm[i] =
            (control->dropped >> i & 1u) != 0u ? 0.0 : BALANCE_PER_S * control->momentum_nms[i];
        demand = fsw_add_scaled(demand, fsw_vec(wheels[i].axis), easing_nm[i]);
    }
    double scale = 1.0;
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        torque_nm[i] = fsw_dot(control->share[i], demand) - easing_nm[i];
        if (fsw_abs(torque_nm[i]) * scale > wheels[i].torque_nm) {
            scale = wheels[i].torque_nm / fsw_abs(torque_nm[i]);
        }
    }
    bool held = scale < 1.0;
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        torque_nm[i] = fsw_clamp(torque_nm[i] * scale, wheels[i].torque_nm);
        if (fsw_abs(control->momentum_nms[i]) >= wheels[i].momentum_nms &&
            torque_nm[i] * control->momentum_nms[i] > 0.0) {
            torque_nm[i] = 0.0;
            held = true;
        }
    }
    return held;
}

void fsw_control_step(fsw_computer *computer, const fsw_momentum *momentum, fsw_vec3 external_nm,
                      fsw_actuators *actuators) {
    fsw_control *const control = &computer->control;
    const fsw_estimator *const estimator = &computer->estimator;
    const fsw_limiter *const limiter = &computer->limiter;
    const fsw_control_table *const table = &computer->tables.control;
    control->error_rad =
        fsw_to_turn(fsw_between(estimator->inertial_to_body, limiter->inertial_to_reference));

    fsw_vec3 acceleration = fsw_add_scaled(
        control->integral_rad_s2, fsw_sub(limiter->rate_rad_s, limiter->previous_rate_rad_s),
        1.0 / computer->tick_s);
    if (fsw_safe_steers(computer)) {
        acceleration = fsw_add_scaled(
            acceleration, fsw_sub(limiter->previous_rate_rad_s, computer->safe.rate_rad_s),
            computer->tables.protection.gain_per_s);
    } else if (estimator->gyro_valid) { /* with no rate to damp it, feedback would oscillate */
        acceleration = fsw_add(acceleration, feedback_rad_s2(computer, momentum->rate_rad_s));
    }
    const fsw_vec3 gyroscopic_nm = fsw_cross(momentum->rate_rad_s, momentum->total_nms);
    const fsw_vec3 torque_nm = fsw_add(fsw_multiply(table->inertia_kg_m2, acceleration),
                                       fsw_sub(gyroscopic_nm, external_nm));
    const bool held = drive_wheels(computer, torque_nm, actuators->wheel_torque_nm);

    if (!held && estimator->gyro_valid) {
        control->integral_rad_s2 = fsw_add_scaled(control->integral_rad_s2, control->error_rad,
                                                  table->integral_per_s3 * computer->tick_s);
        (void)fsw_shorten(&control->integral_rad_s2, computer->tables.limits.acceleration_rad_s2);
    }
}
