#include "centroid.h"

#include "sight.h"
#include "telemetry.h"

enum { TRACKING_OFF, TRACKING_EXTRAPOLATE };

/* The gains of an alpha-beta filter. */
#define ON_ANGLE 0.5
#define ON_RATE 0.15

/* While locked, the centroid nearest the target and inside the gate; otherwise the brightest. */
static bool find(const fsw_computer *computer, const fsw_inputs *inputs, double found_rad[2]) {
    const fsw_mirror *const mirror = &computer->mirror;
    const fsw_centroid_sample *const frame = &inputs->samples->centroids;
    if (!fsw_usable(inputs, FSW_SENSOR_MIRROR) || !fsw_usable(inputs, FSW_SENSOR_CENTROIDS)) {
        return false;
    }
    double nearest = computer->tables.mirror.gate_rad;
    bool any = false;
    for (uint32_t i = 0; i < frame->count; i++) {
        const fsw_vec3 in_camera = {frame->value[i][0], frame->value[i][1], 1.0};
        double angle[2];
        fsw_sight_angles(fsw_sight(inputs->samples->mirror_rad.value, in_camera), angle);
        const double apart = fsw_norm(
            (fsw_vec3){angle[0] - mirror->target_rad[0], angle[1] - mirror->target_rad[1], 0.0});
        if (mirror->lock == FSW_LOCK_HELD ? apart < nearest : i == 0u) {
            nearest = apart;
            found_rad[0] = angle[0];
            found_rad[1] = angle[1];
            any = true;
        }
    }
    return any;
}

static void take(fsw_computer *computer, const double found_rad[2]) {
    fsw_mirror *const mirror = &computer->mirror;
    for (int i = 0; i < 2; i++) {
        const double surprise = found_rad[i] - mirror->target_rad[i];
        if (mirror->lock == FSW_LOCK_HELD) {
            mirror->target_rad[i] += ON_ANGLE * surprise;
            mirror->target_rad_s[i] =
                fsw_clamp(mirror->target_rad_s[i] + ON_RATE * surprise / computer->tick_s,
                          computer->tables.mirror.rate_rad_s);
        } else {
            mirror->target_rad[i] = found_rad[i];
            mirror->target_rad_s[i] = mirror->path_rad_s[i];
        }
    }
    if (mirror->lock != FSW_LOCK_HELD) {
        fsw_raise(computer, FSW_EVENT_TARGET_ACQUIRED, 0);
    }
    mirror->lock = FSW_LOCK_HELD;
    mirror->seen_us = computer->time_us;
}

void fsw_follow_centroid(fsw_computer *computer, const fsw_inputs *inputs) {
    fsw_mirror *const mirror = &computer->mirror;
    if (mirror->tracking == TRACKING_OFF || mirror->door == FSW_DOOR_CLOSED) {
        mirror->lock = FSW_LOCK_NONE;
        return;
    }
    double found_rad[2];
    if (find(computer, inputs, found_rad)) {
        take(computer, found_rad);
    } else if (mirror->lock == FSW_LOCK_HELD && (double)(computer->time_us - mirror->seen_us) >=
                                                    computer->tables.mirror.lost_s * 1e6) {
        mirror->lock = FSW_LOCK_COASTING;
        fsw_raise(computer, FSW_EVENT_TARGET_LOST, 0);
    }
    if (mirror->lock == FSW_LOCK_COASTING && mirror->tracking != TRACKING_EXTRAPOLATE) {
        mirror->lock = FSW_LOCK_NONE;
    }
    for (int i = 0; i < 2; i++) {
        mirror->target_rad[i] = fsw_clamp(
            mirror->target_rad[i] + mirror->target_rad_s[i] * computer->tick_s, FSW_PI / 2.0);
    }
}
