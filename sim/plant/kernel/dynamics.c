/* Euler's equations for a rigid body with balanced wheels, by fourth-order Runge-Kutta. */
#include "lanes.h"
#include "stages.h"

/* The most that one step may turn the body, and advance the nutation that the wheels cause. The
 * error goes as their fourth power. */
#define MOST_TURN_RAD 0.02
#define MOST_NUTATION_RAD 0.1

typedef struct {
    lanes attitude;
    lanes momentum_nms; /* of body and wheels together, in body axes */
    lanes rate_rad_s;
} motion;

typedef struct {
    lanes attitude_per_s, torque_nm;
} slope;

/* What stays the same through a step. */
typedef struct {
    lanes_symmetric tidal_inertia, free_inverse;
    lanes outside_nm, wheels_nm, tide_per_s[4];
} held;

INLINED lanes tide_at(const held *in, double t) {
    const lanes *const c = in->tide_per_s;
    return c[0] + t * c[1] + t * t * (c[2] + t * c[3]);
}

INLINED slope slope_at(const held *in, motion m, lanes tide) {
    const lanes up = lanes_into(m.attitude, tide);
    const lanes gravity_nm = lanes_cross(up, lanes_transform(&in->tidal_inertia, up));
    return (slope){lanes_turning(m.attitude, m.rate_rad_s),
                   in->outside_nm + lanes_cross(m.momentum_nms, m.rate_rad_s) + gravity_nm};
}

/* The body gains whatever momentum the wheels do not. */
INLINED motion along(const held *in, motion m, slope k, double time_s) {
    const lanes acceleration = lanes_transform(&in->free_inverse, k.torque_nm - in->wheels_nm);
    return (motion){m.attitude + time_s * k.attitude_per_s, m.momentum_nms + time_s * k.torque_nm,
                    m.rate_rad_s + time_s * acceleration};
}

INLINED lanes weighted(lanes first, lanes second, lanes third, lanes fourth) {
    return (first + 2.0 * (second + third) + fourth) * (1.0 / 6.0);
}

/* How many steps this tick needs. A motion that is past following takes no more than the usual,
 * since the run ends there. */
INLINED int steps_needed(const plant_model *model, plant_vec rate_rad_s, plant_vec stored_nms,
                         double tick_s) {
    const double rate_squared = dot(rate_rad_s, rate_rad_s);
    const double per_nms = model->nutation_per_kg_m2 * (MOST_TURN_RAD / MOST_NUTATION_RAD);
    const double pace_squared = rate_squared + per_nms * per_nms * dot(stored_nms, stored_nms);
    const double steps_per_rad_s = tick_s * (1.0 / MOST_TURN_RAD);
    const double usual = model->substeps, fastest_rad_s = 2.0 * model->fastest_rad_s;
    if (pace_squared * steps_per_rad_s * steps_per_rad_s > usual * usual &&
        rate_squared < fastest_rad_s * fastest_rad_s) {
        const double steps = ceil(fmin(sqrt(pace_squared), fastest_rad_s) * steps_per_rad_s);
        return (int)fmax(steps, usual);
    }
    return model->substeps;
}

/* Moves `m` on by `h` seconds, from `part` of the way between nodes. Returns the mean rate. */
INLINED lanes take_step(const held *in, motion *m, double h, double part, double part_step) {
    const lanes middle = tide_at(in, part + 0.5 * part_step);
    const slope k1 = slope_at(in, *m, tide_at(in, part));
    const motion m2 = along(in, *m, k1, 0.5 * h);
    const slope k2 = slope_at(in, m2, middle);
    const motion m3 = along(in, *m, k2, 0.5 * h);
    const slope k3 = slope_at(in, m3, middle);
    const motion m4 = along(in, *m, k3, h);
    const slope k4 = slope_at(in, m4, tide_at(in, part + part_step));
    const slope mean = {
        weighted(k1.attitude_per_s, k2.attitude_per_s, k3.attitude_per_s, k4.attitude_per_s),
        weighted(k1.torque_nm, k2.torque_nm, k3.torque_nm, k4.torque_nm)};
    const lanes rate_rad_s = weighted(m->rate_rad_s, m2.rate_rad_s, m3.rate_rad_s, m4.rate_rad_s);
    *m = along(in, *m, mean, h);
    return rate_rad_s;
}

INLINED plant_quat unit_quat(lanes attitude) {
    return renormalised(quat(lanes_vec(attitude), attitude[3]));
}

void plant_integrate(plant *p, const plant_view *view, const plant_loads *loads) {
    const plant_model *const model = &p->model;
    plant_state *const state = &p->state;
    const double tick_s = model->tick_us * 1e-6;
    const plant_vec *const tide = view->node->tide_per_s;
    const plant_quat q = state->inertial_to_body;
    const lanes_symmetric inertia = lanes_matrix(&model->inertia);
    const lanes rate_rad_s = lanes_of(state->rate_rad_s);

    lanes stored_nms = lanes_of(model->bias_momentum_nms), wheels_nm = {0}, rate_sum = {0};
    for (int i = 0; i < model->wheel_count; i++) {
        const plant_wheel *const wheel = &model->wheels[i];
        const lanes axis = lanes_of(wheel->axis);
        stored_nms += wheel->spin_inertia_kg_m2 * state->wheel_speed_rad_s[i] * axis;
        wheels_nm += loads->wheel_nm[i] * axis;
    }
    motion m = {
        {q.x, q.y, q.z, q.w}, stored_nms + lanes_transform(&inertia, rate_rad_s), rate_rad_s};
    held in = {lanes_matrix(&model->tidal_inertia),
               lanes_matrix(&model->free_inverse),
               lanes_of(loads->outside_nm),
               wheels_nm,
               {lanes_of(tide[0]), lanes_of(tide[1]), lanes_of(tide[2]), lanes_of(tide[3])}};

    const int steps = steps_needed(model, state->rate_rad_s, lanes_vec(stored_nms), tick_s);
    double share = model->step_per_tick;
    if (steps == model->substeps) {
        const double h = tick_s * share, part_step = view->part_per_tick * share;
        in.outside_nm += lanes_of(plant_surroundings_nm(p, view, loads->dipole_am2));
        for (int step = 0; step < steps; step++) {
            rate_sum += take_step(&in, &m, h, view->part + step * part_step, part_step);
        }
    } else { /* the surroundings sweep round the body, so each step takes them at its middle */
        share = 1.0 / steps;
        const double h = tick_s * share, part_step = view->part_per_tick * share;
        for (int step = 0; step < steps; step++) {
            const double part = view->part + step * part_step;
            const lanes midway = m.attitude + 0.5 * h * lanes_turning(m.attitude, m.rate_rad_s);
            const plant_vec surroundings_nm = plant_surroundings_later_nm(
                p, view, loads->dipole_am2, part + 0.5 * part_step, unit_quat(midway));
            in.outside_nm = lanes_of(plus(loads->outside_nm, surroundings_nm));
            rate_sum += take_step(&in, &m, h, part, part_step);
        }
    }

    const plant_vec gained_rad_s = lanes_vec(m.rate_rad_s - rate_rad_s);
    for (int i = 0; i < model->wheel_count; i++) {
        const plant_wheel *const wheel = &model->wheels[i];
        state->wheel_speed_rad_s[i] += loads->wheel_nm[i] * tick_s / wheel->spin_inertia_kg_m2 -
                                       dot(wheel->axis, gained_rad_s);
    }
    state->inertial_to_body = unit_quat(m.attitude);
    state->rate_rad_s = lanes_vec(m.rate_rad_s);
    state->mean_rate_rad_s = lanes_vec(share * rate_sum);
}
