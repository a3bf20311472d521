#include "wheels.h"

#include <string.h>

#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../data/wheel_geometry.h"
#include "../sensing/screening.h"

#define AVERAGING_S 3.0        /* of a wheel's torque error */
#define LONGEST_SILENCE_S 30.0 /* of its tachometer */

/* Spare wheels can spin against each other unseen. That is bled off at this rate. */
#define BALANCE_PER_S 0.002

static uint32_t all_wheels(const fsw_tables *tables) {
    return (1u << tables->wheel_count) - 1u;
}

void fsw_readmit_wheels(fsw_wheels *wheels, const fsw_tables *tables) {
    wheels->expecting = wheels->dropped = wheels->stranded = 0;
    memset(wheels->torque_error_nm, 0, sizeof wheels->torque_error_nm);
    memset(wheels->silent_s, 0, sizeof wheels->silent_s);
    (void)fsw_share_torque(tables->wheels, all_wheels(tables), wheels->share);
}

void fsw_read_tachometers(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                          double tick_s) {
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        if (fsw_usable(inputs, FSW_SENSOR_WHEEL + i)) {
            wheels->momentum_nms[i] =
                tables->wheels[i].spin_inertia_kg_m2 * inputs->samples->wheel_speed_rad_s[i].value;
            wheels->silent_s[i] = 0.0;
            wheels->heard = true;
        } else if (wheels->heard) {
            wheels->silent_s[i] += tick_s;
        }
    }
}

fsw_momentum fsw_measure_momentum(const fsw_wheels *wheels, const fsw_tables *tables,
                                  const fsw_inputs *inputs, fsw_vec3 rate_rad_s) {
    fsw_momentum momentum = {.rate_rad_s = rate_rad_s, .measured = true};
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        const fsw_vec3 axis = fsw_vec(tables->wheels[i].axis);
        const bool usable = fsw_usable(inputs, FSW_SENSOR_WHEEL + i);
        if ((wheels->dropped >> i & 1u) == 0u) {
            momentum.wheels_nms =
                fsw_add_scaled(momentum.wheels_nms, axis, wheels->momentum_nms[i]);
            momentum.measured = momentum.measured && usable;
        } else if (usable) {
            momentum.dropped_nms =
                fsw_add_scaled(momentum.dropped_nms, axis, wheels->momentum_nms[i]);
        }
    }
    momentum.total_nms =
        fsw_add(momentum.wheels_nms, fsw_multiply(tables->control.inertia_kg_m2, rate_rad_s));
    momentum.trusted = momentum.measured && wheels->stranded == 0u;
    return momentum;
}

static void fail(fsw_wheels *wheels, const fsw_tables *tables, uint32_t wheel,
                 const fsw_clock *clock, fsw_telemetry *telemetry) {
    const uint8_t bit = (uint8_t)(1u << wheel);
    const uint32_t others =
        all_wheels(tables) & ~(uint32_t)(wheels->dropped | wheels->stranded | bit);
    if (fsw_share_torque(tables->wheels, others, wheels->share)) {
        wheels->dropped |= bit;
        fsw_raise(telemetry, clock, FSW_EVENT_UNIT_DROPPED, FSW_SENSOR_WHEEL + wheel);
    } else {
        /* A dropped wheel may have lost only its tachometer, and a dead one does no harm in use. */
        wheels->stranded |= (uint8_t)(wheels->dropped | bit);
        wheels->dropped = 0;
        (void)fsw_share_torque(tables->wheels, all_wheels(tables), wheels->share);
        fsw_raise(telemetry, clock, FSW_EVENT_WHEEL_STRANDED, FSW_SENSOR_WHEEL + wheel);
    }
}

fsw_wheel_failures fsw_watch_wheels(fsw_wheels *wheels, const fsw_tables *tables,
                                    const fsw_inputs *inputs, const fsw_clock *clock,
                                    fsw_telemetry *telemetry) {
    const uint32_t dropped = wheels->dropped, stranded = wheels->stranded;
    const uint32_t compared = wheels->expecting & inputs->usable >> FSW_SENSOR_WHEEL;
    if (!fsw_is_active(tables, FSW_TABLE_PROTECTION)) {
        return (fsw_wheel_failures){false, false};
    }
    const double fading = 1.0 - clock->tick_s * (1.0 / AVERAGING_S);
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        if (((uint32_t)(wheels->dropped | wheels->stranded) >> i & 1u) != 0u) {
            continue;
        }
        if ((compared >> i & 1u) != 0u) {
            const double missed_nms = wheels->momentum_nms[i] - wheels->expected_nms[i];
            wheels->torque_error_nm[i] =
                wheels->torque_error_nm[i] * fading + missed_nms * (1.0 / AVERAGING_S);
        }
        if (wheels->silent_s[i] > LONGEST_SILENCE_S ||
            fsw_abs(wheels->torque_error_nm[i]) >
                tables->protection.wheel_error_fraction * tables->wheels[i].torque_nm) {
            fail(wheels, tables, i, clock, telemetry);
        }
    }
    return (fsw_wheel_failures){wheels->dropped != dropped, wheels->stranded != stranded};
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

void fsw_rest_wheels(fsw_wheels *wheels) {
    wheels->expecting = 0;
}

void fsw_expect_wheels(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                       const double torque_nm[FSW_MAX_WHEELS], double tick_s) {
    wheels->expecting = (uint8_t)(inputs->usable >> FSW_SENSOR_WHEEL);
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        wheels->expected_nms[i] = wheels->momentum_nms[i] + torque_nm[i] * tick_s;
    }
}
