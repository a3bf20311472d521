#include "limiter.h"

#include "../base/clock.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../sensing/estimator.h"
#include "epmec.h"

enum { HELD_RATE = 1, HELD_ACCELERATION = 2 }; /* the bits of `limiting` */

/* The places in `quiet_until_us`. */
enum { GOAL_TOO_FAST, GOAL_TOO_SHARP, RATE_HELD, ACCELERATION_HELD, CONDITIONS };

/* A condition raises its event again only after it has been absent this long. */
enum { QUIET_US = 10000000 };

/* A goal exactly at a limit is allowed, whatever the rounding. */
#define ROUNDING (1.0 + 1e-6)

static void note(fsw_limiter *limiter, int slot, bool condition, fsw_event event,
                 const fsw_clock *clock, fsw_telemetry *telemetry) {
    if (condition) {
        int64_t *const quiet_until_us = &limiter->quiet_until_us[slot];
        if (clock->time_us >= *quiet_until_us) {
            fsw_raise(telemetry, clock, event, 0);
        }
        *quiet_until_us = clock->time_us + QUIET_US;
    }
}

void fsw_limiter_init(fsw_limiter *limiter) {
    limiter->inertial_to_reference = FSW_IDENTITY;
}

void fsw_limiter_start(fsw_limiter *limiter, const fsw_limits_table *limits,
                       fsw_quat inertial_to_body, fsw_vec3 rate_rad_s) {
    (void)fsw_shorten(&rate_rad_s, limits->rate_rad_s);
    limiter->inertial_to_reference = inertial_to_body;
    limiter->rate_rad_s = rate_rad_s;
}

void fsw_limiter_follow_correction(fsw_limiter *limiter, const fsw_correction *correction) {
    if (correction->made) {
        const fsw_quat body_to_reference =
            fsw_between(correction->before, limiter->inertial_to_reference);
        limiter->inertial_to_reference = fsw_then(correction->after, body_to_reference);
    }
}

void fsw_limiter_follow_body(fsw_limiter *limiter, fsw_quat inertial_to_body) {
    limiter->inertial_to_reference = inertial_to_body;
}

void fsw_limiter_check_goal(fsw_limiter *limiter, const fsw_limits_table *limits,
                            const fsw_goal *goal, fsw_vec3 bgdt_rad_s, const fsw_clock *clock,
                            fsw_telemetry *telemetry) {
    const double rate = fsw_norm(fsw_add(goal->rate_rad_s, bgdt_rad_s));
    const double acceleration = goal->acceleration_rad_s2;
    limiter->peak_rate_rad_s = fsw_max(limiter->peak_rate_rad_s, rate);
    limiter->peak_acceleration_rad_s2 = fsw_max(limiter->peak_acceleration_rad_s2, acceleration);
    note(limiter, GOAL_TOO_FAST, rate > limits->rate_rad_s * ROUNDING, FSW_EVENT_RATE_ASKED, clock,
         telemetry);
    note(limiter, GOAL_TOO_SHARP, acceleration > limits->acceleration_rad_s2 * ROUNDING,
         FSW_EVENT_ACCELERATION_ASKED, clock, telemetry);
}

fsw_vec3 fsw_limiter_pursue(fsw_limiter *limiter, const fsw_tables *tables, const fsw_epmec *epmec,
                            const fsw_goal *goal, fsw_vec3 bgdt_rad_s, double tick_s) {
    const fsw_limits_table *const limits = &tables->limits;

    /* The goal is the engine's. The body's is tilted back by the articulation. */
    fsw_quat reference_to_goal =
        fsw_between(limiter->inertial_to_reference, goal->inertial_to_goal);
    fsw_vec3 goal_rate = fsw_apply(fsw_inverse(reference_to_goal), goal->rate_rad_s);
    if (fsw_is_active(tables, FSW_TABLE_ENGINE)) {
        reference_to_goal = fsw_then(reference_to_goal, fsw_inverse(epmec->body_to_engine));
        goal_rate = fsw_sub(goal_rate, fsw_articulation_rate(epmec));
    }
    const fsw_vec3 lag_rad = fsw_to_turn(reference_to_goal);
    limiter->lag_rad = fsw_norm(lag_rad);
    const fsw_vec3 catch_up =
        fsw_closing_rate(lag_rad, fsw_min(limits->catch_up_per_s, 0.5 / tick_s),
                         limits->slew_acceleration_rad_s2, limits->slew_rate_rad_s);
    return fsw_add(goal_rate, fsw_add(catch_up, bgdt_rad_s));
}

void fsw_limiter_step(fsw_limiter *limiter, const fsw_limits_table *limits, fsw_vec3 wanted_rad_s,
                      bool as_slew, const fsw_clock *clock, fsw_telemetry *telemetry) {
    const bool held_rate = fsw_shorten(&wanted_rad_s, limits->rate_rad_s);
    fsw_vec3 change = fsw_sub(wanted_rad_s, limiter->rate_rad_s);
    const double acceleration =
        as_slew ? limits->slew_acceleration_rad_s2 : limits->acceleration_rad_s2;
    const bool held_acceleration = fsw_shorten(&change, acceleration * clock->tick_s);
    limiter->previous_rate_rad_s = limiter->rate_rad_s;
    limiter->rate_rad_s = fsw_add(limiter->rate_rad_s, change);

    if (held_rate) {
        limiter->limiting |= HELD_RATE;
    }
    if (held_acceleration) {
        limiter->limiting |= HELD_ACCELERATION;
    }
    note(limiter, RATE_HELD, held_rate, FSW_EVENT_RATE_LIMITED, clock, telemetry);
    note(limiter, ACCELERATION_HELD, held_acceleration, FSW_EVENT_ACCELERATION_LIMITED, clock,
         telemetry);
}

void fsw_limiter_advance(fsw_limiter *limiter, fsw_vec3 bgdt_rad_s, double tick_s) {
    const fsw_vec3 believed = fsw_sub(limiter->rate_rad_s, bgdt_rad_s);
    limiter->inertial_to_reference =
        fsw_turned(limiter->inertial_to_reference, fsw_scale(believed, tick_s));
}

void fsw_limiter_clear_peaks(fsw_limiter *limiter) {
    limiter->peak_rate_rad_s = 0.0;
    limiter->peak_acceleration_rad_s2 = 0.0;
    limiter->limiting = 0;
}

void fsw_limiter_shift_times(fsw_limiter *limiter, int64_t offset_us) {
    for (int i = 0; i < CONDITIONS; i++) {
        fsw_shift_if_set(&limiter->quiet_until_us[i], offset_us);
    }
}
