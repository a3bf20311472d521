#include "safe_hold.h"

#include "guidance.h"
#include "limiter.h"
#include "schedule.h"
#include "shutter.h"
#include "telemetry.h"
#include "vector.h"

/* Beside the rate loop's gain: a faster observer, and a slower attitude loop that is just damped.
 */
#define OBSERVER 2.5
#define ATTITUDE 0.25

void fsw_enter_safe_hold(fsw_computer *computer, uint32_t cause) {
    if (cause != FSW_SAFE_PLANNED) {
        fsw_schedule_clear(&computer->schedule);
    }
    if (computer->safe.active) {
        if (computer->safe.planned && cause != FSW_SAFE_PLANNED) {
            computer->safe.planned = false;
            fsw_raise(computer, FSW_EVENT_SAFE_HOLD, cause);
        }
        return;
    }
    fsw_raise(computer, FSW_EVENT_SAFE_HOLD, cause);
    computer->safe = (fsw_safe_hold){
        .active = true, .planned = cause == FSW_SAFE_PLANNED, .seen_us = computer->time_us};
    computer->sequences.running = 0;
    computer->epmec.firing = false;
    computer->instruments_percent = 0.0;
    computer->mirror.door = FSW_DOOR_CLOSED;
    fsw_end_exposures(computer);
    if (computer->guidance.mode != FSW_MODE_IDLE) {
        fsw_command_hold(computer);
        computer->control.integral_rad_s2 = FSW_ZERO;
        computer->unloading.allowed = true;
    }
}

fsw_event fsw_command_resume(fsw_computer *computer) {
    if (!computer->safe.active) {
        return FSW_EVENT_NOT_IN_SAFE_HOLD;
    }
    computer->safe.active = false;
    computer->monitors.violating = 0;
    computer->monitors.tripped = 0;
    if (computer->guidance.mode != FSW_MODE_IDLE) {
        fsw_command_hold(computer);
    }
    return FSW_EVENT_NONE;
}

/* Carries the Sun's direction on the gyro, and learns the gyro's error across it from the Sun
 * sensors. With no gyro, the rate that was asked for stands in, and the error is all the rest. */
static void observe(fsw_computer *computer, const fsw_inputs *inputs) {
    fsw_safe_hold *const safe = &computer->safe;
    const fsw_screening *const screening = &computer->screening;
    const bool lit = computer->time_us < screening->coarse_sun_until_us;
    const fsw_vec3 rate = fsw_sub(computer->estimator.rate_body_rad_s, safe->bias_rad_s);
    safe->sun = fsw_unit(fsw_apply(fsw_from_turn(fsw_scale(rate, computer->tick_s)), safe->sun));
    if (fsw_usable(inputs, FSW_SENSOR_COARSE_SUN)) {
        const double since_s = (double)(computer->time_us - safe->seen_us) * 1e-6;
        const double speed = OBSERVER * computer->tables.protection.gain_per_s;
        if (safe->has_sun && speed * since_s < 0.5) {
            const fsw_vec3 turn = fsw_cross(safe->sun, screening->coarse_sun);
            safe->sun = fsw_unit(fsw_add_scaled(
                safe->sun, fsw_sub(screening->coarse_sun, safe->sun), 2.0 * speed * since_s));
            safe->bias_rad_s = fsw_add_scaled(safe->bias_rad_s, turn, speed * speed * since_s);
            safe->bias_rad_s =
                fsw_add_scaled(safe->bias_rad_s, safe->sun, -fsw_dot(safe->bias_rad_s, safe->sun));
            (void)fsw_shorten(&safe->bias_rad_s, 1.0);
        } else {
            safe->sun = screening->coarse_sun;
        }
        safe->has_sun = true;
        safe->seen_us = computer->time_us;
    } else if (!lit) {
        safe->bias_rad_s = FSW_ZERO;
        safe->has_sun = safe->has_sun && computer->estimator.gyro_valid;
    }
    safe->rate_rad_s = fsw_sub(computer->estimator.rate_body_rad_s, safe->bias_rad_s);
}

/* Whole turns about each of two axes across the Sun axis, by turns. */
static fsw_vec3 search(const fsw_computer *computer, fsw_vec3 axis, double since_s) {
    const double rate = computer->tables.limits.slew_rate_rad_s;
    const int64_t lap = (int64_t)(since_s * rate / (2.0 * FSW_PI));
    const fsw_vec3 first = fsw_across(axis);
    return fsw_scale(lap % 2 == 0 ? first : fsw_cross(axis, first), rate);
}

static fsw_vec3 wanted_rad_s(const fsw_computer *computer) {
    const fsw_protection_table *const table = &computer->tables.protection;
    const fsw_limits_table *const limits = &computer->tables.limits;
    const fsw_vec3 axis = fsw_unit(fsw_vec(table->sun_axis)), sun = computer->safe.sun;
    const double dark_s = (double)(computer->time_us - computer->safe.seen_us) * 1e-6;
    if (dark_s > table->longest_night_s) {
        return search(computer, axis, dark_s - table->longest_night_s);
    }
    if (!computer->safe.has_sun) {
        return FSW_ZERO;
    }
    const fsw_vec3 normal = fsw_cross(axis, sun);
    const double sine = fsw_norm(normal);
    const fsw_vec3 about = sine > 1e-9 ? fsw_scale(normal, 1.0 / sine) : fsw_across(axis);
    return fsw_closing_rate(fsw_scale(about, fsw_atan2(sine, fsw_dot(axis, sun))),
                            ATTITUDE * table->gain_per_s, limits->slew_acceleration_rad_s2,
                            limits->slew_rate_rad_s);
}

void fsw_safe_step(fsw_computer *computer, const fsw_inputs *inputs) {
    observe(computer, inputs);
    computer->limiter.inertial_to_reference = computer->estimator.inertial_to_body;
    fsw_limit_rate(computer, wanted_rad_s(computer));
}
