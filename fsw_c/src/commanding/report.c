#include "report.h"

#include <math.h>

#include "../base/vector.h"
#include "../data/law.h"
#include "../data/telemetry.h"
#include "../steering/guidance.h"
#include "../steering/limiter.h"
#include "../steering/magnetic.h"

static void describe_estimate(const fsw_estimator *estimator, fsw_housekeeping_packet *packet) {
    packet->gyro_only = estimator->gyro_only;
    fsw_store_quat(packet->attitude, estimator->inertial_to_body);
    fsw_store(packet->rate_rad_s, estimator->rate_body_rad_s);
    fsw_store(packet->gyro_bias_rad_s, estimator->bias_body_rad_s);
    fsw_store(packet->bgdt, estimator->bgdt_gyro);
    for (int i = 0; i < 3; i++) {
        const double variance = estimator->covariance[i][i];
        packet->attitude_sigma_rad[i] = variance <= 0.0 ? 0.0 : sqrt(variance);
    }
}

static void report_propulsion(fsw_computer *computer) {
    const fsw_epmec *const epmec = &computer->epmec;
    const fsw_propulsion_packet packet = {
        .firing = epmec->firing,
        .steering_allowed = epmec->steering_allowed,
        .unloading = computer->unloading.pulsing,
        .articulation_rad = {epmec->angle_rad[0], epmec->angle_rad[1]},
        .balance_rad = {epmec->balance_rad[0], epmec->balance_rad[1]},
        .array_angle_rad = computer->array.angle_rad,
        .pulses = computer->unloading.pulses,
    };
    fsw_send_propulsion(&computer->telemetry, &computer->clock, &packet);
}

static void report_magnetic(fsw_computer *computer) {
    const fsw_coils *const coils = &computer->coils;
    fsw_magnetic_packet packet = {.mode = computer->magnetic.mode,
                                  .settled = computer->magnetic.settled,
                                  .field_age_s = coils->age_s};
    fsw_store(packet.field_t, coils->field_t);
    fsw_store(packet.rate_rad_s, coils->rate_rad_s);
    fsw_store(packet.dipole_am2, coils->dipole_am2);
    fsw_send_magnetic(&computer->telemetry, &computer->clock, &packet);
}

static void report_deadband(fsw_computer *computer) {
    fsw_deadband_packet packet = {.failed = computer->deadband.failed};
    fsw_store(packet.fired_s, fsw_vec(computer->deadband.fired_s));
    fsw_send_deadband(&computer->telemetry, &computer->clock, &packet);
}

void fsw_report(fsw_computer *computer) {
    fsw_limiter *const limiter = &computer->limiter;
    fsw_housekeeping_packet packet = {
        .mode = computer->guidance.mode,
        .slewing = fsw_is_manoeuvring(&computer->guidance) || fsw_is_acquiring(&computer->magnetic),
        .limiting = limiter->limiting,
        .unloading_allowed = computer->unloading.allowed,
        .staged_valid = computer->staging.valid,
        .asked_rate_rad_s = limiter->peak_rate_rad_s,
        .asked_acceleration_rad_s2 = limiter->peak_acceleration_rad_s2,
        .temperature_c = computer->screening.temperature_c,
        .instruments_percent = computer->instruments.percent,
        .safe = computer->safe_hold.active,
        .wheels_dropped = computer->wheels.dropped,
        .trackers_dropped = computer->estimator.trackers.dropped,
        .monitors_tripped = computer->monitors.tripped,
        .monitors_disabled = computer->monitors.disabled,
        .commands_accepted = computer->link.accepted,
        .commands_refused = computer->link.refused,
        .stored_run = computer->schedule.run,
        .stored_refused = computer->schedule.refused,
        .commands_pending = computer->schedule.end - computer->schedule.next,
        .staged_bytes = computer->staging.size,
        .invalid_samples = computer->screening.invalid,
        .packets_lost = computer->telemetry.lost,
    };
    describe_estimate(&computer->estimator, &packet);
    fsw_store(packet.control_error_rad, computer->control.error_rad);
    fsw_store(packet.reference_rate_rad_s, limiter->rate_rad_s);
    for (int i = 0; i < FSW_MAX_WHEELS; i++) {
        packet.wheel_momentum_nms[i] = computer->wheels.momentum_nms[i];
    }
    fsw_send_housekeeping(&computer->telemetry, &computer->clock, &packet);
    const fsw_tables *const tables = &computer->tables;
    if (fsw_is_active(tables, FSW_TABLE_ENGINE) || fsw_is_active(tables, FSW_TABLE_THRUSTERS) ||
        fsw_is_active(tables, FSW_TABLE_ARRAY)) {
        report_propulsion(computer);
    }
    if (computer->magnetic.mode != FSW_MAGNETIC_OFF) {
        report_magnetic(computer);
    }
    if (fsw_law_of(tables) == FSW_LAW_DEADBAND) {
        report_deadband(computer);
    }
    fsw_limiter_clear_peaks(limiter);
}
