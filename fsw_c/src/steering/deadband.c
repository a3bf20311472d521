#include "deadband.h"

#include "../base/vector.h"
#include "../data/telemetry.h"

#define FASTEST_RAD_S 10.0 /* bounds the filter, whatever the tables hold */
#define FORGETTING_S                                                                               \
    300.0 /* of unexplained changes of rate, so that steady torques do not add up */

void fsw_deadband_restart(fsw_deadband *deadband) {
    deadband->started = false;
    deadband->failed = 0;
    deadband->step_rad_s = deadband->unexplained_rad_s = deadband->lag_rad = FSW_ZERO;
}

/* Half the body's rate is allowed besides, since in a tumble an error in the inertia shows too. */
static void watch_thrusters(fsw_deadband *deadband, const fsw_limits_table *limits,
                            fsw_vec3 correction_rad_s, const fsw_clock *clock,
                            fsw_telemetry *telemetry) {
    deadband->unexplained_rad_s = fsw_add_scaled(correction_rad_s, deadband->unexplained_rad_s,
                                                 1.0 - clock->tick_s / FORGETTING_S);
    const double most_rad_s = limits->rate_rad_s + 0.5 * fsw_norm(deadband->rate_rad_s);
    for (unsigned i = 0; i < 3u; i++) {
        const uint8_t bit = (uint8_t)(1u << i);
        if ((deadband->failed & bit) == 0u &&
            fsw_abs(fsw_dot(deadband->unexplained_rad_s, fsw_axis(i))) > most_rad_s) {
            deadband->failed |= bit;
            fsw_raise(telemetry, clock, FSW_EVENT_THRUSTER_FAILED, i);
        }
    }
}

void fsw_deadband_observe(fsw_deadband *deadband, const fsw_tables *tables, fsw_vec3 measured_rad_s,
                          bool of_gyro, const fsw_clock *clock, fsw_telemetry *telemetry) {
    const fsw_deadband_table *const table = &tables->deadband;
    if (!deadband->started) {
        deadband->rate_rad_s = measured_rad_s;
        deadband->started = true;
        return;
    }
    const fsw_vec3 rate = deadband->rate_rad_s;
    const fsw_vec3 gyroscopic_nm = fsw_cross(rate, fsw_multiply(table->inertia_kg_m2, rate));
    fsw_vec3 change = fsw_add_scaled(
        deadband->step_rad_s, fsw_solve(table->inertia_kg_m2, gyroscopic_nm), -clock->tick_s);
    (void)fsw_shorten(&change, FASTEST_RAD_S);
    const double per_s = of_gyro ? 1.0 / table->filter_s : tables->protection.gain_per_s;
    const fsw_vec3 correction =
        fsw_scale(fsw_sub(measured_rad_s, fsw_add_scaled(rate, change, 0.5)),
                  fsw_min(per_s * clock->tick_s, 1.0));
    deadband->rate_rad_s = fsw_add(fsw_add(rate, change), correction);
    (void)fsw_shorten(&deadband->rate_rad_s, FASTEST_RAD_S);
    if (of_gyro) {
        watch_thrusters(deadband, &tables->limits, correction, clock, telemetry);
    }
}

fsw_vec3 fsw_deadband_lag(fsw_deadband *deadband, const fsw_tables *tables,
                          fsw_vec3 reference_rad_s, double tick_s) {
    deadband->lag_rad =
        fsw_add_scaled(deadband->lag_rad, fsw_sub(reference_rad_s, deadband->rate_rad_s), tick_s);
    (void)fsw_shorten(&deadband->lag_rad, 2.0 * tables->deadband.deadband_rad);
    return deadband->lag_rad;
}

/* The part of the error about each axis that lies beyond the deadband. */
static fsw_vec3 excess_rad(fsw_vec3 error_rad, double deadband_rad) {
    return fsw_sub(error_rad, (fsw_vec3){fsw_clamp(error_rad.x, deadband_rad),
                                         fsw_clamp(error_rad.y, deadband_rad),
                                         fsw_clamp(error_rad.z, deadband_rad)});
}

/* The change of rate that puts one axis back in its channel. `short_rad_s` is the wanted rate less
 * the body's. Beyond the deadband, the channel has only the side that closes the error. */
static double into_channel(double short_rad_s, double beyond_rad, double drift_rad_s) {
    const double most = beyond_rad > 0.0 ? 0.0 : drift_rad_s;
    const double least = beyond_rad < 0.0 ? 0.0 : -drift_rad_s;
    return short_rad_s - fsw_max(least, fsw_min(short_rad_s, most));
}

static fsw_vec3 wanted_change_rad_s(const fsw_deadband *deadband, const fsw_tables *tables,
                                    fsw_vec3 error_rad, fsw_vec3 reference_rad_s) {
    const fsw_deadband_table *const table = &tables->deadband;
    const fsw_limits_table *const limits = &tables->limits;
    const fsw_vec3 outside = excess_rad(error_rad, table->deadband_rad);
    fsw_vec3 wanted =
        fsw_add(reference_rad_s,
                fsw_closing_rate(outside, table->closing_per_s,
                                 0.5 * limits->slew_acceleration_rad_s2, limits->slew_rate_rad_s));
    (void)fsw_shorten(&wanted, limits->rate_rad_s);
    const fsw_vec3 short_rad_s = fsw_sub(wanted, deadband->rate_rad_s);
    return (fsw_vec3){into_channel(short_rad_s.x, outside.x, table->drift_rad_s[0]),
                      into_channel(short_rad_s.y, outside.y, table->drift_rad_s[1]),
                      into_channel(short_rad_s.z, outside.z, table->drift_rad_s[2])};
}

void fsw_deadband_fire(fsw_deadband *deadband, const fsw_tables *tables, fsw_vec3 error_rad,
                       fsw_vec3 reference_rad_s, double thruster_s[3], double tick_s) {
    const fsw_deadband_table *const table = &tables->deadband;
    const double allowed_rad_s = tables->limits.acceleration_rad_s2 * tick_s;
    fsw_vec3 wanted = wanted_change_rad_s(deadband, tables, error_rad, reference_rad_s);
    (void)fsw_shorten(&wanted, allowed_rad_s);
    deadband->owed_rad_s -= allowed_rad_s;

    double change[3], impulse_nms[3];
    fsw_store(change, deadband->owed_rad_s < allowed_rad_s ? wanted : FSW_ZERO);
    for (int i = 0; i < 3; i++) {
        const double needed_s = change[i] * table->inertia_kg_m2[4 * i] / table->torque_nm[i];
        const double pulse_s = fsw_min(fsw_max(fsw_abs(needed_s), table->pulse_s), tick_s);
        thruster_s[i] = needed_s > 0.0 ? pulse_s : needed_s < 0.0 ? -pulse_s : 0.0;
        impulse_nms[i] = thruster_s[i] * table->torque_nm[i];
        deadband->fired_s[i] += fsw_abs(thruster_s[i]);
    }
    deadband->step_rad_s = fsw_solve(table->inertia_kg_m2, fsw_vec(impulse_nms));
    (void)fsw_shorten(&deadband->step_rad_s, FASTEST_RAD_S);
    deadband->owed_rad_s = fsw_max(deadband->owed_rad_s, 0.0) + fsw_norm(deadband->step_rad_s);
}
