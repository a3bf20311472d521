#include "wheels.h"

#include <string.h>

#include "control.h"
#include "tables.h"
#include "telemetry.h"
#include "vector.h"

#define AVERAGING_S 3.0

static uint32_t all_wheels(const fsw_computer *computer) {
    return (1u << computer->tables.wheel_count) - 1u;
}

void fsw_readmit_wheels(fsw_computer *computer) {
    fsw_control *const control = &computer->control;
    control->expecting = control->dropped = control->stranded = 0;
    memset(control->slip_nm, 0, sizeof control->slip_nm);
    (void)fsw_share_torque(computer->tables.wheels, all_wheels(computer), control->share);
}

static void fail(fsw_computer *computer, uint32_t wheel) {
    fsw_control *const control = &computer->control;
    const uint8_t bit = (uint8_t)(1u << wheel);
    const uint32_t others = all_wheels(computer) & ~(uint32_t)(control->dropped | bit);
    if (fsw_share_torque(computer->tables.wheels, others, control->share)) {
        control->dropped |= bit;
        control->integral_rad_s2 = FSW_ZERO; /* it has been making up for the failed wheel */
        fsw_raise(computer, FSW_EVENT_UNIT_DROPPED, FSW_SENSOR_WHEEL + wheel);
    } else {
        control->stranded |= bit;
        fsw_raise(computer, FSW_EVENT_WHEEL_STRANDED, FSW_SENSOR_WHEEL + wheel);
    }
}

void fsw_watch_wheels(fsw_computer *computer, const fsw_inputs *inputs) {
    fsw_control *const control = &computer->control;
    const uint32_t watched = control->expecting & inputs->usable >> FSW_SENSOR_WHEEL &
                             ~(uint32_t)(control->dropped | control->stranded);
    if (!fsw_is_active(&computer->tables, FSW_TABLE_PROTECTION)) {
        return;
    }
    const double fading = 1.0 - computer->tick_s * (1.0 / AVERAGING_S);
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        if ((watched >> i & 1u) != 0u) {
            const double missed_nms = control->momentum_nms[i] - control->expected_nms[i];
            control->slip_nm[i] = control->slip_nm[i] * fading + missed_nms * (1.0 / AVERAGING_S);
            if (fsw_abs(control->slip_nm[i]) > computer->tables.protection.wheel_error_fraction *
                                                   computer->tables.wheels[i].torque_nm) {
                fail(computer, i);
            }
        }
    }
}

void fsw_expect_wheels(fsw_computer *computer, const fsw_inputs *inputs,
                       const fsw_actuators *actuators) {
    fsw_control *const control = &computer->control;
    control->expecting = (uint8_t)(inputs->usable >> FSW_SENSOR_WHEEL);
    for (uint32_t i = 0; i < computer->tables.wheel_count; i++) {
        control->expected_nms[i] =
            control->momentum_nms[i] + actuators->wheel_torque_nm[i] * computer->tick_s;
    }
}
