#include "unloading.h"

#include "../base/clock.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../sensing/screening.h"

#define WEAKEST_FIELD_T 1e-8

enum { FIELD_LASTS_US = 5000000 };

void fsw_unloading_allow(fsw_unloading *unloading, bool allowed) {
    unloading->allowed = allowed;
}

fsw_vec3 fsw_magnetic_step(fsw_unloading *unloading, const fsw_control_table *table,
                           const fsw_inputs *inputs, fsw_vec3 wheel_momentum_nms,
                           double dipole_am2[3], int64_t now_us) {
    if (fsw_usable(inputs, FSW_SENSOR_MAGNETOMETER)) {
        unloading->field_t = fsw_vec(inputs->samples->magnetometer.value);
        unloading->field_until_us = now_us + FIELD_LASTS_US;
    }
    if (!unloading->allowed || now_us >= unloading->field_until_us) {
        return FSW_ZERO;
    }
    const fsw_vec3 field = unloading->field_t;
    const double square = fsw_dot(field, field);
    if (square < WEAKEST_FIELD_T * WEAKEST_FIELD_T) {
        return FSW_ZERO;
    }
    /* The cross-product law: it opposes the part of the momentum across the field. Clamping each
     * rod alone bends the torque but keeps it taking momentum out. */
    double wanted[3];
    fsw_store(wanted,
              fsw_scale(fsw_cross(wheel_momentum_nms, field), table->unload_per_s / square));
    for (int i = 0; i < 3; i++) {
        dipole_am2[i] = fsw_clamp(wanted[i], table->dipole_am2[i]);
    }
    return fsw_cross(fsw_vec(dipole_am2), field);
}

static bool a_wheel_is_full(const fsw_tables *tables, const fsw_wheels *wheels) {
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        if (fsw_abs(wheels->momentum_nms[i]) >
            tables->thrusters.start_fraction * tables->wheels[i].momentum_nms) {
            return true;
        }
    }
    return false;
}

void fsw_thruster_step(fsw_unloading *unloading, const fsw_tables *tables, const fsw_wheels *wheels,
                       fsw_vec3 wheel_momentum_nms, double thruster_s[3], const fsw_clock *clock,
                       fsw_telemetry *telemetry) {
    const fsw_thrusters_table *const table = &tables->thrusters;
    if (!fsw_is_active(tables, FSW_TABLE_THRUSTERS) || clock->time_us < unloading->next_pulse_us) {
        return;
    }
    unloading->next_pulse_us = clock->time_us + (int64_t)(table->period_s * 1e6);
    double momentum[3];
    fsw_store(momentum, wheel_momentum_nms);
    bool fired = false;
    if (unloading->allowed && (unloading->pulsing || a_wheel_is_full(tables, wheels))) {
        const double pulse_s = fsw_min(table->pulse_s, clock->tick_s);
        for (int i = 0; i < 3; i++) {
            if (fsw_abs(momentum[i]) > table->stop_nms) {
                thruster_s[i] = momentum[i] > 0.0 ? -pulse_s : pulse_s;
                unloading->pulses++;
                fired = true;
            }
        }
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
