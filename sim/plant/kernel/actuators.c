/* Turns commands into torques. Those of the surroundings are in environment.c and dynamics.c. */
#include "stages.h"

static void drive_wheels(const plant *p, const fsw_actuators *actuators, plant_loads *loads) {
    for (int i = 0; i < p->model.wheel_count; i++) {
        const plant_wheel *const wheel = &p->model.wheels[i];
        const double speed = p->state.wheel_speed_rad_s[i];
        double motor = clamp(actuators->wheel_torque_nm[i], -wheel->torque_nm, wheel->torque_nm);
        const bool full = fabs(speed) * wheel->spin_inertia_kg_m2 >= wheel->momentum_nms;
        if ((full && motor * speed > 0.0) || (p->state.faults.wheels_dead >> i & 1u) != 0u) {
            motor = 0.0;
        }
        double friction = wheel->viscous_nm_s * speed +
                          wheel->coulomb_nm * clamp(speed * wheel->coulomb_per_rad_s, -1.0, 1.0);
        const double drag_nm = p->state.faults.wheel_drag_nm[i];
        if (drag_nm > 0.0) { /* it may stop the wheel within a tick, but not reverse it */
            friction += clamp(speed * wheel->spin_inertia_kg_m2 / (p->model.tick_us * 2e-6),
                              -drag_nm, drag_nm);
        }
        loads->motor_nm[i] = motor;
        loads->wheel_nm[i] = motor - friction;
    }
}

static plant_vec within(plant_vec v, plant_vec limit) {
    return (plant_vec){clamp(v.x, -limit.x, limit.x), clamp(v.y, -limit.y, limit.y),
                       clamp(v.z, -limit.z, limit.z)};
}

/* The mechanism moves toward a whole step inside its range, at its rate. */
static plant_vec drive_engine(plant *p, const fsw_actuators *actuators, double tick_s) {
    const plant_engine *const engine = &p->model.engine;
    double *const angle = p->state.articulation_rad;
    for (int i = 0; i < 2; i++) {
        const double stepped =
            engine->step_rad * rint(actuators->articulation_rad[i] / engine->step_rad);
        const double wanted = clamp(stepped, -engine->range_rad, engine->range_rad);
        const double most = p->state.faults.engine_stuck ? 0.0 : engine->rate_rad_s * tick_s;
        angle[i] += clamp(wanted - angle[i], -most, most);
    }
    if (!actuators->engine_on) {
        return (plant_vec){0};
    }
    const plant_vec along = {sin(angle[1]), -sin(angle[0]) * cos(angle[1]),
                             cos(angle[0]) * cos(angle[1])};
    return plus(cross(engine->pivot_m, times(engine->thrust_n, along)),
                times(engine->swirl_nm, along));
}

static void drive_array(plant *p, double wanted_rad, double tick_s) {
    const double turn = 6.283185307179586, most = p->model.array_rate_rad_s * tick_s;
    const double shorter_way = remainder(wanted_rad - p->state.array_angle_rad, turn);
    p->state.array_angle_rad += clamp(shorter_way, -most, most);
}

/* A pulse is spread over its tick. */
static plant_vec fire_thrusters(const plant_model *model, const double seconds[3], double tick_s) {
    const plant_vec duty = within(times(1.0 / tick_s, vec(seconds)), (plant_vec){1.0, 1.0, 1.0});
    const plant_vec full = model->keys.thrusters.torque_nm;
    return (plant_vec){duty.x * full.x, duty.y * full.y, duty.z * full.z};
}

/* It resists any turning but that of the orbit itself. */
static plant_vec damper_nm(const plant *p, const plant_node *node) {
    const plant_vec orbital = times(1.0 / dot(node->position_m, node->position_m),
                                    cross(node->position_m, node->velocity_m_s));
    const plant_vec slip = minus(p->state.rate_rad_s, into(p->state.inertial_to_body, orbital));
    return times(-p->model.damping_per_s, transform(&p->model.inertia, slip));
}

static void drive_mirror(plant *p, const fsw_actuators *actuators, double tick_s) {
    const double most = p->model.mirror.rate_rad_s * tick_s;
    for (int i = 0; i < 2; i++) {
        p->state.mirror_rad[i] +=
            clamp(actuators->mirror_rad[i] - p->state.mirror_rad[i], -most, most);
    }
    p->state.door = actuators->door;
    p->state.door_rad = actuators->door_rad;
}

void plant_actuate(plant *p, const plant_view *view, const fsw_actuators *actuators,
                   plant_loads *loads) {
    const plant_model *const model = &p->model;
    drive_wheels(p, actuators, loads);
    loads->dipole_am2 = plus(within(vec(actuators->dipole_am2), model->keys.torquers.dipole_am2),
                             model->residual_dipole_am2);

    const double tick_s = model->tick_us * 1e-6;
    loads->outside_nm = fire_thrusters(model, actuators->thruster_s, tick_s);
    loads->firing = actuators->engine_on && model->engine.thrust_n > 0.0;
    if (model->engine.thrust_n > 0.0) {
        loads->outside_nm = plus(loads->outside_nm, drive_engine(p, actuators, tick_s));
    }
    if (model->damping_per_s > 0.0) {
        loads->outside_nm = plus(loads->outside_nm, damper_nm(p, view->node));
    }
    if (model->mirror.rate_rad_s > 0.0) {
        drive_mirror(p, actuators, tick_s);
    }
    const double heating_c = model->thermal.instruments_c * 0.01 * actuators->instruments_percent;
    p->state.heating_c += (heating_c - p->state.heating_c) * model->thermal.per_tick;
    loads->shutters = actuators->shutters;
    if (model->array_rate_rad_s > 0.0) {
        drive_array(p, actuators->array_angle_rad, tick_s);
    }
}
