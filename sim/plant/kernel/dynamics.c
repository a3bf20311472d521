/* Euler's equations for a rigid body with balanced wheels, by fourth-order Runge-Kutta. */
#include "stages.h"

typedef struct {
    plant_quat attitude;
    plant_vec momentum_nms; /* of body and wheels together, in body axes */
    plant_vec rate_rad_s;
} motion;

typedef struct {
    plant_quat attitude_per_s;
    plant_vec torque_nm;
} slope;

static inline plant_vec tide_at(const plant_node *node, double t) {
    const plant_vec *const c = node->tide_per_s;
    return plus(plus(c[0], times(t, c[1])), times(t * t, plus(c[2], times(t, c[3]))));
}

static inline slope slope_at(const plant_model *model, motion m, plant_vec tide,
                             plant_vec outside_nm) {
    const plant_vec up = into(m.attitude, tide);
    const plant_vec gravity_nm = cross(up, transform(&model->tidal_inertia, up));
    const plant_vec half = times(0.5, m.rate_rad_s), u = vector_part(m.attitude);
    return (slope){quat(plus(times(m.attitude.w, half), cross(u, half)), -dot(u, half)),
                   plus(plus(outside_nm, cross(m.momentum_nms, m.rate_rad_s)), gravity_nm)};
}

static inline plant_quat added(plant_quat p, double k, plant_quat q) {
    return quat(plus(vector_part(p), times(k, vector_part(q))), p.w + k * q.w);
}

static inline slope sum(slope a, double k, slope b) {
    return (slope){added(a.attitude_per_s, k, b.attitude_per_s),
                   plus(a.torque_nm, times(k, b.torque_nm))};
}

/* The body gains whatever momentum the wheels do not. */
static inline motion along(const plant_model *model, motion m, slope k, plant_vec wheels_nm,
                           double time_s) {
    const plant_vec acceleration = transform(&model->free_inverse, minus(k.torque_nm, wheels_nm));
    return (motion){added(m.attitude, time_s, k.attitude_per_s),
                    plus(m.momentum_nms, times(time_s, k.torque_nm)),
                    plus(m.rate_rad_s, times(time_s, acceleration))};
}

void plant_integrate(plant *p, const plant_view *view, const plant_loads *loads) {
    const plant_model *const model = &p->model;
    plant_state *const state = &p->state;
    const double tick_s = model->tick_us * 1e-6, share = model->step_per_tick;
    const double h = tick_s * share, part_step = view->part_per_tick * share;

    motion m = {state->inertial_to_body,
                plus(model->bias_momentum_nms, transform(&model->inertia, state->rate_rad_s)),
                state->rate_rad_s};
    plant_vec wheels_nm = {0}, rate_sum = {0};
    for (int i = 0; i < model->wheel_count; i++) {
        const plant_wheel *const wheel = &model->wheels[i];
        const double spin_nms = wheel->spin_inertia_kg_m2 * state->wheel_speed_rad_s[i];
        m.momentum_nms = plus(m.momentum_nms, times(spin_nms, wheel->axis));
        wheels_nm = plus(wheels_nm, times(loads->wheel_nm[i], wheel->axis));
    }

    for (int step = 0; step < model->substeps; step++) {
        const double part = view->part + step * part_step;
        const slope k1 = slope_at(model, m, tide_at(view->node, part), loads->outside_nm);
        const plant_vec middle = tide_at(view->node, part + 0.5 * part_step);
        const motion m2 = along(model, m, k1, wheels_nm, 0.5 * h);
        const slope k2 = slope_at(model, m2, middle, loads->outside_nm);
        const motion m3 = along(model, m, k2, wheels_nm, 0.5 * h);
        const slope k3 = slope_at(model, m3, middle, loads->outside_nm);
        const motion m4 = along(model, m, k3, wheels_nm, h);
        const slope k4 =
            slope_at(model, m4, tide_at(view->node, part + part_step), loads->outside_nm);
        rate_sum = plus(rate_sum, plus(plus(m.rate_rad_s, m4.rate_rad_s),
                                       times(2.0, plus(m2.rate_rad_s, m3.rate_rad_s))));
        m = along(model, m, sum(sum(k1, 2.0, sum(k2, 1.0, k3)), 1.0, k4), times(6.0, wheels_nm),
                  h * (1.0 / 6.0));
    }

    for (int i = 0; i < model->wheel_count; i++) {
        const plant_wheel *const wheel = &model->wheels[i];
        state->wheel_speed_rad_s[i] += loads->wheel_nm[i] * tick_s / wheel->spin_inertia_kg_m2 -
                                       dot(wheel->axis, minus(m.rate_rad_s, state->rate_rad_s));
    }
    state->inertial_to_body = renormalised(m.attitude);
    state->rate_rad_s = m.rate_rad_s;
    state->mean_rate_rad_s = times(share * (1.0 / 6.0), rate_sum);
}
