#include "trackers.h"

#include <string.h>

#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "screening.h"

/* Eight bad samples in a row are enough; so are more than one in five, in time. */
enum { COUNT_PER_BAD_SAMPLE = 4, FAULT_THRESHOLD = 32 };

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
    trackers->fault_count[index] = (uint8_t)(trackers->fault_count[index] + COUNT_PER_BAD_SAMPLE);
    return trackers->fault_count[index] >= FAULT_THRESHOLD;
}

/* It is the tracker that is wrong if the gyro is sound, and another is left with no bad sample.
 */
static bool is_outvoted(const fsw_trackers *trackers, const fsw_tables *tables, uint32_t index,
                        bool gyro_valid) {
    bool supported = false;
    for (uint32_t i = 0; i < tables->tracker_count; i++) {
        if (i != index && (trackers->dropped >> i & 1u) == 0u) {
            supported = supported || trackers->fault_count[i] == 0u;
        }
    }
    return supported && gyro_valid;
}

fsw_tracker_verdict fsw_weigh_tracker(fsw_trackers *trackers, const fsw_tables *tables,
                                      uint32_t index, double first, bool agrees, bool gyro_valid,
                                      const fsw_clock *clock, fsw_telemetry *telemetry) {
    const bool guarded = fsw_is_active(tables, FSW_TABLE_PROTECTION);
    const bool stuck = guarded && first == trackers->last_sample[index]; /* noise never repeats */
    trackers->last_sample[index] = first;
    if (agrees && !stuck) {
        if (trackers->fault_count[index] > 0u) {
            trackers->fault_count[index]--;
        }
        trackers->tracked_us = clock->time_us;
        return FSW_TRACKER_ACCEPTED;
    }
    if (!count_fault(trackers, index)) {
        return FSW_TRACKER_REJECTED;
    }
    if (stuck || (guarded && is_outvoted(trackers, tables, index, gyro_valid))) {
        drop(trackers, index, clock, telemetry);
        return FSW_TRACKER_REJECTED;
    }
    memset(trackers->fault_count, 0, sizeof trackers->fault_count);
    return FSW_TRACKER_PREVAILS;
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
    memset(trackers->fault_count, 0, sizeof trackers->fault_count);
}

void fsw_trackers_shift_times(fsw_trackers *trackers, int64_t offset_us) {
    trackers->tracked_us += offset_us;
}
