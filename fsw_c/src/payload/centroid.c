#include "centroid.h"

#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/telemetry.h"
#include "../sensing/screening.h"
#include "sight.h"

/* The gains of an alpha-beta filter. */
#define ON_ANGLE 0.5
#define ON_RATE 0.15

/* While locked, the centroid nearest the target and inside the gate; otherwise the brightest. */
static bool find(const fsw_target *target, const fsw_mirror_table *table, const fsw_inputs *inputs,
                 double found_rad[2]) {
    const fsw_centroid_sample *const frame = &inputs->samples->centroids;
    if (!fsw_usable(inputs, FSW_SENSOR_MIRROR) || !fsw_usable(inputs, FSW_SENSOR_CENTROIDS)) {
        return false;
    }
    double nearest = table->gate_rad;
    bool any = false;
    for (uint32_t i = 0; i < frame->count; i++) {
        const fsw_vec3 in_camera = {frame->value[i][0], frame->value[i][1], 1.0};
        double angle[2];
        fsw_sight_angles(fsw_sight(inputs->samples->mirror_rad.value, in_camera), angle);
        const double apart = fsw_norm(
            (fsw_vec3){angle[0] - target->angle_rad[0], angle[1] - target->angle_rad[1], 0.0});
        if (target->lock == FSW_LOCK_HELD ? apart < nearest : i == 0u) {
            nearest = apart;
            found_rad[0] = angle[0];
            found_rad[1] = angle[1];
            any = true;
        }
    }
    return any;
}

static void take(fsw_target *target, const fsw_mirror_table *table, const double found_rad[2],
                 const double path_rad_s[2], const fsw_clock *clock, fsw_telemetry *telemetry) {
    for (int i = 0; i < 2; i++) {
        const double innovation = found_rad[i] - target->angle_rad[i];
        if (target->lock == FSW_LOCK_HELD) {
            target->angle_rad[i] += ON_ANGLE * innovation;
            target->rate_rad_s[i] = fsw_clamp(
                target->rate_rad_s[i] + ON_RATE * innovation / clock->tick_s, table->rate_rad_s);
        } else {
            target->angle_rad[i] = found_rad[i];
            target->rate_rad_s[i] = path_rad_s[i];
        }
    }
    if (target->lock != FSW_LOCK_HELD) {
        fsw_raise(telemetry, clock, FSW_EVENT_TARGET_ACQUIRED, 0);
    }
    target->lock = FSW_LOCK_HELD;
    target->seen_us = clock->time_us;
}

void fsw_follow_centroid(fsw_target *target, const fsw_mirror_table *table,
                         const fsw_inputs *inputs, fsw_tracking tracking,
                         const double path_rad_s[2], const fsw_clock *clock,
                         fsw_telemetry *telemetry) {
    if (tracking == FSW_TRACKING_OFF) {
        target->lock = FSW_LOCK_NONE;
        return;
    }
    double found_rad[2];
    if (find(target, table, inputs, found_rad)) {
        take(target, table, found_rad, path_rad_s, clock, telemetry);
    } else if (target->lock == FSW_LOCK_HELD &&
               (double)(clock->time_us - target->seen_us) >= table->lost_s * 1e6) {
        target->lock = FSW_LOCK_COASTING;
        fsw_raise(telemetry, clock, FSW_EVENT_TARGET_LOST, 0);
    }
    if (target->lock == FSW_LOCK_COASTING && tracking != FSW_TRACKING_EXTRAPOLATE) {
        target->lock = FSW_LOCK_NONE;
    }
    for (int i = 0; i < 2; i++) {
        target->angle_rad[i] =
            fsw_clamp(target->angle_rad[i] + target->rate_rad_s[i] * clock->tick_s, FSW_PI / 2.0);
    }
}

void fsw_target_shift_times(fsw_target *target, int64_t offset_us) {
    target->seen_us += offset_us;
}
