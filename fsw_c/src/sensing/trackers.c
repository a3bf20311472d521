#include "trackers.h"

#include <string.h>

#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "screening.h"

/* Eight bad samples in a row are enough; so are more than one in five, in time. */
enum { COUNT_PER_BAD_SAMPLE = 4, FAULT_THRESHOLD = 32 };

enum { STEADY_SAMPLES = 5 }; /* before a tracker may reset the estimate on its own word */

fsw_quat fsw_tracker_to_body(const fsw_tables *tables, const fsw_screening *screening,
                             uint32_t index) {
    const fsw_quat designed = fsw_quaternion(tables->trackers[index].body_to_tracker);
    if (!fsw_is_active(tables, FSW_TABLE_ALIGNMENT)) {
        return fsw_inverse(designed);
    }
    const fsw_alignment_row *const row = &tables->alignments[index];
    const bool known = screening->temperature_until_us != 0;
    const double warmer_c = known ? screening->temperature_c - tables->alignment.reference_c : 0.0;
    const fsw_vec3 turn =
        fsw_add_scaled(fsw_vec(row->turn_rad), fsw_vec(row->turn_rad_per_c), warmer_c);
    return fsw_inverse(fsw_then(fsw_from_turn(turn), designed));
}

static void drop(fsw_trackers *trackers, uint32_t index, const fsw_clock *clock,
                 fsw_telemetry *telemetry) {
    trackers->dropped |= (uint8_t)(1u << index);
    trackers->fault_count[index] = 0;
    fsw_raise(telemetry, clock, FSW_EVENT_UNIT_DROPPED, FSW_SENSOR_TRACKER + index);
}

/* Returns true once the count reaches the threshold. */
static bool count_fault(fsw_trackers *trackers, uint32_t index) {
    const int count = trackers->fault_count[index] + COUNT_PER_BAD_SAMPLE;
    trackers->fault_count[index] = (uint8_t)(count < FAULT_THRESHOLD ? count : FAULT_THRESHOLD);
    if (count <= FAULT_THRESHOLD / 2) { /* only the later half of a dispute is witnessed */
        trackers->witnesses[index] = 0;
    }
    return count >= FAULT_THRESHOLD;
}

/* A wrong estimate is missed by much the same turn from one sample to the next. Noise is not. */
static void note_miss(fsw_trackers *trackers, const fsw_estimator_row *tracker, uint32_t index,
                      const fsw_sighting *sighting) {
    const fsw_vec3 miss_rad = sighting->miss_rad;
    if (sighting->agrees || fsw_norm(fsw_sub(miss_rad, trackers->miss_rad[index])) >
                                0.5 * fsw_norm(miss_rad) + 3.0 * tracker->about_sigma_rad) {
        trackers->steady[index] = 0;
    } else if (trackers->steady[index] < STEADY_SAMPLES) {
        trackers->steady[index]++;
    }
    trackers->miss_rad[index] = miss_rad;
}

/* A bit for each tracker that speaks for the estimate against this one. It must have seen stars
 * during the dispute, have no bad sample, and be nearer to the estimate than to this one. */
static uint32_t votes_against(const fsw_trackers *trackers, const fsw_tables *tables,
                              uint32_t index) {
    uint32_t votes = 0;
    for (uint32_t i = 0; i < tables->tracker_count; i++) {
        if (trackers->fault_count[i] == 0u &&
            fsw_norm(trackers->miss_rad[i]) < 0.5 * fsw_norm(trackers->miss_rad[index])) {
            votes |= 1u << i;
        }
    }
    return votes & trackers->witnesses[index] & ~(uint32_t)trackers->dropped;
}

/* Noise never repeats a whole sample, though a turn about an axis may leave part of it alone. */
static bool repeats(fsw_trackers *trackers, uint32_t index, const double sample[4]) {
    bool same = true;
    for (int i = 0; i < 4; i++) {
        same = same && sample[i] == trackers->last_sample[index][i];
        trackers->last_sample[index][i] = sample[i];
    }
    return same;
}

static void accept(fsw_trackers *trackers, uint32_t index, int64_t now_us) {
    const uint8_t bit = (uint8_t)(1u << index);
    if (trackers->fault_count[index] > 0u) {
        trackers->fault_count[index]--;
    }
    for (uint32_t i = 0; i < FSW_MAX_TRACKERS; i++) {
        trackers->witnesses[i] |= bit;
    }
    trackers->unconfirmed &= bit;
    trackers->tracked_us = now_us;
}

/* Whether no other tracker is in dispute with the estimate too. */
static bool is_alone(const fsw_trackers *trackers, uint32_t index) {
    bool alone = true;
    for (uint32_t i = 0; i < FSW_MAX_TRACKERS; i++) {
        alone = alone && (i == index || trackers->fault_count[i] < FAULT_THRESHOLD / 2);
    }
    return alone;
}

/* An estimate that was reset to one tracker is only that tracker's word. If a second then
 * disagrees, one fault in the first explains both disputes, so the first is `overruled` and
 * dropped. */
static fsw_tracker_verdict prevail(fsw_trackers *trackers, uint32_t index, uint32_t overruled,
                                   const fsw_clock *clock, fsw_telemetry *telemetry) {
    for (uint32_t i = 0; i < FSW_MAX_TRACKERS; i++) {
        if ((overruled >> i & 1u) != 0u) {
            drop(trackers, i, clock, telemetry);
        }
    }
    if (trackers->unconfirmed == 0u && is_alone(trackers, index)) {
        trackers->unconfirmed = (uint8_t)(1u << index);
    }
    memset(trackers->fault_count, 0, sizeof trackers->fault_count);
    return FSW_TRACKER_PREVAILS;
}

fsw_tracker_verdict fsw_weigh_tracker(fsw_trackers *trackers, const fsw_tables *tables,
                                      uint32_t index, const fsw_sighting *sighting, bool gyro_valid,
                                      const fsw_clock *clock, fsw_telemetry *telemetry) {
    const bool guarded = fsw_is_active(tables, FSW_TABLE_PROTECTION);
    const bool stuck = repeats(trackers, index, sighting->sample) && guarded;
    note_miss(trackers, &tables->trackers[index], index, sighting);
    if (sighting->agrees && !stuck) {
        accept(trackers, index, clock->time_us);
        return FSW_TRACKER_ACCEPTED;
    }
    if (!count_fault(trackers, index)) {
        return FSW_TRACKER_REJECTED;
    }
    if (stuck) {
        drop(trackers, index, clock, telemetry);
        return FSW_TRACKER_REJECTED;
    }
    if (!guarded || !gyro_valid) {
        return prevail(trackers, index, 0u, clock, telemetry);
    }
    const uint32_t votes = votes_against(trackers, tables, index);
    if ((votes & ~(uint32_t)trackers->unconfirmed) != 0u) {
        drop(trackers, index, clock, telemetry);
        return FSW_TRACKER_REJECTED;
    }
    return trackers->steady[index] < STEADY_SAMPLES
               ? FSW_TRACKER_REJECTED
               : prevail(trackers, index, votes, clock, telemetry);
}

void fsw_watch_trackers(fsw_trackers *trackers, const fsw_tables *tables,
                        const fsw_screening *screening, const fsw_inputs *inputs,
                        const fsw_clock *clock, fsw_telemetry *telemetry) {
    const uint32_t failing =
        screening->failing >> FSW_SENSOR_TRACKER & ((1u << FSW_MAX_TRACKERS) - 1u);
    const uint32_t off = inputs->samples->trackers_off;
    const uint32_t suspects = (failing | off) & ~(uint32_t)trackers->dropped;
    if (suspects == 0u || !fsw_is_active(tables, FSW_TABLE_PROTECTION)) {
        return;
    }
    for (uint32_t i = 0; i < tables->tracker_count; i++) {
        const bool bad = (off >> i & 1u) != 0u || inputs->samples->inertial_to_tracker[i].present;
        if ((suspects >> i & 1u) != 0u && bad && count_fault(trackers, i)) {
            drop(trackers, i, clock, telemetry);
        }
    }
}

void fsw_trackers_restart(fsw_trackers *trackers, int64_t now_us) {
    *trackers = (fsw_trackers){.dropped = trackers->dropped, .tracked_us = now_us};
}

void fsw_trackers_reset_age(fsw_trackers *trackers, int64_t now_us) {
    trackers->tracked_us = now_us;
}

void fsw_readmit_trackers(fsw_trackers *trackers) {
    trackers->dropped = 0;
    trackers->unconfirmed = 0;
    memset(trackers->fault_count, 0, sizeof trackers->fault_count);
}

void fsw_trackers_shift_times(fsw_trackers *trackers, int64_t offset_us) {
    trackers->tracked_us += offset_us;
}
