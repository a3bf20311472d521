#include "estimator.h"

#include <math.h>

#include "../base/clock.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "ephemeris.h"
#include "kalman.h"
#include "screening.h"
#include "trackers.h"

enum { PREDICT_EVERY_TICKS = 8 }; /* when no sample calls for it sooner */

/* A scale error is the same all through a slew. Entering it as noise that stays correlated this
 * long stops the filter from mistaking it for bias. */
#define SCALE_ERROR_LASTS_S 300.0

/* Corrections are summed over this time. Upsets closer together than this make a run, and a run
 * longer than this will not pass. */
#define SETTLING_S 120.0

static void restart_covariance(fsw_estimator *estimator, const fsw_estimator_table *table,
                               double attitude_sigma_rad) {
    const double bias_sigma = table->start_bias_sigma_rad_s;
    fsw_kalman_start(estimator->covariance, attitude_sigma_rad * attitude_sigma_rad,
                     bias_sigma * bias_sigma);
}

void fsw_estimator_init(fsw_estimator *estimator) {
    estimator->inertial_to_body = FSW_IDENTITY;
    estimator->unbiased_to_body = FSW_IDENTITY;
}

void fsw_estimator_start(fsw_estimator *estimator, const fsw_estimator_table *table,
                         fsw_quat inertial_to_body, fsw_vec3 rate_rad_s, int64_t now_us) {
    *estimator = (fsw_estimator){.inertial_to_body = inertial_to_body,
                                 .unbiased_to_body = inertial_to_body,
                                 .rate_body_rad_s = rate_rad_s,
                                 .trackers = estimator->trackers,
                                 .just_set = true};
    fsw_trackers_restart(&estimator->trackers, now_us);
    restart_covariance(estimator, table, table->start_attitude_sigma_rad);
}

static void correct(fsw_estimator *estimator, fsw_vec3 turn_rad, fsw_correction *correction) {
    correction->made = true;
    correction->before = estimator->inertial_to_body;
    estimator->inertial_to_body = fsw_turned(estimator->inertial_to_body, turn_rad);
    correction->after = estimator->inertial_to_body;
}

void fsw_estimator_set_bgdt(fsw_estimator *estimator, const fsw_estimator_table *table,
                            fsw_vec3 bgdt_gyro) {
    estimator->bgdt_gyro = bgdt_gyro;
    estimator->bgdt_body_rad_s =
        fsw_scale(fsw_multiply(table->gyro_to_body, bgdt_gyro), 1.0 / FSW_BGDT_PERIOD_S);
    if (!estimator->biased && fsw_dot(bgdt_gyro, bgdt_gyro) > 0.0) {
        estimator->biased = true;
        estimator->gyro_only = true; /* or the filter would learn the bias and cancel it */
        estimator->unbiased_to_body = estimator->inertial_to_body;
    }
}

void fsw_estimator_use_gyro_only(fsw_estimator *estimator) {
    estimator->gyro_only = true;
}

fsw_correction fsw_estimator_use_sensors(fsw_estimator *estimator, const fsw_estimator_table *table,
                                         int64_t now_us) {
    fsw_correction correction = {.made = false};
    if (estimator->biased) {
        correct(estimator,
                fsw_to_turn(fsw_between(estimator->inertial_to_body, estimator->unbiased_to_body)),
                &correction);
    }
    fsw_estimator_set_bgdt(estimator, table, FSW_ZERO);
    if (estimator->gyro_only) {
        fsw_trackers_reset_age(&estimator->trackers, now_us);
    }
    estimator->biased = false;
    estimator->gyro_only = false;
    return correction;
}

static void propagate(fsw_estimator *estimator, const fsw_estimator_table *table,
                      const fsw_inputs *inputs, fsw_vec3 commanded_rad_s, double tick_s) {
    estimator->gyro_valid = fsw_usable(inputs, FSW_SENSOR_GYRO);
    /* With no gyro, the best guess is that the spacecraft did as it was told. */
    fsw_vec3 rate = commanded_rad_s;
    if (estimator->gyro_valid) {
        rate =
            fsw_sub(fsw_multiply(table->gyro_to_body, fsw_vec(inputs->samples->gyro_rad_s.value)),
                    estimator->bias_body_rad_s);
    }
    estimator->rate_body_rad_s = fsw_sub(rate, estimator->bgdt_body_rad_s);
    if (estimator->just_set) {
        estimator->just_set = false;
        return;
    }
    const fsw_vec3 turn_rad = fsw_scale(rate, tick_s);
    estimator->inertial_to_body =
        fsw_turned(estimator->inertial_to_body, fsw_scale(estimator->rate_body_rad_s, tick_s));
    if (estimator->biased) {
        estimator->unbiased_to_body = fsw_turned(estimator->unbiased_to_body, turn_rad);
    }
    estimator->pending_turn_rad = fsw_add(estimator->pending_turn_rad, turn_rad);
    estimator->pending_ticks++;
}

static void predict(fsw_estimator *estimator, const fsw_tables *tables, double tick_s) {
    const fsw_estimator_table *const table = &tables->estimator;
    if (estimator->pending_ticks == 0u) {
        return;
    }
    const double time_s = estimator->pending_ticks * tick_s;
    const fsw_vec3 scale_error_rad = fsw_scale(estimator->pending_turn_rad, table->scale_sigma);
    /* With no gyro, the body may have done anything within the limits. */
    const double guess_rad = estimator->gyro_valid ? 0.0 : tables->limits.rate_rad_s * time_s;
    const double attitude_variance =
        guess_rad * guess_rad + table->angle_walk_rad_rts * table->angle_walk_rad_rts * time_s +
        fsw_dot(scale_error_rad, scale_error_rad) * SCALE_ERROR_LASTS_S / time_s;
    fsw_kalman_predict(estimator->covariance, estimator->pending_turn_rad, time_s,
                       attitude_variance,
                       table->bias_walk_rad_s_rts * table->bias_walk_rad_s_rts * time_s);
    estimator->drift_rad = fsw_scale(estimator->drift_rad, 1.0 - time_s * (1.0 / SETTLING_S));
    estimator->pending_turn_rad = FSW_ZERO;
    estimator->pending_ticks = 0;
}

double fsw_attitude_sigma_rad(const fsw_estimator *estimator) {
    return sqrt(fsw_max(estimator->covariance[0][0] + estimator->covariance[1][1] +
                            estimator->covariance[2][2],
                        0.0));
}

/* The table's gate, widened by six sigma of the estimate. */
static double gate_rad(const fsw_estimator *estimator, const fsw_estimator_table *table) {
    const double sigma_rad = fsw_attitude_sigma_rad(estimator);
    return fsw_min(table->gate_rad + 6.0 * sigma_rad, 1.0);
}

static bool is_within_settling(int64_t earlier_us, int64_t later_us) {
    return (double)(later_us - earlier_us) <= SETTLING_S * 1e6;
}

static void note_upset(fsw_estimator *estimator, int64_t now_us) {
    if (estimator->last_upset_us == 0 || !is_within_settling(estimator->last_upset_us, now_us)) {
        estimator->first_upset_us = now_us;
    }
    estimator->last_upset_us = now_us;
    estimator->drift_rad = FSW_ZERO;
}

bool fsw_is_unsettled(const fsw_estimator *estimator, int64_t now_us) {
    return !is_within_settling(estimator->first_upset_us, estimator->last_upset_us) &&
           is_within_settling(estimator->last_upset_us, now_us);
}

/* Corrections that add up to more than the gate mean that the gyro's bias has moved further than
 * its model allows. The filter would take hours to learn that, and meanwhile the corrections would
 * drag the reference off the goal. So the bias is made uncertain again. */
static void watch_drift(fsw_estimator *estimator, fsw_vec3 turn_rad, double gate, int64_t now_us) {
    estimator->drift_rad = fsw_add(estimator->drift_rad, turn_rad);
    const double square = fsw_dot(estimator->drift_rad, estimator->drift_rad);
    if (square > gate * gate) {
        for (int i = 3; i < 6; i++) {
            estimator->covariance[i][i] += square / (SETTLING_S * SETTLING_S);
        }
        note_upset(estimator, now_us);
    }
}

/* Returns false if it reset the estimate, which voids `error`. */
static bool use_tracker(fsw_estimator *estimator, const fsw_tables *tables,
                        const fsw_screening *screening, uint32_t index, const double sample[4],
                        double error[6], fsw_correction *correction, const fsw_clock *clock,
                        fsw_telemetry *telemetry) {
    const fsw_estimator_row *const tracker = &tables->trackers[index];
    const fsw_quat tracker_to_body = fsw_tracker_to_body(tables, screening, index);
    const fsw_quat measured = fsw_then(fsw_normalise(fsw_quaternion(sample)), tracker_to_body);
    const fsw_vec3 residual = fsw_to_turn(fsw_between(estimator->inertial_to_body, measured));
    const double sigmas[3] = {tracker->cross_sigma_rad, tracker->cross_sigma_rad,
                              tracker->about_sigma_rad};
    const double gate = gate_rad(estimator, &tables->estimator);
    fsw_vec3 axes[3];
    bool agrees = true;
    for (unsigned i = 0; i < 3u; i++) {
        axes[i] = fsw_apply(tracker_to_body, fsw_axis(i));
        agrees = agrees && fsw_abs(fsw_dot(axes[i], residual)) <= gate + 6.0 * sigmas[i];
    }
    const fsw_sighting sighting = {sample, residual, agrees};
    switch (fsw_weigh_tracker(&estimator->trackers, tables, index, &sighting, estimator->gyro_valid,
                              clock, telemetry)) {
    case FSW_TRACKER_ACCEPTED:
        for (unsigned i = 0; i < 3u; i++) {
            fsw_kalman_update(estimator->covariance, error, axes[i], fsw_dot(axes[i], residual),
                              sigmas[i] * sigmas[i]);
        }
        return true;
    case FSW_TRACKER_PREVAILS:
        correct(estimator, residual, correction);
        restart_covariance(estimator, &tables->estimator, tracker->about_sigma_rad);
        note_upset(estimator, clock->time_us);
        fsw_raise(telemetry, clock, FSW_EVENT_ESTIMATE_RESET, FSW_SENSOR_TRACKER + index);
        return false;
    default:
        return true;
    }
}

static void use_sun(fsw_estimator *estimator, const fsw_tables *tables, const double sample[3],
                    double error[6], int64_t now_us) {
    const fsw_estimator_table *const table = &tables->estimator;
    fsw_vec3 sun_inertial;
    /* A stuck sensor would hold the estimate still while the body drifts. */
    const fsw_vec3 change = fsw_sub(fsw_vec(sample), estimator->fine_sun);
    const bool stuck =
        fsw_dot(change, change) == 0.0 && fsw_is_active(tables, FSW_TABLE_PROTECTION);
    estimator->fine_sun = fsw_vec(sample);
    if (stuck || !fsw_sun_direction(tables, now_us, &sun_inertial)) {
        return;
    }
    const fsw_vec3 expected = fsw_apply(estimator->inertial_to_body, sun_inertial);
    const fsw_vec3 miss = fsw_sub(fsw_unit(fsw_vec(sample)), expected);
    if (fsw_norm(miss) > gate_rad(estimator, &tables->estimator) + 6.0 * table->sun_sigma_rad) {
        return;
    }
    const fsw_vec3 residual = fsw_cross(miss, expected);
    const fsw_vec3 first = fsw_across(expected), second = fsw_cross(expected, first);
    const double variance = table->sun_sigma_rad * table->sun_sigma_rad;
    fsw_kalman_update(estimator->covariance, error, first, fsw_dot(first, residual), variance);
    fsw_kalman_update(estimator->covariance, error, second, fsw_dot(second, residual), variance);
}

static void update(fsw_estimator *estimator, const fsw_tables *tables,
                   const fsw_screening *screening, const fsw_inputs *inputs,
                   fsw_correction *correction, const fsw_clock *clock, fsw_telemetry *telemetry) {
    double error[6] = {0.0};
    const double gate = gate_rad(estimator, &tables->estimator);
    for (uint32_t i = 0; i < tables->tracker_count; i++) {
        if (fsw_usable(inputs, FSW_SENSOR_TRACKER + i) &&
            ((uint32_t)estimator->trackers.dropped >> i & 1u) == 0u &&
            !use_tracker(estimator, tables, screening, i,
                         inputs->samples->inertial_to_tracker[i].value, error, correction, clock,
                         telemetry)) {
            return;
        }
    }
    if (fsw_usable(inputs, FSW_SENSOR_FINE_SUN)) {
        use_sun(estimator, tables, inputs->samples->fine_sun.value, error, clock->time_us);
    }
    /* Samples inside the gate cannot call for a radian. If they do, rounding has ruined the
     * covariance, which only a table of wildly unlike sigmas can bring about. */
    const fsw_vec3 turn_rad = fsw_vec(error), bias_rad_s = fsw_vec(error + 3);
    if (!(fsw_dot(turn_rad, turn_rad) + fsw_dot(bias_rad_s, bias_rad_s) <= 4.0)) {
        restart_covariance(estimator, &tables->estimator,
                           tables->estimator.start_attitude_sigma_rad);
        return;
    }
    correct(estimator, turn_rad, correction);
    watch_drift(estimator, turn_rad, gate, clock->time_us);
    estimator->bias_body_rad_s = fsw_add(estimator->bias_body_rad_s, bias_rad_s);
    (void)fsw_shorten(&estimator->bias_body_rad_s, tables->estimator.gyro_range_rad_s);
}

fsw_correction fsw_estimator_step(fsw_estimator *estimator, const fsw_tables *tables,
                                  const fsw_screening *screening, const fsw_inputs *inputs,
                                  fsw_vec3 commanded_rad_s, const fsw_clock *clock,
                                  fsw_telemetry *telemetry) {
    fsw_correction correction = {.made = false};
    const uint32_t absolute_sensors = 1u << FSW_SENSOR_FINE_SUN | ((1u << FSW_MAX_TRACKERS) - 1u)
                                                                      << FSW_SENSOR_TRACKER;
    propagate(estimator, &tables->estimator, inputs, commanded_rad_s, clock->tick_s);
    fsw_watch_trackers(&estimator->trackers, tables, screening, inputs, clock, telemetry);
    if (!estimator->gyro_only && (inputs->usable & absolute_sensors) != 0u) {
        predict(estimator, tables, clock->tick_s);
        update(estimator, tables, screening, inputs, &correction, clock, telemetry);
    } else if (estimator->pending_ticks >= PREDICT_EVERY_TICKS) {
        predict(estimator, tables, clock->tick_s);
    }
    return correction;
}

void fsw_estimator_shift_times(fsw_estimator *estimator, int64_t offset_us) {
    fsw_trackers_shift_times(&estimator->trackers, offset_us);
    fsw_shift_if_set(&estimator->first_upset_us, offset_us);
    fsw_shift_if_set(&estimator->last_upset_us, offset_us);
}
