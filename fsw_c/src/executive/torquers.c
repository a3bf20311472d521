#include "torquers.h"

#include "../base/vector.h"
#include "../data/law.h"
#include "../steering/coils.h"
#include "../steering/control.h"
#include "../steering/magnetic.h"
#include "../steering/momentum_bias.h"
#include "../steering/sun_pointing.h"
#include "../steering/sun_spin.h"
#include "../steering/wheels.h"

/* A tumble may be past the gyro's range, and then the field's turning stands in. */
static void weigh_tumble(fsw_computer *computer, const fsw_inputs *inputs) {
    const fsw_tables *const tables = &computer->tables;
    const bool has_gyro = fsw_usable(inputs, FSW_SENSOR_GYRO);
    if (!has_gyro && computer->magnetic.mode != FSW_MAGNETIC_OFF && !computer->coils.lost &&
        !fsw_is_calm(&computer->coils)) {
        return; /* that hides a spin about the field, so it cannot end B-dot early */
    }
    const fsw_vec3 rate_rad_s =
        has_gyro ? fsw_multiply(tables->estimator.gyro_to_body, computer->screening.gyro_rad_s)
                 : computer->coils.mean_rate_rad_s;
    const fsw_momentum momentum =
        fsw_measure_momentum(&computer->wheels, tables, inputs, rate_rad_s);
    fsw_magnetic_relieve_wheels(&computer->magnetic, tables, &computer->wheels, &computer->coils,
                                &momentum, &computer->clock, &computer->telemetry);
}

void fsw_sense_field(fsw_computer *computer, fsw_inputs *inputs) {
    const fsw_tables *const tables = &computer->tables;
    const bool takes_turns = fsw_is_active(tables, FSW_TABLE_MAGNETIC);
    const bool backs_wheels = computer->safe_hold.active && fsw_law_of(tables) == FSW_LAW_WHEELS &&
                              fsw_can_point_at_sun(tables) && fsw_has_torquers(tables);
    if (!takes_turns && !backs_wheels && computer->magnetic.mode == FSW_MAGNETIC_OFF) {
        return;
    }
    const fsw_magnetic_table table = fsw_coil_settings(tables);
    if (!fsw_coils_read(&computer->coils, &table, inputs, &computer->clock, &computer->telemetry) &&
        takes_turns) {
        inputs->usable &= ~(1u << FSW_SENSOR_MAGNETOMETER);
    }
    if (backs_wheels) {
        weigh_tumble(computer, inputs);
    }
}

static fsw_magnetic_demand steer_by_bias(fsw_computer *computer, const fsw_inputs *inputs,
                                         fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    (void)fsw_watch_wheels(&computer->wheels, tables, inputs, clock, &computer->telemetry);
    const fsw_magnetic_demand demand = fsw_momentum_bias_step(
        &computer->momentum_bias, tables, &computer->coils, &computer->wheels, inputs,
        computer->magnetic.mode == FSW_MAGNETIC_NADIR, computer->unloading.allowed,
        &actuators->wheel_torque_nm[0], clock, &computer->telemetry);
    fsw_expect_wheels(&computer->wheels, tables, inputs, actuators->wheel_torque_nm, clock->tick_s);
    return demand;
}

void fsw_steer_by_torquers(fsw_computer *computer, const fsw_inputs *inputs,
                           fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    const fsw_magnetic_table table = fsw_coil_settings(tables);
    const fsw_law law = fsw_law_of(tables);
    fsw_magnetic *const magnetic = &computer->magnetic;
    fsw_coils *const coils = &computer->coils;

    fsw_read_tachometers(&computer->wheels, tables, inputs, clock->tick_s);
    fsw_magnetic_demand demand;
    if (law == FSW_LAW_BIAS) {
        demand = steer_by_bias(computer, inputs, actuators);
    } else if (law == FSW_LAW_TORQUERS && magnetic->mode == FSW_MAGNETIC_SUN) {
        demand = fsw_sun_spin_step(&computer->sun_spin, tables, coils, inputs, magnetic->sun_axis,
                                   clock->tick_s);
    } else {
        demand = (fsw_magnetic_demand){.dipole_am2 = fsw_b_dot(coils, table.detumble_nms),
                                       .on_aim = fsw_is_calm(coils)};
        fsw_rest_wheels(&computer->wheels);
    }
    (void)fsw_coils_drive(coils, &table, demand.dipole_am2, actuators->dipole_am2, clock->tick_s);

    if (demand.on_aim) {
        fsw_magnetic_settle(magnetic, clock, &computer->telemetry);
    }
    /* The way to the aim is no error, or a monitor would trip on every acquisition. */
    const bool holds_aim = magnetic->settled && magnetic->mode != FSW_MAGNETIC_DETUMBLE;
    fsw_control_note_error(&computer->control, holds_aim ? demand.error_rad : FSW_ZERO);
}
