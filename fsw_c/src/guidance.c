#include "guidance.h"

#include "ephemeris.h"
#include "estimator.h"
#include "profile.h"
#include "tables.h"
#include "telemetry.h"
#include "vector.h"

enum { AIM_EVERY_TICKS = 16 }; /* the SUN frame turns a degree a day */

#define ARRIVED_RAD 1e-5     /* two arcseconds */
#define MOST_JITTER_RAD 2e-3 /* a tenth of a degree */

/* Each correction of the estimate moves the reference, so it can come no nearer to the goal than
 * the estimate's own uncertainty. */
static bool has_arrived(const fsw_computer *computer, double lag_rad) {
    return lag_rad <=
           ARRIVED_RAD + fsw_min(fsw_attitude_sigma_rad(&computer->estimator), MOST_JITTER_RAD);
}

static fsw_quat engine_reference(const fsw_computer *computer) {
    return fsw_then(computer->limiter.inertial_to_reference, computer->epmec.body_to_engine);
}

/* Every mode but a slew starts here, with the sensors in use and no BGDT. */
static void approach(fsw_computer *computer, fsw_mode mode, fsw_quat inertial_to_goal) {
    fsw_guidance *const guidance = &computer->guidance;
    fsw_estimator_use_sensors(computer);
    *guidance = (fsw_guidance){.mode = (uint8_t)mode,
                               .inertial_to_goal = inertial_to_goal,
                               .sun_frame_to_goal = FSW_IDENTITY};
    const fsw_quat lag = fsw_between(engine_reference(computer), inertial_to_goal);
    guidance->approaching = !has_arrived(computer, fsw_norm(fsw_to_turn(lag)));
}

fsw_event fsw_command_set_attitude(fsw_computer *computer,
                                   const fsw_set_attitude_command *command) {
    const fsw_tables *const tables = &computer->tables;
    if (!fsw_is_active(tables, FSW_TABLE_LIMITS) || !fsw_is_active(tables, FSW_TABLE_ESTIMATOR) ||
        !fsw_is_active(tables, FSW_TABLE_CONTROL)) {
        return FSW_EVENT_NOT_CONFIGURED;
    }
    const fsw_quat given = fsw_quaternion(command->inertial_to_body);
    if (!fsw_is_one(fsw_quat_square(given))) {
        return FSW_EVENT_NOT_UNIT;
    }
    const fsw_quat attitude = fsw_normalise(given);
    fsw_vec3 rate_rad_s = fsw_vec(command->rate_body_rad_s);
    fsw_estimator_start(computer, attitude, rate_rad_s);
    (void)fsw_shorten(&rate_rad_s, tables->limits.rate_rad_s);
    computer->limiter.inertial_to_reference = attitude;
    computer->limiter.rate_rad_s = rate_rad_s;
    computer->control.integral_rad_s2 = FSW_ZERO;
    approach(computer, FSW_MODE_INERTIAL, engine_reference(computer));
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_sun(fsw_computer *computer, const fsw_sun_command *command) {
    fsw_quat inertial_to_sun_frame;
    if (!fsw_sun_frame(computer, computer->time_us, &inertial_to_sun_frame)) {
        return FSW_EVENT_NO_EPHEMERIS;
    }
    const double angles_deg[3] = {command->roll_deg, command->pitch_deg, command->yaw_deg};
    fsw_quat offset = FSW_IDENTITY;
    for (unsigned i = 0; i < 3u; i++) {
        offset = fsw_turned(offset, fsw_scale(fsw_axis(i), angles_deg[i] * FSW_RAD_PER_DEG));
    }
    approach(computer, FSW_MODE_SUN, fsw_then(inertial_to_sun_frame, offset));
    computer->guidance.sun_frame_to_goal = offset;
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_point(fsw_computer *computer, const fsw_point_command *command) {
    const fsw_quat given = {command->q1, command->q2, command->q3, command->qc};
    if (!fsw_is_one(fsw_quat_square(given))) {
        return FSW_EVENT_NOT_UNIT;
    }
    approach(computer, FSW_MODE_INERTIAL, fsw_normalise(given));
    return FSW_EVENT_NONE;
}

void fsw_command_hold(fsw_computer *computer) {
    fsw_estimator_use_sensors(computer); /* first, since it may move the reference */
    approach(computer, FSW_MODE_INERTIAL, engine_reference(computer));
}

fsw_event fsw_command_profile(fsw_computer *computer) {
    if (!fsw_profile_reaches(computer)) {
        return FSW_EVENT_NO_PROFILE;
    }
    fsw_command_hold(computer);
    computer->guidance.mode = FSW_MODE_PROFILE;
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_slew(fsw_computer *computer, const fsw_slew_command *command) {
    fsw_guidance *const guidance = &computer->guidance;
    if (fsw_is_manoeuvring(guidance)) {
        return FSW_EVENT_SLEW_RUNNING;
    }
    const fsw_limits_table *const limits = &computer->tables.limits;
    const double angle = fsw_abs(command->angle_deg) * FSW_RAD_PER_DEG;
    const double acceleration = limits->slew_acceleration_rad_s2;
    const double peak_rate = fsw_min(limits->slew_rate_rad_s, sqrt(angle * acceleration));
    const double ramp_s = peak_rate / acceleration;
    guidance->slew = (fsw_slew){
        .axis = fsw_scale(fsw_axis(command->axis), command->angle_deg < 0.0 ? -1.0 : 1.0),
        .angle_rad = angle,
        .ramp_s = ramp_s,
        .duration_s = peak_rate > 0.0 ? angle / peak_rate + ramp_s : 0.0,
        .acceleration_rad_s2 = acceleration,
        .start_us = computer->time_us};
    guidance->mode = FSW_MODE_INERTIAL;
    guidance->slewing = true;
    computer->estimator.gyro_only = true;
    return FSW_EVENT_NONE;
}

void fsw_command_bgdt(fsw_computer *computer, const fsw_bgdt_command *command) {
    const fsw_vec3 before = computer->estimator.bgdt_body_rad_s;
    fsw_estimator_set_bgdt(computer, (fsw_vec3){command->bgdt_x, command->bgdt_y, command->bgdt_z});
    computer->guidance.step_rad_s = fsw_add(computer->guidance.step_rad_s,
                                            fsw_sub(computer->estimator.bgdt_body_rad_s, before));
}

static double angle_turned(const fsw_slew *slew, double since_s) {
    const double left_s = fsw_max(slew->duration_s - since_s, 0.0);
    if (left_s < slew->ramp_s) {
        return slew->angle_rad - 0.5 * slew->acceleration_rad_s2 * left_s * left_s;
    }
    const double ramped_s = fsw_min(since_s, slew->ramp_s);
    return slew->acceleration_rad_s2 * ramped_s * (since_s - 0.5 * ramped_s);
}

static void follow_slew(fsw_computer *computer) {
    fsw_guidance *const guidance = &computer->guidance;
    const fsw_slew *const slew = &guidance->slew;
    const int64_t since_us = computer->time_us - slew->start_us;
    const double from_s = (double)since_us * 1e-6;
    const double to_s = (double)(since_us + computer->tick_us) * 1e-6;
    const double turn_rad = angle_turned(slew, to_s) - angle_turned(slew, from_s);
    guidance->rate_rad_s = fsw_scale(slew->axis, turn_rad / computer->tick_s);
    if (from_s < slew->ramp_s || to_s > slew->duration_s - slew->ramp_s) {
        guidance->acceleration_rad_s2 = slew->acceleration_rad_s2;
    }
    if (to_s >= slew->duration_s) {
        guidance->slewing = false;
        fsw_raise(computer, FSW_EVENT_SLEW_DONE, 0);
    }
}

/* Now and then, sets the rate that lands the goal on the SUN frame at the next such time. */
static void follow_sun(fsw_computer *computer) {
    fsw_guidance *const guidance = &computer->guidance;
    if (guidance->ticks_to_aim > 0u) {
        guidance->ticks_to_aim--;
        return;
    }
    const int64_t ahead_us = computer->time_us + AIM_EVERY_TICKS * (int64_t)computer->tick_us;
    fsw_quat ahead;
    if (!fsw_sun_frame(computer, ahead_us, &ahead)) {
        guidance->mode = FSW_MODE_INERTIAL;
        guidance->rate_rad_s = FSW_ZERO;
        fsw_raise(computer, FSW_EVENT_EPHEMERIS_ENDED, 0);
        return;
    }
    const fsw_quat goal_to_ahead =
        fsw_between(guidance->inertial_to_goal, fsw_then(ahead, guidance->sun_frame_to_goal));
    guidance->rate_rad_s =
        fsw_scale(fsw_to_turn(goal_to_ahead), 1.0 / (AIM_EVERY_TICKS * computer->tick_s));
    guidance->ticks_to_aim = AIM_EVERY_TICKS - 1;
}

void fsw_guidance_step(fsw_computer *computer) {
    fsw_guidance *const guidance = &computer->guidance;
    guidance->acceleration_rad_s2 = 0.0;
    if (guidance->slewing) {
        follow_slew(computer);
    } else if (guidance->mode == FSW_MODE_SUN) {
        follow_sun(computer);
    } else if (guidance->mode == FSW_MODE_PROFILE) {
        fsw_follow_profile(computer);
    } else {
        guidance->rate_rad_s = FSW_ZERO;
    }
    if (fsw_dot(guidance->step_rad_s, guidance->step_rad_s) > 0.0) {
        guidance->acceleration_rad_s2 +=
            fsw_norm(guidance->step_rad_s) / computer->tables.limits.rate_step_s;
        guidance->step_rad_s = FSW_ZERO;
    }
}

void fsw_guidance_advance(fsw_computer *computer) {
    fsw_guidance *const guidance = &computer->guidance;
    guidance->inertial_to_goal =
        fsw_turned(guidance->inertial_to_goal, fsw_scale(guidance->rate_rad_s, computer->tick_s));
    if (guidance->approaching && has_arrived(computer, computer->limiter.lag_rad)) {
        guidance->approaching = false;
        fsw_raise(computer, FSW_EVENT_SLEW_DONE, 0);
    }
}
