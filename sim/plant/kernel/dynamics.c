/* Euler's equations for a rigid body with balanced wheels, by fourth-order Runge-Kutta. */
#include "stages.h"

typedef struct {
    plant_quat attitude;
    plant_vec rate;
} motion;

/* What drives the motion at one instant. */
typedef struct {
    plant_vec position_m;
    double gradient; /* 3 mu / r^5 */
    plant_vec wheels_nms;
} instant;

static inline instant instant_at(const plant_model *model, const plant_node *node, double part,
                                 plant_vec wheels_nms) {
    const plant_vec position_m = plant_position_m(node, part);
    const double square = dot(position_m, position_m);
    return (instant){position_m, 3.0 * model->gravity_mu / (square * square * sqrt(square)),
                     wheels_nms};
}

static inline motion slope(const plant_model *model, motion m, const instant *now,
                           plant_vec held_nm) {
    const plant_vec r = into(m.attitude, now->position_m);
    const plant_vec gravity_nm = times(now->gradient, cross(r, transform(&model->inertia, r)));
    const plant_vec momentum = plus(transform(&model->free_inertia, m.rate), now->wheels_nms);
    const plant_vec torque_nm = plus(plus(held_nm, cross(momentum, m.rate)), gravity_nm);
    const plant_vec half = times(0.5, m.rate), u = vector_part(m.attitude);
    return (motion){quat(plus(times(m.attitude.w, half), cross(u, half)), -dot(u, half)),
                    transform(&model->free_inverse, torque_nm)};
}

static inline motion along(motion m, motion change, double time_s) {
    const plant_vec u = plus(vector_part(m.attitude), times(time_s, vector_part(change.attitude)));
    return (motion){quat(u, m.attitude.w + time_s * change.attitude.w),
                    plus(m.rate, times(time_s, change.rate))};
}

void plant_integrate(plant *p, const plant_view *view, const plant_loads *loads) {
    const plant_model *const model = &p->model;
    plant_state *const state = &p->state;
    const double tick_s = model->tick_us * 1e-6, share = 1.0 / model->substeps;
    const double h = tick_s * share, part_step = view->part_per_tick * share;

    /* Each wheel's momentum about its axis, the body's turning included, changes only by the
     * torque on that wheel. So the stages need only the sum. */
    plant_vec wheels_nms = model->bias_momentum_nms, wheels_nm = {0};
    for (int i = 0; i < model->wheel_count; i++) {
        const plant_wheel *const wheel = &model->wheels[i];
        const double spin = state->wheel_speed_rad_s[i] + dot(wheel->axis, state->rate_rad_s);
        wheels_nms = plus(wheels_nms, times(wheel->spin_inertia_kg_m2 * spin, wheel->axis));
        wheels_nm = plus(wheels_nm, times(loads->wheel_nm[i], wheel->axis));
    }
    const plant_vec held_nm = minus(loads->outside_nm, wheels_nm);

    motion m = {state->inertial_to_body, state->rate_rad_s};
    plant_vec rate_sum = {0};
    instant start = instant_at(model, view->node, view->part, wheels_nms);
    for (int step = 0; step < model->substeps; step++) {
        const instant middle = instant_at(model, view->node, view->part + (step + 0.5) * part_step,
                                          plus(start.wheels_nms, times(0.5 * h, wheels_nm)));
        const instant end = instant_at(model, view->node, view->part + (step + 1) * part_step,
                                       plus(start.wheels_nms, times(h, wheels_nm)));
        const motion k1 = slope(model, m, &start, held_nm);
        const motion k2 = slope(model, along(m, k1, 0.5 * h), &middle, held_nm);
        const motion k3 = slope(model, along(m, k2, 0.5 * h), &middle, held_nm);
        const motion k4 = slope(model, along(m, k3, h), &end, held_nm);
        const plant_vec gained = times(h * (1.0 / 6.0), plus(plus(k1.rate, k2.rate), k3.rate));
        rate_sum = plus(rate_sum, plus(m.rate, gained));
        m = along(m, along(along(k1, k4, 1.0), along(k2, k3, 1.0), 2.0), h * (1.0 / 6.0));
        start = end;
    }

    for (int i = 0; i < model->wheel_count; i++) {
        const plant_wheel *const wheel = &model->wheels[i];
        state->wheel_speed_rad_s[i] += loads->wheel_nm[i] * tick_s / wheel->spin_inertia_kg_m2 -
                                       dot(wheel->axis, minus(m.rate, state->rate_rad_s));
    }
    state->inertial_to_body = normalised(m.attitude);
    state->rate_rad_s = m.rate;
    state->mean_rate_rad_s = times(share, rate_sum);
}
