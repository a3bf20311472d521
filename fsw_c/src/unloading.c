#include "unloading.h"

#include "vector.h"

#define WEAKEST_FIELD_T 1e-8

enum { FIELD_LASTS_US = 5000000 };

fsw_vec3 fsw_unloading_step(fsw_computer *computer, const fsw_inputs *inputs,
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
