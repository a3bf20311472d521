#include "unloading.h"

#include "tables.h"
#include "telemetry.h"
#include "vector.h"

#define WEAKEST_FIELD_T 1e-8

enum { FIELD_LASTS_US = 5000000 };

fsw_vec3 fsw_magnetic_step(fsw_computer *computer, const fsw_inputs *inputs,
                           fsw_vec3 wheel_momentum_nms, fsw_actuators *actuators) {
    const fsw_control_table *const table = &computer->tables.control;
    fsw_unloading *const unloading = &computer->unloading;
    if (fsw_usable(inputs, FSW_SENSOR_MAGNETOMETER)) {
        unloading->field_t = fsw_vec(inputs->samples->magnetometer.value);
        unloading->field_until_us = computer->time_us + FIELD_LASTS_US;
    }
    if (!unloading->allowed || computer->time_us >= unloading->field_until_us) {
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
        actuators->dipole_am2[i] = fsw_clamp(wanted[i], table->dipole_am2[i]);
    }
    return fsw_cross(fsw_vec(actuators->dipole_am2), field);
}

static bool a_wheel_is_full(const fsw_computer *computer) {
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        if (fsw_abs(computer->control.momentum_nms[i]) >
            computer->tables.thrusters.start_fraction * computer->tables.wheels[i].momentum_nms) {
            return true;
        }
    }
    return false;
}

void fsw_thruster_step(fsw_computer *computer, fsw_vec3 wheel_momentum_nms,
                       fsw_actuators *actuators) {
    fsw_unloading *const unloading = &computer->unloading;
    const fsw_thrusters_table *const table = &computer->tables.thrusters;
    if (!fsw_is_active(&computer->tables, FSW_TABLE_THRUSTERS) ||
        computer->time_us < unloading->next_pulse_us) {
        return;
    }
    unloading->next_pulse_us = computer->time_us + (int64_t)(table->period_s * 1e6);
    double momentum[3];
    fsw_store(momentum, wheel_momentum_nms);
    bool fired = false;
    if (unloading->allowed && (unloading->pulsing || a_wheel_is_full(computer))) {
        const double pulse_s = fsw_min(table->pulse_s, computer->tick_s);
        for (int i = 0; i < 3; i++) {
            if (fsw_abs(momentum[i]) > table->stop_nms) {
                actuators->thruster_s[i] = momentum[i] > 0.0 ? -pulse_s : pulse_s;
                unloading->pulses++;
                fired = true;
            }
        }
    }
    if (fired != unloading->pulsing) {
        fsw_raise(computer, fired ? FSW_EVENT_UNLOADING_BEGAN : FSW_EVENT_UNLOADING_ENDED, 0);
    }
    unloading->pulsing = fired;
}
