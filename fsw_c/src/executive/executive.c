/* The data flow of a tick. fsw_step, at the end, gives its order. */
#include <string.h>

#include "../base/checks.h"
#include "../base/clock.h"
#include "../base/vector.h"
#include "../commanding/report.h"
#include "../commanding/safe_hold.h"
#include "../commanding/stored.h"
#include "../data/law.h"
#include "../data/telemetry.h"
#include "../payload/mirror.h"
#include "../payload/shutter.h"
#include "../protection/monitors.h"
#include "../protection/signals.h"
#include "../sensing/estimator.h"
#include "../sensing/samples.h"
#include "../sensing/screening.h"
#include "../steering/array.h"
#include "../steering/coils.h"
#include "../steering/control.h"
#include "../steering/deadband.h"
#include "../steering/epmec.h"
#include "../steering/guidance.h"
#include "../steering/limiter.h"
#include "../steering/momentum_aim.h"
#include "../steering/sun_pointing.h"
#include "../steering/unloading.h"
#include "../steering/wheels.h"
#include "fsw/fsw.h"
#include "torquers.h"

enum { REPORT_PERIOD_US = 4096000 };

/* A build that has memory to spare may define this, to inline every call below a function. */
#ifndef FSW_INLINE_CALLS
#define FSW_INLINE_CALLS
#endif

/* Samples to the estimate. The reference moves with each correction. */
static void estimate(fsw_computer *computer, const fsw_inputs *inputs) {
    const fsw_correction correction =
        fsw_estimator_step(&computer->estimator, &computer->tables, &computer->screening, inputs,
                           computer->limiter.rate_rad_s, &computer->clock, &computer->telemetry);
    fsw_limiter_follow_correction(&computer->limiter, &correction);
}

/* State to signals, signals to requests. Each request is carried out before the next signal is
 * read. */
static void protect(fsw_computer *computer, const fsw_inputs *inputs) {
    if (!fsw_monitors_due(&computer->monitors, &computer->tables.monitors,
                          computer->clock.time_us)) {
        return;
    }
    const fsw_monitored state = {.clock = &computer->clock,
                                 .tables = &computer->tables,
                                 .inputs = inputs,
                                 .screening = &computer->screening,
                                 .estimator = &computer->estimator,
                                 .guidance = &computer->guidance,
                                 .control = &computer->control,
                                 .wheels = &computer->wheels,
                                 .epmec = &computer->epmec};
    for (uint32_t i = 0; i < computer->tables.monitor_count; i++) {
        const fsw_signal signal = fsw_read_signal(&state, computer->tables.monitor[i].signal);
        const fsw_request request = fsw_monitor_check(&computer->monitors, &computer->tables, i,
                                                      signal, computer->clock.time_us);
        fsw_respond(computer, request);
        FSW_PROBE(FSW_MONITOR_CHECKED);
    }
}

/* The wheels' speeds and the body's rate to the momentum, without any wheel that has failed. */
static fsw_momentum measure_momentum(fsw_computer *computer, const fsw_inputs *inputs,
                                     fsw_vec3 rate_rad_s) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_read_tachometers(&computer->wheels, tables, inputs, clock->tick_s);
    const fsw_wheel_failures failures =
        fsw_watch_wheels(&computer->wheels, tables, inputs, clock, &computer->telemetry);
    if (failures.dropped) { /* the integral has been making up for it */
        fsw_control_clear_integral(&computer->control);
    }
    fsw_epmec_note_failures(&computer->epmec, failures, clock, &computer->telemetry);
    return fsw_measure_momentum(&computer->wheels, tables, inputs, rate_rad_s);
}

/* The momentum to the torquers, the thrusters and the engine. Returns the torquers' torque. */
static fsw_vec3 unload(fsw_computer *computer, const fsw_inputs *inputs,
                       const fsw_momentum *momentum, fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_momentum_aim *const aim = &computer->momentum_aim;
    if (fsw_momentum_aim_step(aim, tables, &computer->wheels, &computer->unloading, momentum,
                              computer->safe_hold.active, clock, &computer->telemetry)) {
        fsw_unloading_start_afresh(&computer->unloading, clock, &computer->telemetry);
    }
    fsw_vec3 external_nm = fsw_magnetic_step(&computer->unloading, tables, inputs, momentum, aim,
                                             actuators->dipole_am2, clock, &computer->telemetry);
    if (fsw_is_active(tables, FSW_TABLE_MAGNETIC)) { /* the magnetometer needs its turn */
        external_nm =
            fsw_coils_drive(&computer->coils, &tables->magnetic, fsw_vec(actuators->dipole_am2),
                            actuators->dipole_am2, clock->tick_s);
    }
    fsw_thruster_step(&computer->unloading, tables, &computer->wheels, momentum, aim,
                      computer->epmec.firing, actuators->thruster_s, clock, &computer->telemetry);
    fsw_epmec_step(&computer->epmec, tables, momentum, aim->momentum_nms, actuators, clock->tick_s);
    return external_nm;
}

/* The goal to the reference's rate. */
static void move_reference(fsw_computer *computer) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_telemetry *const telemetry = &computer->telemetry;
    fsw_limiter *const limiter = &computer->limiter;
    const fsw_goal *const goal = &computer->guidance.goal;
    const fsw_vec3 bgdt_rad_s = computer->estimator.bgdt_body_rad_s;
    fsw_limiter_check_goal(limiter, &tables->limits, goal, bgdt_rad_s, clock, telemetry);
    const fsw_vec3 wanted_rad_s =
        fsw_limiter_pursue(limiter, tables, &computer->epmec, goal, bgdt_rad_s, clock->tick_s);
    const bool as_slew = computer->guidance.approaching || computer->safe_hold.active;
    fsw_limiter_step(limiter, &tables->limits, wanted_rad_s, as_slew, clock, telemetry);
}

/* The estimate and the goal to the commands of every actuator that turns the spacecraft. */
FSW_INLINE_CALLS
static void steer(fsw_computer *computer, const fsw_inputs *inputs, fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_telemetry *const telemetry = &computer->telemetry;
    const fsw_estimator *const estimator = &computer->estimator;
    fsw_wheels *const wheels = &computer->wheels;

    const fsw_momentum momentum = measure_momentum(
        computer, inputs, fsw_add(estimator->rate_body_rad_s, estimator->bgdt_body_rad_s));
    const bool profile_lapsed = fsw_guidance_step(&computer->guidance, tables, clock, telemetry);
    if (profile_lapsed) { /* thrust along an attitude that nobody chose would spoil the orbit */
        fsw_epmec_stop_engine(&computer->epmec);
    }
    const fsw_vec3 external_nm = unload(computer, inputs, &momentum, actuators);

    move_reference(computer);
    const fsw_vec3 torque_nm =
        fsw_control_torque(&computer->control, tables, estimator, &computer->limiter, &momentum,
                           external_nm, clock->tick_s);
    const bool saturated = fsw_drive_wheels(wheels, tables, torque_nm, actuators->wheel_torque_nm);
    if (!saturated && estimator->gyro_valid) {
        fsw_control_integrate(&computer->control, tables, clock->tick_s);
    }
    fsw_expect_wheels(wheels, tables, inputs, actuators->wheel_torque_nm, clock->tick_s);

    fsw_epmec_advance(&computer->epmec, tables, clock->tick_s);
    fsw_limiter_advance(&computer->limiter, estimator->bgdt_body_rad_s, clock->tick_s);
    fsw_guidance_advance(&computer->guidance, estimator, &computer->limiter, clock, telemetry);
}

/* Safe hold: the Sun sensors and the gyro to the same commands. None rests on the estimate, so it
 * needs no attitude. */
static void steer_to_sun(fsw_computer *computer, const fsw_inputs *inputs,
                         fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_limiter *const limiter = &computer->limiter;

    const fsw_vec3 wanted_rad_s = fsw_sun_pointing_step(
        &computer->sun_pointing, tables, &computer->screening, inputs, limiter->rate_rad_s, clock);
    const fsw_momentum momentum =
        measure_momentum(computer, inputs, computer->sun_pointing.rate_rad_s);
    const fsw_vec3 external_nm = unload(computer, inputs, &momentum, actuators);

    fsw_limiter_step(limiter, &tables->limits, wanted_rad_s, true, clock, &computer->telemetry);
    const fsw_vec3 torque_nm = fsw_control_rate_torque(&computer->control, tables, limiter,
                                                       &momentum, external_nm, clock->tick_s);
    (void)fsw_drive_wheels(&computer->wheels, tables, torque_nm, actuators->wheel_torque_nm);
    fsw_expect_wheels(&computer->wheels, tables, inputs, actuators->wheel_torque_nm, clock->tick_s);

    fsw_epmec_advance(&computer->epmec, tables, clock->tick_s);
    /* The reference is kept where RESUME will hold it. */
    fsw_limiter_follow_body(limiter, computer->estimator.inertial_to_body);
    fsw_limiter_advance(limiter, FSW_ZERO, clock->tick_s);
}

/* As `steer`, on thrusters alone. With no gyro the estimate may be false, so only the reference's
 * rate is followed. */
static void steer_by_thrusters(fsw_computer *computer, fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_telemetry *const telemetry = &computer->telemetry;
    const fsw_estimator *const estimator = &computer->estimator;
    fsw_limiter *const limiter = &computer->limiter;

    fsw_deadband_observe(&computer->deadband, tables,
                         fsw_add(estimator->rate_body_rad_s, estimator->bgdt_body_rad_s),
                         estimator->gyro_valid, clock, telemetry);
    (void)fsw_guidance_step(&computer->guidance, tables, clock, telemetry);
    move_reference(computer);
    const fsw_vec3 error_rad =
        fsw_to_turn(fsw_between(estimator->inertial_to_body, limiter->inertial_to_reference));
    fsw_control_note_error(&computer->control, error_rad);
    fsw_deadband_fire(&computer->deadband, tables, estimator->gyro_valid ? error_rad : FSW_ZERO,
                      limiter->rate_rad_s, actuators->thruster_s, clock->tick_s);

    fsw_limiter_advance(limiter, estimator->bgdt_body_rad_s, clock->tick_s);
    fsw_guidance_advance(&computer->guidance, estimator, limiter, clock, telemetry);
}

/* As `steer_to_sun`, on thrusters alone. */
static void steer_to_sun_by_thrusters(fsw_computer *computer, const fsw_inputs *inputs,
                                      fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_limiter *const limiter = &computer->limiter;
    fsw_deadband *const deadband = &computer->deadband;

    const fsw_vec3 wanted_rad_s = fsw_sun_pointing_step(
        &computer->sun_pointing, tables, &computer->screening, inputs, limiter->rate_rad_s, clock);
    fsw_deadband_observe(deadband, tables, computer->sun_pointing.rate_rad_s,
                         fsw_usable(inputs, FSW_SENSOR_GYRO), clock, &computer->telemetry);
    fsw_limiter_step(limiter, &tables->limits, wanted_rad_s, true, clock, &computer->telemetry);
    fsw_control_note_error(&computer->control, FSW_ZERO);
    const fsw_vec3 lag_rad = fsw_deadband_lag(deadband, tables, limiter->rate_rad_s, clock->tick_s);
    fsw_deadband_fire(deadband, tables, lag_rad, limiter->rate_rad_s, actuators->thruster_s,
                      clock->tick_s);

    fsw_limiter_follow_body(limiter, computer->estimator.inertial_to_body);
    fsw_limiter_advance(limiter, FSW_ZERO, clock->tick_s);
}

/* While the torquers steer, the reference comes to rest on the body, ready for the next mode. */
static void rest_reference(fsw_computer *computer, fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    const fsw_momentum unknown = {.measured = false};
    fsw_epmec_step(&computer->epmec, tables, &unknown, FSW_ZERO, actuators, clock->tick_s);
    fsw_epmec_advance(&computer->epmec, tables, clock->tick_s);
    fsw_limiter_step(&computer->limiter, &tables->limits, FSW_ZERO, true, clock,
                     &computer->telemetry);
    fsw_limiter_follow_body(&computer->limiter, computer->estimator.inertial_to_body);
    fsw_limiter_advance(&computer->limiter, FSW_ZERO, clock->tick_s);
}

/* Steers in whichever way the mode allows, and aims the arrays. */
static void run_steering(fsw_computer *computer, const fsw_inputs *inputs, bool has_attitude,
                         fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const int64_t now_us = computer->clock.time_us;
    const bool by_torquers = computer->magnetic.mode != FSW_MAGNETIC_OFF;
    const bool by_thrusters = fsw_law_of(tables) == FSW_LAW_DEADBAND;
    if (computer->safe_hold.active && fsw_can_point_at_sun(tables) && !by_torquers) {
        if (by_thrusters) {
            steer_to_sun_by_thrusters(computer, inputs, actuators);
        } else {
            steer_to_sun(computer, inputs, actuators);
        }
    } else {
        fsw_sun_pointing_watch(&computer->sun_pointing, tables, &computer->screening, inputs,
                               &computer->clock);
        if (by_torquers) {
            fsw_steer_by_torquers(computer, inputs, actuators);
            if (has_attitude) {
                rest_reference(computer, actuators);
            }
        } else if (!has_attitude) {
            fsw_rest_wheels(&computer->wheels);
        } else if (by_thrusters) {
            steer_by_thrusters(computer, actuators);
        } else {
            steer(computer, inputs, actuators);
        }
    }
    if (computer->safe_hold.active || fsw_is_magnetic(tables)) {
        const fsw_vec3 sun = fsw_sun_for_arrays(&computer->sun_pointing, tables);
        actuators->array_angle_rad = fsw_array_face(&computer->array, tables, sun, now_us);
    } else if (has_attitude) {
        actuators->array_angle_rad =
            fsw_array_step(&computer->array, tables, computer->estimator.inertial_to_body, now_us);
    }
}

static void run_payload(fsw_computer *computer, const fsw_inputs *inputs,
                        fsw_actuators *actuators) {
    const fsw_tables *const tables = &computer->tables;
    const fsw_clock *const clock = &computer->clock;
    fsw_telemetry *const telemetry = &computer->telemetry;
    actuators->shutters = fsw_shutter_step(&computer->shutters, tables, inputs, clock, telemetry);
    fsw_mirror_step(&computer->mirror, tables, inputs, actuators, clock, telemetry);
    actuators->instruments_percent = computer->instruments.percent;
}

/* Housekeeping goes down every period, and on any tick that raises an event. */
static void send_housekeeping(fsw_computer *computer) {
    const bool due = computer->ticks_to_report == 0u;
    if (due) {
        computer->ticks_to_report = REPORT_PERIOD_US / computer->clock.tick_us;
    }
    computer->ticks_to_report--;
    const bool event_raised = fsw_take_event_flag(&computer->telemetry);
    if (due || event_raised) {
        fsw_report(computer);
    }
}

void fsw_step(fsw_computer *computer, const fsw_sensors *sensors, fsw_actuators *actuators) {
    static const fsw_actuators at_rest; /* a copy compiles to faster code than a memset */
    const bool has_attitude = computer->guidance.mode != FSW_MODE_IDLE;
    memcpy(actuators, &at_rest, sizeof at_rest);

    fsw_inputs inputs = fsw_screen(&computer->screening, &computer->tables, sensors,
                                   &computer->clock, &computer->telemetry);
    FSW_PROBE(FSW_SCREENED);
    fsw_sense_field(computer, &inputs);
    FSW_PROBE(FSW_FIELD_READ);
    if (has_attitude) {
        estimate(computer, &inputs);
    }
    FSW_PROBE(FSW_ESTIMATED);
    protect(computer, &inputs);
    FSW_PROBE(FSW_PROTECTED);
    fsw_run_due_commands(computer);
    FSW_PROBE(FSW_COMMANDED);
    run_steering(computer, &inputs, has_attitude, actuators);
    FSW_PROBE(FSW_STEERED);
    run_payload(computer, &inputs, actuators);
    FSW_PROBE(FSW_PAYLOAD_RUN);
    fsw_samples_step(&computer->sampling, &inputs, &computer->clock, &computer->telemetry);
    send_housekeeping(computer);
    fsw_clock_advance(&computer->clock, computer->clock.tick_us);
}

size_t fsw_drain(fsw_computer *computer, uint8_t *out, size_t capacity) {
    return fsw_telemetry_drain(&computer->telemetry, out, capacity);
}

int64_t fsw_time_us(const fsw_computer *computer) {
    return computer->clock.time_us;
}
