#include "profile.h"

#include "telemetry.h"
#include "vector.h"

bool fsw_profile_reaches(const fsw_computer *computer) {
    const uint32_t count = computer->tables.profile.segments;
    return count > 0u && computer->memory.profile[count - 1u].stop_us >= computer->time_us;
}

/* The first segment that ends after this tick, or else the last. */
static uint32_t find_segment(const fsw_computer *computer) {
    uint32_t low = 0, high = computer->tables.profile.segments - 1u;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2u;
        if (computer->memory.profile[middle].stop_us > computer->time_us) {
            high = middle;
        } else {
            low = middle + 1u;
        }
    }
    return low;
}

static fsw_quat attitude_at(const fsw_profile_row *row, int64_t time_us) {
    const double t = (double)(time_us - row->start_us) * 1e-6;
    const fsw_vec3 inner = fsw_add_scaled(fsw_vec(row->c2), fsw_vec(row->c3), t);
    return fsw_turned(fsw_quaternion(row->attitude),
                      fsw_scale(fsw_add_scaled(fsw_vec(row->c1), inner, t), t));
}

/* Thrust along an attitude that nobody chose would spoil the orbit. */
static void hold(fsw_computer *computer, fsw_event why) {
    fsw_guidance *const guidance = &computer->guidance;
    guidance->rate_rad_s = FSW_ZERO;
    guidance->on_segment = false;
    if (!guidance->in_gap || why == FSW_EVENT_PROFILE_ENDED) {
        guidance->in_gap = true;
        computer->epmec.firing = false;
        fsw_raise(computer, why, 0);
    }
}

void fsw_follow_profile(fsw_computer *computer) {
    fsw_guidance *const guidance = &computer->guidance;
    const int64_t now_us = computer->time_us;
    if (!fsw_profile_reaches(computer)) {
        guidance->mode = FSW_MODE_INERTIAL;
        hold(computer, FSW_EVENT_PROFILE_ENDED);
        return;
    }
    const bool same =
        guidance->on_segment && now_us < computer->memory.profile[guidance->segment].stop_us;
    if (!same) {
        guidance->segment = find_segment(computer);
    }
    const fsw_profile_row *const row = &computer->memory.profile[guidance->segment];
    if (now_us < row->start_us) {
        hold(computer, FSW_EVENT_PROFILE_GAP);
        return;
    }
    if (!same) { /* a step between segments is a jump of the goal, not a burst of rate */
        guidance->inertial_to_goal = attitude_at(row, now_us);
    }

    /* The mean rate over this tick, or over as much of it as the segment covers. */
    const int64_t left_us = row->stop_us - now_us;
    const bool whole = left_us >= computer->tick_us;
    const int64_t span_us = whole ? computer->tick_us : left_us;
    if (span_us > 0) {
        const fsw_quat ahead =
            fsw_between(guidance->inertial_to_goal, attitude_at(row, now_us + span_us));
        const fsw_vec3 rate = fsw_scale(fsw_to_turn(ahead), 1e6 / (double)span_us);
        if (same && whole) {
            guidance->acceleration_rad_s2 =
                fsw_norm(fsw_sub(rate, guidance->rate_rad_s)) / computer->tick_s;
        }
        guidance->rate_rad_s = rate;
    }
    guidance->on_segment = true;
    guidance->in_gap = false;
}
