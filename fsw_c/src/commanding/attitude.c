#include "attitude.h"

#include "../base/vector.h"
#include "../data/law.h"
#include "../sensing/ephemeris.h"
#include "../sensing/estimator.h"
#include "../steering/control.h"
#include "../steering/guidance.h"
#include "../steering/limiter.h"
#include "../steering/profile.h"
#include "../steering/sun_pointing.h"

/* Every mode but a slew starts with the sensors in use and no BGDT. That may move the reference,
 * so it comes before the new goal. */
static void use_sensors(fsw_computer *computer) {
    const fsw_correction correction = fsw_estimator_use_sensors(
        &computer->estimator, &computer->tables.estimator, computer->clock.time_us);
    fsw_limiter_follow_correction(&computer->limiter, &correction);
}

void fsw_command_hold(fsw_computer *computer) {
    use_sensors(computer);
    fsw_guidance_hold(&computer->guidance, &computer->estimator, &computer->limiter,
                      &computer->epmec);
}

fsw_event fsw_command_set_attitude(fsw_computer *computer,
                                   const fsw_set_attitude_command *command) {
    const fsw_tables *const tables = &computer->tables;
    if (fsw_is_magnetic(tables)) {
        return FSW_EVENT_WRONG_HARDWARE;
    }
    if (!fsw_is_active(tables, FSW_TABLE_LIMITS) || !fsw_is_active(tables, FSW_TABLE_ESTIMATOR) ||
        !fsw_is_three_axis(tables)) {
        return FSW_EVENT_NOT_CONFIGURED;
    }
    const fsw_quat given = fsw_quaternion(command->inertial_to_body);
    if (!fsw_is_one(fsw_quat_square(given))) {
        return FSW_EVENT_NOT_UNIT;
    }
    const fsw_quat attitude = fsw_normalise(given);
    const fsw_vec3 rate_rad_s = fsw_vec(command->rate_body_rad_s);
    fsw_estimator_start(&computer->estimator, &tables->estimator, attitude, rate_rad_s,
                        computer->clock.time_us);
    if (computer->safe_hold.active && fsw_can_point_at_sun(tables)) { /* its turn goes on */
        fsw_limiter_follow_body(&computer->limiter, attitude);
    } else {
        fsw_limiter_start(&computer->limiter, &tables->limits, attitude, rate_rad_s);
    }
    fsw_control_clear_integral(&computer->control);
    fsw_command_hold(computer);
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_sun(fsw_computer *computer, const fsw_sun_command *command) {
    fsw_quat inertial_to_sun_frame;
    if (!fsw_sun_frame(&computer->tables, computer->clock.time_us, &inertial_to_sun_frame)) {
        return FSW_EVENT_NO_EPHEMERIS;
    }
    use_sensors(computer);
    fsw_guidance_sun(&computer->guidance, &computer->estimator, &computer->limiter,
                     &computer->epmec, &computer->tables, inertial_to_sun_frame, command,
                     computer->clock.time_us);
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_point(fsw_computer *computer, const fsw_point_command *command) {
    const fsw_quat given = {command->q1, command->q2, command->q3, command->qc};
    if (!fsw_is_one(fsw_quat_square(given))) {
        return FSW_EVENT_NOT_UNIT;
    }
    use_sensors(computer);
    fsw_guidance_point(&computer->guidance, &computer->estimator, &computer->limiter,
                       &computer->epmec, &computer->tables, fsw_normalise(given),
                       computer->clock.time_us);
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_profile(fsw_computer *computer) {
    if (!fsw_profile_reaches(&computer->tables, computer->clock.time_us)) {
        return FSW_EVENT_NO_PROFILE;
    }
    use_sensors(computer);
    fsw_guidance_profile(&computer->guidance, &computer->estimator, &computer->limiter,
                         &computer->epmec);
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_slew(fsw_computer *computer, const fsw_slew_command *command) {
    const fsw_event refusal =
        fsw_guidance_slew(&computer->guidance, &computer->tables, command, computer->clock.time_us);
    if (refusal == FSW_EVENT_NONE) {
        fsw_estimator_use_gyro_only(&computer->estimator);
    }
    return refusal;
}

void fsw_command_bgdt(fsw_computer *computer, const fsw_bgdt_command *command) {
    const fsw_vec3 before = computer->estimator.bgdt_body_rad_s;
    fsw_estimator_set_bgdt(&computer->estimator, &computer->tables.estimator,
                           (fsw_vec3){command->bgdt_x, command->bgdt_y, command->bgdt_z});
    fsw_guidance_note_rate_step(&computer->guidance,
                                fsw_sub(computer->estimator.bgdt_body_rad_s, before));
}
