#include "sun_spin.h"

#include <string.h>

#include "../base/vector.h"
#include "coils.h"

/* The observer's speeds. The field also turns in space, twice an orbit, so it is trusted less. */
#define SUN_PER_S 0.08
#define FIELD_PER_S 0.04
#define CONVERGED_S 150.0
#define SUN_LASTS_S 10.0

#define RIGHTING 0.5  /* under 1, so that the damping outweighs it */
#define BALANCING 3.0 /* times the rate at which a spin on the intermediate axis diverges */

#define ON_SUN_RAD (10.0 * FSW_RAD_PER_DEG)
#define ON_SPIN 0.3 /* the error in rate, as a part of the spin */

void fsw_sun_spin_start(fsw_sun_spin *spin) {
    memset(spin, 0, sizeof *spin);
}

/* Euler's equations, by the midpoint rule, under the last tick's torque. */
static void propagate(fsw_sun_spin *spin, const double inertia[9], const fsw_coils *coils,
                      double tick_s) {
    fsw_vec3 middle = spin->rate_rad_s, change = FSW_ZERO;
    for (int pass = 0; pass < 2; pass++) {
        const fsw_vec3 gyroscopic_nm = fsw_cross(middle, fsw_multiply(inertia, middle));
        change = fsw_scale(fsw_solve(inertia, fsw_sub(coils->torque_nm, gyroscopic_nm)), tick_s);
        (void)fsw_shorten(&change, 1.0);
        middle = fsw_add_scaled(spin->rate_rad_s, change, 0.5);
    }
    const fsw_quat turn = fsw_from_turn(fsw_scale(middle, tick_s));
    spin->field = fsw_unit(fsw_apply(turn, spin->field));
    spin->sun = fsw_unit(fsw_apply(turn, spin->sun));
    spin->rate_rad_s = fsw_add(spin->rate_rad_s, change);
    (void)fsw_shorten(&spin->rate_rad_s, 1.0);
}

/* Draws `direction` toward a `sample` of it, and the rate toward what would have put it there. */
static void correct(fsw_vec3 *rate_rad_s, fsw_vec3 *direction, fsw_vec3 sample, double per_s,
                    double interval_s) {
    const double part = fsw_min(per_s * interval_s, 0.3);
    *rate_rad_s =
        fsw_add_scaled(*rate_rad_s, fsw_cross(sample, *direction), part * part / interval_s);
    *direction = fsw_unit(fsw_add_scaled(*direction, fsw_sub(sample, *direction), 2.0 * part));
}

/* A sample that repeats the last is of stuck sensors, and counts as darkness. */
static void watch_sun(fsw_sun_spin *spin, const fsw_inputs *inputs, double tick_s) {
    spin->dark_s += tick_s;
    spin->lit = spin->lit && spin->dark_s < SUN_LASTS_S;
    if (!fsw_usable(inputs, FSW_SENSOR_COARSE_SUN)) {
        return;
    }
    const fsw_vec3 sample = fsw_unit(fsw_vec(inputs->samples->coarse_sun.value));
    if (fsw_norm(fsw_sub(sample, spin->sample)) == 0.0) {
        return;
    }
    if (spin->lit) {
        correct(&spin->rate_rad_s, &spin->sun, sample, SUN_PER_S, spin->dark_s);
    } else {
        spin->sun = sample;
    }
    spin->sample = sample;
    spin->dark_s = 0.0;
    spin->lit = true;
}

/* The gradient, by the rate, of the gyroscopic torque about `axis`. A body with two equal moments
 * spins as readily about any axis between them, and only that torque can choose one. */
static fsw_vec3 righting_nms(const double inertia[9], fsw_vec3 axis, fsw_vec3 rate_rad_s) {
    return fsw_add(fsw_multiply(inertia, fsw_cross(rate_rad_s, axis)),
                   fsw_cross(axis, fsw_multiply(inertia, rate_rad_s)));
}

/* A spin about the intermediate axis is a saddle: of the two modes of the momentum across `axis`,
 * one grows, far faster than the other terms act. This is the mean torque that makes that mode
 * decay, and leaves the other alone. It is zero about the major or the minor axis. */
static fsw_vec3 balancing_nm(const double inertia[9], fsw_vec3 axis, double spin_rad_s,
                             fsw_vec3 rate_rad_s) {
    const fsw_vec3 u = fsw_across(axis), v = fsw_cross(axis, u);
    const double moment_kg_m2 = fsw_dot(axis, fsw_multiply(inertia, axis));
    /* Along u and v, that momentum changes at the spin times [[-uv, -vv], [uu, uv]] times itself.
     */
    const double uu = moment_kg_m2 * fsw_dot(u, fsw_solve(inertia, u)) - 1.0;
    const double uv = moment_kg_m2 * fsw_dot(u, fsw_solve(inertia, v));
    const double vv = moment_kg_m2 * fsw_dot(v, fsw_solve(inertia, v)) - 1.0;
    const double growth = sqrt(fsw_max(uv * uv - uu * vv, 0.0));
    /* The left eigenvector has two forms, and the one that cannot vanish is taken. */
    const fsw_vec3 mode = fsw_unit(uv >= 0.0 ? fsw_add_scaled(fsw_scale(u, uu), v, growth + uv)
                                             : fsw_add_scaled(fsw_scale(u, growth - uv), v, -vv));
    const double amount_nms = fsw_dot(mode, fsw_multiply(inertia, rate_rad_s));
    return fsw_scale(mode, -BALANCING * growth * spin_rad_s * amount_nms);
}

fsw_magnetic_demand fsw_sun_spin_step(fsw_sun_spin *spin, const fsw_tables *tables,
                                      const fsw_coils *coils, const fsw_inputs *inputs,
                                      fsw_vec3 axis, double tick_s) {
    const fsw_magnetic_table *const table = &tables->magnetic;
    const double *const inertia = table->inertia_kg_m2;
    fsw_magnetic_demand demand = {.on_aim = false};
    propagate(spin, inertia, coils, tick_s);
    watch_sun(spin, inputs, tick_s);

    const bool tumbles =
        fsw_norm(coils->mean_rate_rad_s) > 1.5 * table->spin_rad_s + table->calm_rad_s;
    const bool sun_lost = !spin->lit && spin->dark_s > tables->protection.longest_night_s;
    if (tumbles || sun_lost || coils->interval_s == 0.0) {
        spin->rate_rad_s = coils->mean_rate_rad_s;
        spin->field = fsw_unit(coils->field_t);
        spin->sun = spin->sample;
        spin->observed_s = 0.0;
        demand.dipole_am2 = fsw_b_dot(coils, table->detumble_nms);
        return demand;
    }
    if (coils->age_s == 0.0) {
        correct(&spin->rate_rad_s, &spin->field, fsw_unit(coils->field_t), FIELD_PER_S,
                coils->interval_s);
    }
    spin->observed_s += tick_s;
    if (spin->observed_s < CONVERGED_S) {
        return demand;
    }

    /* One term brings the rate onto the axis, and the other the momentum onto the Sun. */
    const double moment_kg_m2 = fsw_dot(axis, fsw_multiply(inertia, axis));
    const fsw_vec3 slip_rad_s = fsw_sub(fsw_scale(axis, table->spin_rad_s), spin->rate_rad_s);
    fsw_vec3 error_nms = fsw_add_scaled(fsw_scale(slip_rad_s, moment_kg_m2),
                                        righting_nms(inertia, axis, spin->rate_rad_s), RIGHTING);
    if (spin->lit) {
        const fsw_vec3 wanted_nms = fsw_scale(spin->sun, moment_kg_m2 * table->spin_rad_s);
        error_nms =
            fsw_add(error_nms, fsw_sub(wanted_nms, fsw_multiply(inertia, spin->rate_rad_s)));
        demand.error_rad = fsw_turn_between(axis, spin->sun);
        demand.on_aim = fsw_norm(demand.error_rad) < ON_SUN_RAD &&
                        fsw_norm(slip_rad_s) < ON_SPIN * table->spin_rad_s;
    }
    /* The table's gain already makes up for the time that the coils are off. */
    const fsw_vec3 torque_nm =
        fsw_add_scaled(fsw_scale(error_nms, table->spin_per_s),
                       balancing_nm(inertia, axis, table->spin_rad_s, spin->rate_rad_s),
                       1.0 + table->settle_s / fsw_max(table->drive_s, tick_s));
    demand.dipole_am2 = fsw_dipole_for(coils, torque_nm);
    return demand;
}
