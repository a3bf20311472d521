#include "limiter.h"

#include "epmec.h"
#include "tables.h"
#include "telemetry.h"
#include "vector.h"

enum { HELD_RATE = 1, HELD_ACCELERATION = 2 };

/* A condition raises its event again only after it has been absent this long. */
enum { QUIET_US = 10000000 };

/* Asking for a limit exactly is allowed, whatever the rounding. */
#define ROUNDING (1.0 + 1e-6)

static void note(fsw_computer *computer, int slot, bool condition, fsw_event event) {
    if (condition) {
        int64_t *const quiet_until_us = &computer->limiter.quiet_until_us[slot];
        if (computer->time_us >= *quiet_until_us) {
            fsw_raise(computer, event, 0);
        }
        *quiet_until_us = computer->time_us + QUIET_US;
    }
}

static void note_asked(fsw_computer *computer) {
    fsw_limiter *const limiter = &computer->limiter;
    const fsw_limits_table *const limits = &computer->tables.limits;
    const double rate =
        fsw_norm(fsw_add(computer->guidance.rate_rad_s, computer->estimator.bgdt_body_rad_s));
    const double acceleration = computer->guidance.acceleration_rad_s2;
    limiter->asked_rate_rad_s = fsw_max(limiter->asked_rate_rad_s, rate);
    limiter->asked_acceleration_rad_s2 = fsw_max(limiter->asked_acceleration_rad_s2, acceleration);
    note(computer, 0, rate > limits->rate_rad_s * ROUNDING, FSW_EVENT_RATE_ASKED);
    note(computer, 1, acceleration > limits->acceleration_rad_s2 * ROUNDING,
         FSW_EVENT_ACCELERATION_ASKED);
}

void fsw_limit_rate(fsw_computer *computer, fsw_vec3 wanted_rad_s) {
    fsw_limiter *const limiter = &computer->limiter;
    const fsw_limits_table *const limits = &computer->tables.limits;
    const bool held_rate = fsw_shorten(&wanted_rad_s, limits->rate_rad_s);
    fsw_vec3 change = fsw_sub(wanted_rad_s, limiter->rate_rad_s);
    /* A turn that the computer shapes keeps to a slew's acceleration, and leaves the wheels the
     * same reserve. */
    const double acceleration = computer->guidance.approaching || computer->safe.active
                                    ? limits->slew_acceleration_rad_s2
                                    : limits->acceleration_rad_s2;
    const bool held_acceleration = fsw_shorten(&change, acceleration * computer->tick_s);
    limiter->previous_rate_rad_s = limiter->rate_rad_s;
    limiter->rate_rad_s = fsw_add(limiter->rate_rad_s, change);

    limiter->limiting |= (uint8_t)(held_rate * HELD_RATE | held_acceleration * HELD_ACCELERATION);
    note(computer, 2, held_rate, FSW_EVENT_RATE_LIMITED);
    note(computer, 3, held_acceleration, FSW_EVENT_ACCELERATION_LIMITED);
}

void fsw_limiter_step(fsw_computer *computer) {
    fsw_limiter *const limiter = &computer->limiter;
    const fsw_limits_table *const limits = &computer->tables.limits;
    const fsw_guidance *const guidance = &computer->guidance;
    note_asked(computer);

    /* The goal is the engine's. The body's is tilted back by the articulation. */
    fsw_quat reference_to_goal =
        fsw_between(limiter->inertial_to_reference, guidance->inertial_to_goal);
    fsw_vec3 goal_rate = fsw_apply(fsw_inverse(reference_to_goal), guidance->rate_rad_s);
    if (fsw_is_active(&computer->tables, FSW_TABLE_ENGINE)) {
        reference_to_goal =
            fsw_then(reference_to_goal, fsw_inverse(computer->epmec.body_to_engine));
        goal_rate = fsw_sub(goal_rate, fsw_articulation_rate(&computer->epmec));
    }
    const fsw_vec3 lag_rad = fsw_to_turn(reference_to_goal);
    limiter->lag_rad = fsw_norm(lag_rad);
    const fsw_vec3 catch_up =
        fsw_closing_rate(lag_rad, fsw_min(limits->catch_up_per_s, 0.5 / computer->tick_s),
                         limits->slew_acceleration_rad_s2, limits->slew_rate_rad_s);
    const fsw_vec3 wanted =
        fsw_add(goal_rate, fsw_add(catch_up, computer->estimator.bgdt_body_rad_s));

    fsw_limit_rate(computer, wanted);
}

void fsw_limiter_advance(fsw_computer *computer) {
    fsw_limiter *const limiter = &computer->limiter;
    const fsw_vec3 believed = fsw_sub(limiter->rate_rad_s, computer->estimator.bgdt_body_rad_s);
    limiter->inertial_to_reference =
        fsw_turned(limiter->inertial_to_reference, fsw_scale(believed, computer->tick_s));
}
