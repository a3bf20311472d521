#include "wheels.h"

#include <string.h>

#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../data/wheel_geometry.h"
#include "../sensing/screening.h"

#define AVERAGING_S 3.0 /* of a wheel's torque error */

/* Spare wheels can spin against each other unseen. That is bled off at this rate. */
#define BALANCE_PER_S 0.002

static uint32_t all_wheels(const fsw_tables *tables) {
    return (1u << tables->wheel_count) - 1u;
}

void fsw_readmit_wheels(fsw_wheels *wheels, const fsw_tables *tables) {
    wheels->expecting = wheels->dropped = wheels->stranded = 0;
    memset(wheels->torque_error_nm, 0, sizeof wheels->torque_error_nm);
    (void)fsw_share_torque(tables->wheels, all_wheels(tables), wheels->share);
}

fsw_momentum fsw_measure_momentum(fsw_wheels *wheels, const fsw_tables *tables,
                                  const fsw_estimator *estimator, const fsw_inputs *inputs) {
    fsw_vec3 total = FSW_ZERO;
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        const fsw_control_row *const wheel = &tables->wheels[i];
        double *const momentum = &wheels->momentum_nms[i];
        if (fsw_usable(inputs, FSW_SENSOR_WHEEL + i)) { /* otherwise its last value stands */
            *momentum = wheel->spin_inertia_kg_m2 * inputs->samples->wheel_speed_rad_s[i].value;
        }
        total = fsw_add_scaled(total, fsw_vec(wheel->axis), *momentum);
    }
    const fsw_vec3 rate = fsw_add(estimator->rate_body_rad_s, estimator->bgdt_body_rad_s);
    return (fsw_momentum){rate, total,
                          fsw_add(total, fsw_multiply(tables->control.inertia_kg_m2, rate))};
}

/* Returns true if the others can do without it. */
static bool fail(fsw_wheels *wheels, const fsw_tables *tables, uint32_t wheel,
                 const fsw_clock *clock, fsw_telemetry *telemetry) {
    const uint8_t bit = (uint8_t)(1u << wheel);
    const uint32_t others = all_wheels(tables) & ~(uint32_t)(wheels->dropped | bit);
    if (fsw_share_torque(tables->wheels, others, wheels->share)) {
        wheels->dropped |= bit;
        fsw_raise(telemetry, clock, FSW_EVENT_UNIT_DROPPED, FSW_SENSOR_WHEEL + wheel);
        return true;
    }
    wheels->stranded |= bit;
    fsw_raise(telemetry, clock, FSW_EVENT_WHEEL_STRANDED, FSW_SENSOR_WHEEL + wheel);
    return false;
}

bool fsw_watch_wheels(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                      const fsw_clock *clock, fsw_telemetry *telemetry) {
    const uint32_t watched = wheels->expecting & inputs->usable >> FSW_SENSOR_WHEEL &
                             ~(uint32_t)(wheels->dropped | wheels->stranded);
    if (!fsw_is_active(tables, FSW_TABLE_PROTECTION)) {
        return false;
    }
    bool dropped = false;
    const double fading = 1.0 - clock->tick_s * (1.0 / AVERAGING_S);
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        if ((watched >> i & 1u) != 0u) {
            const double missed_nms = wheels->momentum_nms[i] - wheels->expected_nms[i];
            wheels->torque_error_nm[i] =
                wheels->torque_error_nm[i] * fading + missed_nms * (1.0 / AVERAGING_S);
            if (fsw_abs(wheels->torque_error_nm[i]) >
                tables->protection.wheel_error_fraction * tables->wheels[i].torque_nm) {
                dropped = fail(wheels, tables, i, clock, telemetry) || dropped;
            }
        }
    }
    return dropped;
}

bool fsw_drive_wheels(const fsw_wheels *wheels, const fsw_tables *tables, fsw_vec3 body_torque_nm,
                      double torque_nm[FSW_MAX_WHEELS]) {
    const fsw_control_row *const rows = tables->wheels;
    double easing_nm[FSW_MAX_WHEELS];
    fsw_vec3 demand = fsw_scale(body_torque_nm, -1.0);
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        easing_nm[i] =
            (wheels->dropped >> i & 1u) != 0u ? 0.0 : BALANCE_PER_S * wheels->momentum_nms[i];
        demand = fsw_add_scaled(demand, fsw_vec(rows[i].axis), easing_nm[i]);
    }
    double scale = 1.0;
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        torque_nm[i] = fsw_dot(wheels->share[i], demand) - easing_nm[i];
        if (fsw_abs(torque_nm[i]) * scale > rows[i].torque_nm) {
            scale = rows[i].torque_nm / fsw_abs(torque_nm[i]);
        }
    }
    bool held = scale < 1.0;
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        torque_nm[i] = fsw_clamp(torque_nm[i] * scale, rows[i].torque_nm);
        if (fsw_abs(wheels->momentum_nms[i]) >= rows[i].momentum_nms &&
            torque_nm[i] * wheels->momentum_nms[i] > 0.0) {
            torque_nm[i] = 0.0;
            held = true;
        }
    }
    return held;
}

void fsw_expect_wheels(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                       const double torque_nm[FSW_MAX_WHEELS], double tick_s) {
    wheels->expecting = (uint8_t)(inputs->usable >> FSW_SENSOR_WHEEL);
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        wheels->expected_nms[i] = wheels->momentum_nms[i] + torque_nm[i] * tick_s;
    }
}
