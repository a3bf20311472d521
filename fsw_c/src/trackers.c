#include "trackers.h"

#include <string.h>

#include "tables.h"
#include "telemetry.h"
#include "vector.h"

/* Eight bad samples in a row are enough; so are more than one in five, in time. */
enum { DOUBT_PER_BAD_SAMPLE = 4, MOST_DOUBT = 32 };

fsw_quat fsw_tracker_to_body(const fsw_computer *computer, uint32_t index) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_quat designed = fsw_quaternion(tables->trackers[index].body_to_tracker);
    if (!fsw_is_active(tables, FSW_TABLE_ALIGNMENT)) {
        return fsw_inverse(designed);
    }
    const fsw_alignment_row *const row = &tables->alignments[index];
    const bool known = computer->screening.temperature_until_us != 0;
    const double warmer_c =
        known ? computer->screening.temperature_c - tables->alignment.reference_c : 0.0;
    const fsw_vec3 turn =
        fsw_add_scaled(fsw_vec(row->turn_rad), fsw_vec(row->turn_rad_per_c), warmer_c);
    return fsw_inverse(fsw_then(fsw_from_turn(turn), designed));
}

static void drop(fsw_computer *computer, uint32_t index) {
    computer->estimator.dropped |= (uint8_t)(1u << index);
    computer->estimator.doubts[index] = 0;
    fsw_raise(computer, FSW_EVENT_UNIT_DROPPED, FSW_SENSOR_TRACKER + index);
}

/* Returns true once there is too much. */
static bool doubt(fsw_estimator *estimator, uint32_t index) {
    estimator->doubts[index] = (uint8_t)(estimator->doubts[index] + DOUBT_PER_BAD_SAMPLE);
    return estimator->doubts[index] >= MOST_DOUBT;
}

/* It is the tracker that is wrong if the gyro is sound, and another is left that raises no doubt.
 */
static bool is_outvoted(const fsw_computer *computer, uint32_t index) {
    const fsw_estimator *const estimator = &computer->estimator;
    bool supported = false;
    for (uint32_t i = 0; i < computer->tables.tracker_count; i++) {
        if (i != index && (estimator->dropped >> i & 1u) == 0u) {
            supported = supported || estimator->doubts[i] == 0u;
        }
    }
    return supported && estimator->gyro_valid;
}

fsw_tracker_verdict fsw_weigh_tracker(fsw_computer *computer, uint32_t index, double first,
                                      bool agrees) {
    fsw_estimator *const estimator = &computer->estimator;
    const bool guarded = fsw_is_active(&computer->tables, FSW_TABLE_PROTECTION);
    const bool stuck = guarded && first == estimator->last_sample[index]; /* noise never repeats */
    estimator->last_sample[index] = first;
    if (agrees && !stuck) {
        estimator->doubts[index] =
            (uint8_t)(estimator->doubts[index] - (estimator->doubts[index] > 0u));
        estimator->tracked_us = computer->time_us;
        return FSW_TRACKER_BELIEVED;
    }
    if (!doubt(estimator, index)) {
        return FSW_TRACKER_SET_ASIDE;
    }
    if (stuck || (guarded && is_outvoted(computer, index))) {
        drop(computer, index);
        return FSW_TRACKER_SET_ASIDE;
    }
    memset(estimator->doubts, 0, sizeof estimator->doubts);
    return FSW_TRACKER_PREVAILS;
}

void fsw_watch_trackers(fsw_computer *computer, const fsw_inputs *inputs) {
    const uint32_t failing =
        computer->screening.failing >> FSW_SENSOR_TRACKER & ((1u << FSW_MAX_TRACKERS) - 1u);
    const uint32_t off = inputs->samples->trackers_off;
    const uint32_t suspects = (failing | off) & ~(uint32_t)computer->estimator.dropped;
    if (suspects == 0u || !fsw_is_active(&computer->tables, FSW_TABLE_PROTECTION)) {
        return;
    }
    for (uint32_t i = 0; i < computer->tables.tracker_count; i++) {
        const bool bad = (off >> i & 1u) != 0u || inputs->samples->inertial_to_tracker[i].present;
        if ((suspects >> i & 1u) != 0u && bad && doubt(&computer->estimator, i)) {
            drop(computer, i);
        }
    }
}
