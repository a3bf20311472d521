#include "momentum_bias.h"

#include "../base/vector.h"
#include "../data/telemetry.h"
#include "coils.h"

#define LONGEST_BLIND_S 20.0
#define OBSERVER 3.0       /* times the pitch loop's bandwidth */
#define SPEED_PER_S 0.2    /* gain of the loop that holds the wheel's speed */
#define SPIN_UP_T 5e-6     /* the wheel is spun up by the torque that the rods make in this field */
#define NEAR_BIAS 0.25     /* the part of the bias that a turn in pitch may take from the wheel */
#define ROLL_AVERAGING 3.0 /* over the nutation's frequency */
#define TUMBLE 4.0         /* times the calm rate */
#define WIDEST_ROLL_SINE 0.5 /* beyond it, pitch means little */
#define ON_NADIR_RAD (5.0 * FSW_RAD_PER_DEG)

static double wrapped(double angle_rad) {
    const fsw_sincos angle = fsw_sin_cos(angle_rad);
    return fsw_atan2(angle.sin, angle.cos);
}

static double pitch_of(fsw_vec3 nadir) {
    return fsw_atan2(-nadir.x, nadir.z);
}

/* Returns the time since the sample before, or zero if there is no new one. */
static double scan(fsw_momentum_bias *bias, const fsw_inputs *inputs, double tick_s) {
    bias->blind_s += tick_s;
    if (!fsw_usable(inputs, FSW_SENSOR_NADIR)) {
        return 0.0;
    }
    const fsw_vec3 sample = fsw_unit(fsw_vec(inputs->samples->nadir.value));
    if (fsw_norm(fsw_sub(sample, bias->sample)) == 0.0) { /* it is stuck */
        return 0.0;
    }
    const double interval_s = bias->blind_s;
    bias->sample = sample;
    bias->blind_s = 0.0;
    return interval_s;
}

/* Pitch, its rate, and the acceleration that the wheel's command does not explain, with three equal
 * poles. Roll is averaged, for a torque in step with the nutation would feed it. */
static void observe(fsw_momentum_bias *bias, const fsw_tables *tables, double interval_s,
                    double tick_s) {
    const double *const inertia = tables->magnetic.inertia_kg_m2;
    const double change_rad_s =
        fsw_clamp((bias->torque_nm / inertia[4] + bias->pitch_rad_s2) * tick_s, 1.0);
    bias->pitch_rad += (bias->pitch_rad_s + 0.5 * change_rad_s) * tick_s;
    bias->pitch_rad_s = fsw_clamp(bias->pitch_rad_s + change_rad_s, 1.0);
    if (interval_s > 0.0) {
        const double miss_rad = wrapped(pitch_of(bias->sample) - bias->pitch_rad);
        const double part = fsw_min(OBSERVER * tables->bias.pitch_rad_s * interval_s, 0.25);
        const double per_s = part / interval_s;
        bias->pitch_rad = wrapped(bias->pitch_rad + 3.0 * part * miss_rad);
        bias->pitch_rad_s += 3.0 * part * per_s * miss_rad;
        bias->pitch_rad_s2 += part * per_s * per_s * miss_rad;
        const double averaging_s =
            ROLL_AVERAGING * sqrt(fsw_abs(inertia[0] * inertia[8])) / tables->bias.bias_nms;
        bias->roll_rad +=
            (bias->sample.y - bias->roll_rad) * interval_s / (interval_s + averaging_s);
    }
}

/* The torque on the body about Y: a critically damped loop, which closes a large error no faster
 * than the wheel can afford. */
static double pitch_torque_nm(const fsw_momentum_bias *bias, const fsw_tables *tables) {
    const fsw_bias_table *const table = &tables->bias;
    const double moment_kg_m2 = tables->magnetic.inertia_kg_m2[4];
    const double spare_nms =
        fsw_min(NEAR_BIAS * table->bias_nms, 0.5 * (table->momentum_nms - table->bias_nms));
    const fsw_vec3 wanted_rad_s =
        fsw_closing_rate((fsw_vec3){0.0, -bias->pitch_rad, 0.0}, 0.5 * table->pitch_rad_s,
                         0.5 * table->torque_nm / moment_kg_m2,
                         fsw_min(spare_nms / moment_kg_m2, tables->magnetic.calm_rad_s));
    return moment_kg_m2 *
           (2.0 * table->pitch_rad_s * (wanted_rad_s.y - bias->pitch_rad_s) - bias->pitch_rad_s2);
}

static fsw_vec3 nadir_dipole_am2(const fsw_momentum_bias *bias, const fsw_bias_table *table,
                                 const fsw_coils *coils, double excess_nms) {
    const fsw_vec3 unloading_nm = {0.0, table->unload_per_s * excess_nms, 0.0};
    const fsw_vec3 precession_nm = {0.0, 0.0, table->roll_per_s * table->bias_nms * bias->roll_rad};
    /* The Y rod alone serves roll and nutation, since it makes no torque in pitch. */
    fsw_vec3 dipole_am2 = fsw_dipole_for(coils, unloading_nm);
    dipole_am2.y = fsw_dipole_for(coils, precession_nm).y + fsw_b_dot(coils, table->nutation_nms).y;
    return dipole_am2;
}

/* The body takes the reaction of a spin-up, so that waits whenever B-dot has fallen behind. */
static double holding_torque_nm(fsw_momentum_bias *bias, const fsw_tables *tables, bool may_spin_up,
                                double wheel_nms, double tick_s) {
    const double *const rods_am2 = tables->magnetic.dipole_am2;
    if (!bias->holding) {
        bias->held_nms = wheel_nms;
        bias->holding = true;
    }
    if (may_spin_up) {
        bias->held_nms += fsw_clamp(tables->bias.bias_nms - bias->held_nms,
                                    0.5 * (rods_am2[0] + rods_am2[2]) * SPIN_UP_T * tick_s);
    }
    return SPEED_PER_S * (bias->held_nms - wheel_nms);
}

fsw_magnetic_demand fsw_momentum_bias_step(fsw_momentum_bias *bias, const fsw_tables *tables,
                                           const fsw_coils *coils, const fsw_wheels *wheels,
                                           const fsw_inputs *inputs, bool on_nadir, bool may_unload,
                                           double *torque_nm, const fsw_clock *clock,
                                           fsw_telemetry *telemetry) {
    const fsw_bias_table *const table = &tables->bias;
    const double sign = -tables->wheels[0].axis[1], wheel_nms = sign * wheels->momentum_nms[0];
    const double interval_s = scan(bias, inputs, clock->tick_s);
    const bool blind = bias->blind_s > LONGEST_BLIND_S;
    const bool tumbles = fsw_norm(coils->mean_rate_rad_s) > TUMBLE * tables->magnetic.calm_rad_s;
    const bool at_bias = fsw_abs(wheel_nms - table->bias_nms) < NEAR_BIAS * table->bias_nms;

    if (bias->tracking && blind) {
        fsw_raise(telemetry, clock, FSW_EVENT_NADIR_LOST, 0);
    }
    if (!on_nadir || blind || tumbles || wheel_nms < NEAR_BIAS * table->bias_nms) {
        bias->tracking = false;
    } else if (bias->tracking) {
        observe(bias, tables, interval_s, clock->tick_s);
    } else if (interval_s > 0.0 && at_bias && fsw_abs(bias->sample.y) < WIDEST_ROLL_SINE) {
        bias->pitch_rad = pitch_of(bias->sample);
        bias->pitch_rad_s = bias->pitch_rad_s2 = bias->roll_rad = 0.0;
        bias->tracking = true;
        bias->holding = false;
    }

    /* With no Earth in sight, the attitude may be anything. */
    fsw_magnetic_demand demand = {.error_rad = blind ? (fsw_vec3){0.0, FSW_PI, 0.0}
                                                     : fsw_turn_between(fsw_axis(2), bias->sample)};
    double wanted_nm = 0.0;
    if (bias->tracking) {
        wanted_nm = pitch_torque_nm(bias, tables);
        demand.dipole_am2 =
            nadir_dipole_am2(bias, table, coils, may_unload ? wheel_nms - table->bias_nms : 0.0);
        demand.on_aim = fsw_norm(demand.error_rad) < ON_NADIR_RAD;
    } else {
        /* With no speed to go by, the wheel coasts. */
        if (fsw_usable(inputs, FSW_SENSOR_WHEEL) && wheels->stranded == 0u) {
            wanted_nm = holding_torque_nm(bias, tables, !tumbles && coils->interval_s > 0.0,
                                          wheel_nms, clock->tick_s);
        }
        demand.dipole_am2 = fsw_b_dot(coils, tables->magnetic.detumble_nms);
        demand.on_aim = !on_nadir && at_bias && fsw_is_calm(coils);
    }
    const bool full = fsw_abs(wheel_nms) >= table->momentum_nms && wanted_nm * wheel_nms > 0.0;
    bias->torque_nm = full ? 0.0 : fsw_clamp(wanted_nm, table->torque_nm);
    *torque_nm = sign * bias->torque_nm;
    return demand;
}
