#include "unloading.h"

#include "../base/clock.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../sensing/screening.h"
#include "momentum_aim.h"

#define WEAKEST_FIELD_T 1e-8

enum { FIELD_LASTS_US = 5000000 };

/* The details of UNLOADING_ABANDONED. */
enum { NO_SPEEDS, THRUSTERS_STALLED, BUDGET_SPENT, TORQUERS_STALLED };

#define LEAST_PROGRESS 0.1 /* the part of an impulse that must show in the wheels */
#define BUDGET 3.0         /* times the impulse that an unloading should need */
#define FEWEST_PULSES 12.0 /* over which progress is judged */

void fsw_unloading_allow(fsw_unloading *unloading, bool allowed) {
    unloading->allowed = allowed;
    if (allowed) {
        unloading->locked_out = false;
        unloading->resting_nms = 0.0;
    }
}

static double smallest_wheel_nms(const fsw_tables *tables) {
    double smallest = tables->wheels[0].momentum_nms;
    for (uint32_t i = 1; i < tables->wheel_count; i++) {
        smallest = fsw_min(smallest, tables->wheels[i].momentum_nms);
    }
    return smallest;
}

/* Once `stretch_nms` of impulse has been spent, returns true unless the momentum has fallen by
 * `fall_nms` from its peak, and starts another stretch. */
static bool has_stalled(fsw_progress *progress, double momentum_nms, double stretch_nms,
                        double fall_nms) {
    progress->peak_nms = fsw_max(progress->peak_nms, momentum_nms);
    if (progress->spent_nms < stretch_nms) {
        return false;
    }
    const bool fell = momentum_nms <= progress->peak_nms - fall_nms;
    *progress = (fsw_progress){.peak_nms = momentum_nms};
    return !fell;
}

/* Torquers work against the surroundings for ever, so they are judged only above half a wheel of
 * momentum, where their budget for each fall is one wheel's worth of impulse. If the momentum
 * grows while they rest, they were doing good, and they go back to work. */
static bool torquers_rest(fsw_unloading *unloading, const fsw_tables *tables, double momentum_nms,
                          const fsw_clock *clock, fsw_telemetry *telemetry) {
    const double wheel_nms = smallest_wheel_nms(tables), step_nms = LEAST_PROGRESS * wheel_nms;
    const bool resting = unloading->resting_nms > 0.0;
    if (momentum_nms < 0.5 * wheel_nms ||
        (resting && momentum_nms > unloading->resting_nms + step_nms)) {
        unloading->torquers = (fsw_progress){0};
        unloading->resting_nms = 0.0;
    } else if (has_stalled(&unloading->torquers, momentum_nms, wheel_nms, step_nms)) {
        unloading->resting_nms = momentum_nms;
        fsw_raise(telemetry, clock, FSW_EVENT_UNLOADING_ABANDONED, TORQUERS_STALLED);
    }
    return unloading->resting_nms > 0.0;
}

fsw_vec3 fsw_magnetic_step(fsw_unloading *unloading, const fsw_tables *tables,
                           const fsw_inputs *inputs, const fsw_momentum *momentum,
                           const fsw_momentum_aim *aim, double dipole_am2[3],
                           const fsw_clock *clock, fsw_telemetry *telemetry) {
    const fsw_control_table *const table = &tables->control;
    const int64_t now_us = clock->time_us;
    if (fsw_usable(inputs, FSW_SENSOR_MAGNETOMETER)) {
        unloading->field_t = fsw_vec(inputs->samples->magnetometer.value);
        unloading->field_until_us = now_us + FIELD_LASTS_US;
    }
    if (!unloading->allowed || !momentum->measured || now_us >= unloading->field_until_us) {
        return FSW_ZERO;
    }
    const fsw_vec3 field = unloading->field_t;
    const double square = fsw_dot(field, field);
    const fsw_vec3 excess_nms = fsw_excess_momentum(aim, momentum);
    if (square < WEAKEST_FIELD_T * WEAKEST_FIELD_T ||
        torquers_rest(unloading, tables, fsw_norm(excess_nms), clock, telemetry)) {
        return FSW_ZERO;
    }
    /* The cross-product law: it opposes the part of the momentum across the field. Clamping each
     * rod alone bends the torque but keeps it taking momentum out. */
    double wanted[3];
    fsw_store(wanted, fsw_scale(fsw_cross(excess_nms, field), table->unload_per_s / square));
    for (int i = 0; i < 3; i++) {
        dipole_am2[i] = fsw_clamp(wanted[i], table->dipole_am2[i]);
    }
    const fsw_vec3 torque_nm = fsw_cross(fsw_vec(dipole_am2), field);
    unloading->torquers.spent_nms -= fsw_dot(torque_nm, fsw_unit(excess_nms)) * clock->tick_s;
    return torque_nm;
}

/* Whether one has gone far enough from its share of the aim, towards its limit on that side. */
static bool a_wheel_is_full(const fsw_tables *tables, const fsw_wheels *wheels, fsw_vec3 aim_nms) {
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        const double share_nms = fsw_dot(wheels->share[i], aim_nms);
        const double excess_nms = wheels->momentum_nms[i] - share_nms;
        const double room_nms =
            tables->wheels[i].momentum_nms - (excess_nms > 0.0 ? share_nms : -share_nms);
        if ((wheels->dropped >> i & 1u) == 0u &&
            fsw_abs(excess_nms) > tables->thrusters.start_fraction * room_nms) {
            return true;
        }
    }
    return false;
}

static void close_unloading(fsw_unloading *unloading) {
    unloading->budget_nms = 0.0;
    unloading->thrusters = (fsw_progress){0};
}

void fsw_unloading_start_afresh(fsw_unloading *unloading, const fsw_clock *clock,
                                fsw_telemetry *telemetry) {
    close_unloading(unloading);
    unloading->torquers = (fsw_progress){0};
    unloading->resting_nms = 0.0;
    if (unloading->pulsing) {
        fsw_raise(telemetry, clock, FSW_EVENT_UNLOADING_ENDED, 0);
        unloading->pulsing = false;
    }
}

/* Fires about each axis whose excess is over `stop_nms`, unless the unloading is done, has stalled
 * or cannot pay for it. Returns whether it fired. */
static bool pulse(fsw_unloading *unloading, const fsw_tables *tables, fsw_vec3 excess_nms,
                  double stop_nms, bool engine_on, double thruster_s[3], const fsw_clock *clock,
                  fsw_telemetry *telemetry) {
    const fsw_thrusters_table *const table = &tables->thrusters;
    const double pulse_s = fsw_min(table->pulse_s, clock->tick_s);
    double momentum[3], wanted_s[3] = {0.0}, impulse_nms = 0.0, needed_nms = 0.0;
    uint32_t pulses = 0;
    fsw_store(momentum, excess_nms);
    for (int i = 0; i < 3; i++) {
        if (fsw_abs(momentum[i]) > stop_nms) {
            wanted_s[i] = momentum[i] > 0.0 ? -pulse_s : pulse_s;
            impulse_nms += table->torque_nm[i] * pulse_s;
            needed_nms += fsw_abs(momentum[i]);
            pulses++;
        }
    }
    if (pulses == 0u) {
        close_unloading(unloading);
        return false;
    }
    const double stretch_nms = fsw_max(0.5 * table->start_fraction * smallest_wheel_nms(tables),
                                       FEWEST_PULSES * impulse_nms / pulses);
    if (unloading->budget_nms == 0.0) {
        unloading->budget_nms = BUDGET * needed_nms + stretch_nms;
    }
    /* The engine can outdo the thrusters until its mechanism has found the balance. */
    const bool stalled = has_stalled(&unloading->thrusters, fsw_norm(excess_nms), stretch_nms,
                                     LEAST_PROGRESS * stretch_nms) &&
                         !engine_on;
    if (stalled || impulse_nms >= unloading->budget_nms) {
        fsw_raise(telemetry, clock, FSW_EVENT_UNLOADING_ABANDONED,
                  stalled ? THRUSTERS_STALLED : BUDGET_SPENT);
        unloading->locked_out = true;
        close_unloading(unloading);
        return false;
    }
    fsw_store(thruster_s, fsw_vec(wanted_s));
    unloading->budget_nms -= impulse_nms;
    unloading->thrusters.spent_nms += impulse_nms;
    unloading->pulses += pulses;
    return true;
}

void fsw_thruster_step(fsw_unloading *unloading, const fsw_tables *tables, const fsw_wheels *wheels,
                       const fsw_momentum *momentum, const fsw_momentum_aim *aim, bool engine_on,
                       double thruster_s[3], const fsw_clock *clock, fsw_telemetry *telemetry) {
    if (!fsw_is_active(tables, FSW_TABLE_THRUSTERS) || clock->time_us < unloading->next_pulse_us) {
        return;
    }
    const int64_t period_us = (int64_t)(tables->thrusters.period_s * 1e6);
    if (!momentum->trusted && clock->time_us < unloading->next_pulse_us + period_us) {
        return; /* a pulse waits a period for the speeds */
    }
    unloading->next_pulse_us = clock->time_us + period_us;
    const bool commanded = aim->commanded && aim->by_thrusters;
    bool fired = false;
    if (!unloading->allowed || unloading->locked_out) {
        close_unloading(unloading);
    } else if (!momentum->trusted) { /* it stays open, so that speeds which come and go renew no
                                        budget */
        if (unloading->pulsing) {
            fsw_raise(telemetry, clock, FSW_EVENT_UNLOADING_ABANDONED, NO_SPEEDS);
        }
    } else if (commanded || unloading->pulsing || unloading->budget_nms > 0.0 ||
               a_wheel_is_full(tables, wheels, aim->momentum_nms)) {
        fired = pulse(unloading, tables, fsw_excess_momentum(aim, momentum),
                      commanded ? aim->stop_nms : tables->thrusters.stop_nms, engine_on, thruster_s,
                      clock, telemetry);
    }
    if (fired != unloading->pulsing) {
        fsw_raise(telemetry, clock, fired ? FSW_EVENT_UNLOADING_BEGAN : FSW_EVENT_UNLOADING_ENDED,
                  0);
    }
    unloading->pulsing = fired;
}

void fsw_unloading_shift_times(fsw_unloading *unloading, int64_t offset_us) {
    fsw_shift_if_set(&unloading->field_until_us, offset_us);
    fsw_shift_if_set(&unloading->next_pulse_us, offset_us);
}
