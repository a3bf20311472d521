#include "guidance.h"

#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/telemetry.h"
#include "../sensing/ephemeris.h"
#include "../sensing/estimator.h"
#include "profile.h"
#include "slew.h"

enum { AIM_EVERY_TICKS = 16 }; /* the SUN frame turns a degree a day */

#define ARRIVED_RAD 1e-5     /* two arcseconds */
#define MOST_JITTER_RAD 2e-3 /* a tenth of a degree */
#define LONGEST_LEAD_S 1e8   /* keeps a time within its type, whatever the tables hold */
#define AT_REST_SHARE 0.02   /* of the slew rate; the limiter takes out a rate that is less */

/* Each correction of the estimate moves the reference, so it can come no nearer to the goal than
 * the estimate's own uncertainty. */
static bool has_arrived(const fsw_estimator *estimator, double lag_rad) {
    return lag_rad <= ARRIVED_RAD + fsw_min(fsw_attitude_sigma_rad(estimator), MOST_JITTER_RAD);
}

static fsw_quat engine_reference(const fsw_limiter *limiter, const fsw_epmec *epmec) {
    return fsw_then(limiter->inertial_to_reference, epmec->body_to_engine);
}

/* Every mode but a slew starts here. */
static void approach(fsw_guidance *guidance, const fsw_estimator *estimator,
                     const fsw_limiter *limiter, const fsw_epmec *epmec, fsw_mode mode,
                     fsw_quat inertial_to_goal) {
    *guidance = (fsw_guidance){.mode = (uint8_t)mode,
                               .goal.inertial_to_goal = inertial_to_goal,
                               .sun_frame_to_goal = FSW_IDENTITY};
    const fsw_quat lag = fsw_between(engine_reference(limiter, epmec), inertial_to_goal);
    guidance->approaching = !has_arrived(estimator, fsw_norm(fsw_to_turn(lag)));
}

/* Sets the goal braking, unless it is at rest. It is left on the reference if no slew leads that.
 */
static void come_to_rest(fsw_guidance *guidance, const fsw_limiter *limiter, const fsw_epmec *epmec,
                         const fsw_tables *tables, int64_t now_us) {
    if (guidance->slewing) {
        guidance->slewing = fsw_slew_cut_short(&guidance->slew, now_us);
        return;
    }
    guidance->goal.inertial_to_goal = engine_reference(limiter, epmec);
    const fsw_vec3 rate_rad_s = fsw_apply(epmec->body_to_engine, limiter->rate_rad_s);
    if (fsw_norm(rate_rad_s) > AT_REST_SHARE * tables->limits.slew_rate_rad_s) {
        guidance->slew = fsw_slew_to_rest(tables, rate_rad_s, now_us);
        guidance->slewing = true;
    }
}

/* SUN and POINT start here. One that comes with SET_ATTITUDE, and names the attitude that was set,
 * only chooses the mode to start in, and is no turn. */
static void turn_to(fsw_guidance *guidance, const fsw_estimator *estimator,
                    const fsw_limiter *limiter, const fsw_epmec *epmec, const fsw_tables *tables,
                    fsw_mode mode, fsw_quat inertial_to_target, int64_t now_us) {
    const fsw_quat turn = fsw_between(engine_reference(limiter, epmec), inertial_to_target);
    const bool starts_there = estimator->just_set && fsw_norm(fsw_to_turn(turn)) < MOST_JITTER_RAD;
    if (starts_there || !(tables->turns.jerk_s > 0.0)) {
        approach(guidance, estimator, limiter, epmec, mode, inertial_to_target);
        return;
    }
    come_to_rest(guidance, limiter, epmec, tables, now_us);
    *guidance = (fsw_guidance){.mode = (uint8_t)mode,
                               .slewing = guidance->slewing,
                               .turn_waiting = true,
                               .inertial_to_target = inertial_to_target,
                               .goal = guidance->goal,
                               .sun_frame_to_goal = FSW_IDENTITY,
                               .slew = guidance->slew};
}

void fsw_guidance_init(fsw_guidance *guidance) {
    guidance->goal.inertial_to_goal = FSW_IDENTITY;
    guidance->sun_frame_to_goal = FSW_IDENTITY;
}

fsw_quat fsw_sun_frame_to_goal(const fsw_sun_command *command) {
    const double angles_deg[3] = {command->roll_deg, command->pitch_deg, command->yaw_deg};
    fsw_quat offset = FSW_IDENTITY;
    for (unsigned i = 0; i < 3u; i++) {
        offset = fsw_turned(offset, fsw_scale(fsw_axis(i), angles_deg[i] * FSW_RAD_PER_DEG));
    }
    return offset;
}

void fsw_guidance_sun(fsw_guidance *guidance, const fsw_estimator *estimator,
                      const fsw_limiter *limiter, const fsw_epmec *epmec, const fsw_tables *tables,
                      fsw_quat inertial_to_sun_frame, const fsw_sun_command *command,
                      int64_t now_us) {
    const fsw_quat offset = fsw_sun_frame_to_goal(command);
    turn_to(guidance, estimator, limiter, epmec, tables, FSW_MODE_SUN,
            fsw_then(inertial_to_sun_frame, offset), now_us);
    guidance->sun_frame_to_goal = offset;
}

void fsw_guidance_point(fsw_guidance *guidance, const fsw_estimator *estimator,
                        const fsw_limiter *limiter, const fsw_epmec *epmec,
                        const fsw_tables *tables, fsw_quat inertial_to_goal, int64_t now_us) {
    turn_to(guidance, estimator, limiter, epmec, tables, FSW_MODE_INERTIAL, inertial_to_goal,
            now_us);
}

void fsw_guidance_hold(fsw_guidance *guidance, const fsw_estimator *estimator,
                       const fsw_limiter *limiter, const fsw_epmec *epmec) {
    approach(guidance, estimator, limiter, epmec, FSW_MODE_INERTIAL,
             engine_reference(limiter, epmec));
}

void fsw_guidance_profile(fsw_guidance *guidance, const fsw_estimator *estimator,
                          const fsw_limiter *limiter, const fsw_epmec *epmec) {
    approach(guidance, estimator, limiter, epmec, FSW_MODE_PROFILE,
             engine_reference(limiter, epmec));
}

fsw_event fsw_guidance_slew(fsw_guidance *guidance, const fsw_tables *tables,
                            const fsw_slew_command *command, int64_t now_us) {
    if (fsw_is_manoeuvring(guidance)) {
        return FSW_EVENT_SLEW_RUNNING;
    }
    const fsw_vec3 axis = fsw_scale(fsw_axis(command->axis), command->angle_deg < 0.0 ? -1.0 : 1.0);
    const double angle_rad = fsw_abs(command->angle_deg) * FSW_RAD_PER_DEG;
    guidance->slew = fsw_slew_plan(tables, axis, angle_rad, now_us);
    guidance->mode = FSW_MODE_INERTIAL;
    guidance->slewing = true;
    return FSW_EVENT_NONE;
}

void fsw_guidance_note_rate_step(fsw_guidance *guidance, fsw_vec3 step_rad_s) {
    guidance->step_rad_s = fsw_add(guidance->step_rad_s, step_rad_s);
}

static fsw_slew slew_to(const fsw_goal *goal, const fsw_tables *tables, fsw_quat inertial_to_target,
                        int64_t now_us) {
    const fsw_vec3 turn_rad = fsw_to_turn(fsw_between(goal->inertial_to_goal, inertial_to_target));
    return fsw_slew_plan(tables, fsw_unit(turn_rad), fsw_norm(turn_rad), now_us);
}

/* A turn to the SUN frame aims at where that will be when the turn ends, if the ephemeris says. */
static void start_waiting_turn(fsw_guidance *guidance, const fsw_tables *tables, int64_t now_us) {
    guidance->slew = slew_to(&guidance->goal, tables, guidance->inertial_to_target, now_us);
    const int64_t end_us =
        now_us + (int64_t)(fsw_min(guidance->slew.duration_s, LONGEST_LEAD_S) * 1e6);
    fsw_quat at_end;
    if (guidance->mode == FSW_MODE_SUN && fsw_sun_frame(tables, end_us, &at_end)) {
        guidance->slew =
            slew_to(&guidance->goal, tables, fsw_then(at_end, guidance->sun_frame_to_goal), now_us);
    }
    guidance->turn_waiting = false;
    guidance->slewing = true;
}

static void follow_slew(fsw_guidance *guidance, const fsw_clock *clock, fsw_telemetry *telemetry) {
    if (fsw_slew_follow(&guidance->slew, clock, &guidance->goal)) {
        guidance->slewing = false;
        if (!guidance->turn_waiting) {
            fsw_raise(telemetry, clock, FSW_EVENT_SLEW_DONE, 0);
        }
    }
}

/* Returns true if the profile has just stopped giving an attitude. */
static bool follow_profile(fsw_guidance *guidance, const fsw_tables *tables, const fsw_clock *clock,
                           fsw_telemetry *telemetry) {
    const fsw_event event = fsw_profile_follow(&guidance->profile, tables, &guidance->goal, clock);
    if (event == FSW_EVENT_NONE) {
        return false;
    }
    if (event == FSW_EVENT_PROFILE_ENDED) {
        guidance->mode = FSW_MODE_INERTIAL;
    }
    fsw_raise(telemetry, clock, event, 0);
    return true;
}

/* Now and then, sets the rate that lands the goal on the SUN frame at the next such time. */
static void follow_sun(fsw_guidance *guidance, const fsw_tables *tables, const fsw_clock *clock,
                       fsw_telemetry *telemetry) {
    if (guidance->ticks_to_aim > 0u) {
        guidance->ticks_to_aim--;
        return;
    }
    const int64_t ahead_us = clock->time_us + AIM_EVERY_TICKS * (int64_t)clock->tick_us;
    fsw_quat ahead;
    if (!fsw_sun_frame(tables, ahead_us, &ahead)) {
        guidance->mode = FSW_MODE_INERTIAL;
        guidance->goal.rate_rad_s = FSW_ZERO;
        fsw_raise(telemetry, clock, FSW_EVENT_EPHEMERIS_ENDED, 0);
        return;
    }
    const fsw_quat goal_to_ahead =
        fsw_between(guidance->goal.inertial_to_goal, fsw_then(ahead, guidance->sun_frame_to_goal));
    guidance->goal.rate_rad_s =
        fsw_scale(fsw_to_turn(goal_to_ahead), 1.0 / (AIM_EVERY_TICKS * clock->tick_s));
    guidance->ticks_to_aim = AIM_EVERY_TICKS - 1;
}

bool fsw_guidance_step(fsw_guidance *guidance, const fsw_tables *tables, const fsw_clock *clock,
                       fsw_telemetry *telemetry) {
    bool profile_lapsed = false;
    guidance->goal.acceleration_rad_s2 = 0.0;
    if (guidance->turn_waiting && !guidance->slewing) {
        start_waiting_turn(guidance, tables, clock->time_us);
    }
    if (guidance->slewing) {
        follow_slew(guidance, clock, telemetry);
    } else if (guidance->mode == FSW_MODE_SUN) {
        follow_sun(guidance, tables, clock, telemetry);
    } else if (guidance->mode == FSW_MODE_PROFILE) {
        profile_lapsed = follow_profile(guidance, tables, clock, telemetry);
    } else {
        guidance->goal.rate_rad_s = FSW_ZERO;
    }
    if (fsw_dot(guidance->step_rad_s, guidance->step_rad_s) > 0.0) {
        guidance->goal.acceleration_rad_s2 +=
            fsw_norm(guidance->step_rad_s) / tables->limits.rate_step_s;
        guidance->step_rad_s = FSW_ZERO;
    }
    return profile_lapsed;
}

void fsw_guidance_advance(fsw_guidance *guidance, const fsw_estimator *estimator,
                          const fsw_limiter *limiter, const fsw_clock *clock,
                          fsw_telemetry *telemetry) {
    guidance->goal.inertial_to_goal = fsw_turned(
        guidance->goal.inertial_to_goal, fsw_scale(guidance->goal.rate_rad_s, clock->tick_s));
    if (guidance->approaching && has_arrived(estimator, limiter->lag_rad)) {
        guidance->approaching = false;
        fsw_raise(telemetry, clock, FSW_EVENT_SLEW_DONE, 0);
    }
}

void fsw_guidance_shift_times(fsw_guidance *guidance, int64_t offset_us) {
    fsw_slew_shift_times(&guidance->slew, offset_us);
    fsw_profile_seek_again(&guidance->profile);
    guidance->ticks_to_aim = 0; /* the Sun is found again from the new time */
}
