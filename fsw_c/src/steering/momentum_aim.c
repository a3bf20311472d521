#include "momentum_aim.h"

#include "../base/clock.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"

#define FULLEST 0.9 /* of a wheel's limit; the rest is left to the control law */

enum { BY_THRUSTERS };

/* The details of MOMENTUM_MISSED. */
enum { OUT_OF_TIME, STOPPED_BY_GUARD, FORBIDDEN, SAFE_HOLD, CANNOT_HOLD, NOT_MISSED };

static bool can_hold(const fsw_tables *tables, const fsw_wheels *wheels, fsw_vec3 momentum_nms) {
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        if (fsw_abs(fsw_dot(wheels->share[i], momentum_nms)) >
            FULLEST * tables->wheels[i].momentum_nms) {
            return false;
        }
    }
    return true;
}

static double largest(const double about[3]) {
    return fsw_max(about[0], fsw_max(about[1], about[2]));
}

static bool is_within(fsw_vec3 v, double most) {
    return fsw_abs(v.x) <= most && fsw_abs(v.y) <= most && fsw_abs(v.z) <= most;
}

static bool has_torquers(const fsw_tables *tables) {
    return largest(tables->control.dipole_am2) * tables->control.unload_per_s > 0.0;
}

static bool thrusters_are_barred(const fsw_wheels *wheels, const fsw_unloading *unloading) {
    return unloading->locked_out || wheels->stranded != 0u;
}

fsw_event fsw_set_momentum(fsw_momentum_aim *aim, const fsw_tables *tables,
                           const fsw_wheels *wheels, const fsw_set_momentum_command *command) {
    const fsw_vec3 set_point_nms = {command->x_nms, command->y_nms, command->z_nms};
    if (!fsw_is_active(tables, FSW_TABLE_CONTROL)) {
        return FSW_EVENT_NOT_CONFIGURED;
    }
    if (!has_torquers(tables) && !fsw_is_active(tables, FSW_TABLE_THRUSTERS) &&
        !fsw_is_active(tables, FSW_TABLE_ENGINE)) {
        return FSW_EVENT_CANNOT_UNLOAD;
    }
    if (!can_hold(tables, wheels, set_point_nms)) {
        return FSW_EVENT_MOMENTUM_TOO_LARGE;
    }
    aim->set_point_nms = set_point_nms;
    return FSW_EVENT_NONE;
}

fsw_event fsw_unload_to(fsw_momentum_aim *aim, const fsw_tables *tables, const fsw_wheels *wheels,
                        const fsw_unloading *unloading, const fsw_unload_to_command *command,
                        const fsw_clock *clock) {
    const fsw_vec3 target_nms = {command->x_nms, command->y_nms, command->z_nms};
    const bool by_thrusters = command->by == BY_THRUSTERS;
    const double pulse_nms =
        largest(tables->thrusters.torque_nm) * fsw_min(tables->thrusters.pulse_s, clock->tick_s);
    const bool able = by_thrusters ? pulse_nms > 0.0 && !thrusters_are_barred(wheels, unloading)
                                   : has_torquers(tables);
    if (!unloading->allowed) {
        return FSW_EVENT_UNLOADING_FORBIDDEN;
    }
    if (aim->commanded) {
        return FSW_EVENT_UNLOADING_RUNNING;
    }
    if (!able || tables->wheel_count == 0u) {
        return FSW_EVENT_CANNOT_UNLOAD;
    }
    if (!can_hold(tables, wheels, target_nms)) {
        return FSW_EVENT_MOMENTUM_TOO_LARGE;
    }
    if (by_thrusters && pulse_nms > command->tolerance_nms) {
        return FSW_EVENT_TOLERANCE_TOO_FINE;
    }
    aim->commanded = true;
    aim->by_thrusters = by_thrusters;
    aim->target_nms = target_nms;
    aim->stop_nms = 0.5 * command->tolerance_nms; /* the other half is for errors of measurement */
    aim->until_us = clock->time_us + (int64_t)(command->within_s * 1e6);
    return FSW_EVENT_NONE;
}

static uint32_t why_missed(const fsw_momentum_aim *aim, const fsw_tables *tables,
                           const fsw_wheels *wheels, const fsw_unloading *unloading,
                           bool in_safe_hold, int64_t now_us) {
    if (in_safe_hold) {
        return SAFE_HOLD;
    }
    if (!unloading->allowed) {
        return FORBIDDEN;
    }
    if (aim->by_thrusters ? thrusters_are_barred(wheels, unloading)
                          : aim->begun && unloading->resting_nms > 0.0) {
        return STOPPED_BY_GUARD;
    }
    if (!can_hold(tables, wheels, aim->target_nms)) {
        return CANNOT_HOLD;
    }
    return now_us > aim->until_us ? OUT_OF_TIME : NOT_MISSED;
}

bool fsw_momentum_aim_step(fsw_momentum_aim *aim, const fsw_tables *tables,
                           const fsw_wheels *wheels, const fsw_unloading *unloading,
                           const fsw_momentum *momentum, bool in_safe_hold, const fsw_clock *clock,
                           fsw_telemetry *telemetry) {
    if (aim->commanded) {
        const uint32_t why =
            why_missed(aim, tables, wheels, unloading, in_safe_hold, clock->time_us);
        if (why != NOT_MISSED) {
            fsw_raise(telemetry, clock, FSW_EVENT_MOMENTUM_MISSED, why);
            aim->commanded = false;
        } else if (momentum->measured &&
                   is_within(fsw_sub(momentum->total_nms, aim->target_nms), aim->stop_nms)) {
            fsw_raise(telemetry, clock, FSW_EVENT_MOMENTUM_REACHED, 0);
            aim->commanded = false;
        }
    }
    fsw_vec3 wanted_nms = FSW_ZERO;
    if (aim->commanded) {
        wanted_nms = aim->target_nms;
    } else if (!is_within(aim->set_point_nms, 0.0) && !in_safe_hold &&
               can_hold(tables, wheels, aim->set_point_nms)) {
        wanted_nms = aim->set_point_nms;
    }
    const bool is_new =
        aim->begun != aim->commanded || !is_within(fsw_sub(wanted_nms, aim->momentum_nms), 0.0);
    aim->begun = aim->commanded;
    aim->momentum_nms = wanted_nms;
    return is_new;
}

fsw_vec3 fsw_excess_momentum(const fsw_momentum_aim *aim, const fsw_momentum *momentum) {
    return fsw_sub(aim->commanded ? momentum->total_nms : momentum->wheels_nms, aim->momentum_nms);
}

void fsw_momentum_aim_shift_times(fsw_momentum_aim *aim, int64_t offset_us) {
    fsw_shift_if_set(&aim->until_us, offset_us);
}
