#include "coils.h"

#include <string.h>

#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"

#define WEAKEST_FIELD_T 1e-8
#define LONGEST_WAIT_S 10.0 /* for a reading, once the coils have settled */
#define AVERAGING_S 10.0    /* of the rate */
#define CALM_S 120.0        /* a spin about the field is hidden until the field has turned */

/* What stands in for the MAGNETIC table. */
#define USUAL_DRIVE_S 0.8
#define USUAL_DETUMBLE_S 250.0
#define USUAL_CALM_RAD_S (0.3 * FSW_RAD_PER_DEG)

fsw_magnetic_table fsw_coil_settings(const fsw_tables *tables) {
    if (fsw_is_active(tables, FSW_TABLE_MAGNETIC)) {
        return tables->magnetic;
    }
    const double *const inertia = tables->control.inertia_kg_m2;
    const double least_kg_m2 = fsw_min(inertia[0], fsw_min(inertia[4], inertia[8]));
    fsw_magnetic_table table = {.drive_s = USUAL_DRIVE_S,
                                .detumble_nms = least_kg_m2 / USUAL_DETUMBLE_S,
                                .calm_rad_s = USUAL_CALM_RAD_S};
    memcpy(table.dipole_am2, tables->control.dipole_am2, sizeof table.dipole_am2);
    return table;
}

bool fsw_has_torquers(const fsw_tables *tables) {
    const fsw_magnetic_table table = fsw_coil_settings(tables);
    return table.dipole_am2[0] + table.dipole_am2[1] + table.dipole_am2[2] > 0.0;
}

void fsw_coils_restart(fsw_coils *coils) {
    memset(coils, 0, sizeof *coils);
}

static bool is_a_field(fsw_vec3 field_t) {
    return fsw_dot(field_t, field_t) >= WEAKEST_FIELD_T * WEAKEST_FIELD_T;
}

/* The field turns in the body against the body's own turn. */
static void measure_rate(fsw_coils *coils, const fsw_magnetic_table *table, fsw_vec3 field_t) {
    const double interval_s = coils->interval_s = coils->age_s;
    coils->rate_rad_s = fsw_scale(fsw_turn_between(field_t, coils->field_t), 1.0 / interval_s);
    coils->mean_rate_rad_s =
        fsw_add_scaled(coils->mean_rate_rad_s, fsw_sub(coils->rate_rad_s, coils->mean_rate_rad_s),
                       interval_s / (interval_s + AVERAGING_S));
    const bool slow = fsw_norm(coils->mean_rate_rad_s) < table->calm_rad_s;
    coils->calm_s = slow ? coils->calm_s + interval_s : 0.0;
}

bool fsw_coils_read(fsw_coils *coils, const fsw_magnetic_table *table, const fsw_inputs *inputs,
                    const fsw_clock *clock, fsw_telemetry *telemetry) {
    const bool was_on = fsw_dot(coils->dipole_am2, coils->dipole_am2) > 0.0;
    coils->settling_s = was_on ? fsw_max(table->settle_s, clock->tick_s) - 0.5 * clock->tick_s
                               : fsw_max(coils->settling_s - clock->tick_s, 0.0);
    coils->torque_nm = fsw_cross(coils->dipole_am2, coils->field_t);
    coils->dipole_am2 = FSW_ZERO;
    coils->age_s += clock->tick_s;
    if (!coils->lost && coils->age_s > table->drive_s + table->settle_s + LONGEST_WAIT_S) {
        coils->lost = true;
        coils->interval_s = coils->calm_s = 0.0;
        coils->rate_rad_s = coils->mean_rate_rad_s = FSW_ZERO;
        fsw_raise(telemetry, clock, FSW_EVENT_FIELD_LOST, 0);
    }
    if (coils->settling_s > 0.0 || !fsw_usable(inputs, FSW_SENSOR_MAGNETOMETER)) {
        return false;
    }
    const fsw_vec3 field_t = fsw_vec(inputs->samples->magnetometer.value);
    const fsw_vec3 change = fsw_sub(field_t, coils->field_t);
    if (!is_a_field(field_t) || fsw_dot(change, change) == 0.0) {
        return false;
    }
    if (!coils->lost && is_a_field(coils->field_t)) {
        measure_rate(coils, table, field_t);
    }
    coils->field_t = field_t;
    coils->age_s = 0.0;
    coils->lost = false;
    return true;
}

bool fsw_is_calm(const fsw_coils *coils) {
    return coils->calm_s >= CALM_S;
}

fsw_vec3 fsw_dipole_for(const fsw_coils *coils, fsw_vec3 torque_nm) {
    const fsw_vec3 field_t = coils->field_t;
    return is_a_field(field_t)
               ? fsw_scale(fsw_cross(field_t, torque_nm), 1.0 / fsw_dot(field_t, field_t))
               : FSW_ZERO;
}

fsw_vec3 fsw_b_dot(const fsw_coils *coils, double gain_nms) {
    return fsw_dipole_for(coils, fsw_scale(coils->rate_rad_s, -gain_nms));
}

fsw_vec3 fsw_coils_drive(fsw_coils *coils, const fsw_magnetic_table *table, fsw_vec3 wanted_am2,
                         double dipole_am2[3], double tick_s) {
    /* Half a tick keeps rounding from adding or losing a whole one. */
    const bool may_drive =
        coils->interval_s > 0.0 && coils->age_s < fsw_max(table->drive_s, tick_s) - 0.5 * tick_s;
    fsw_store(dipole_am2, may_drive ? wanted_am2 : FSW_ZERO);
    for (int i = 0; i < 3; i++) {
        dipole_am2[i] = fsw_clamp(dipole_am2[i], table->dipole_am2[i]);
    }
    coils->dipole_am2 = fsw_vec(dipole_am2);
    return fsw_cross(coils->dipole_am2, coils->field_t);
}
