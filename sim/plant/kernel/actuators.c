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

/* 1 for each axis whose bit is set, and 0 for the others. */
static plant_vec axes_of(unsigned bits) {
    return (plant_vec){bits & 1u, bits >> 1 & 1u, bits >> 2 & 1u};
}

/* A dead torquer gives nothing, and a stuck one its whole dipole. */
static plant_vec drive_torquers(plant *p, const double commanded_am2[3], double tick_s) {
    const plant_faults *const faults = &p->state.faults;
    const plant_vec full = p->model.keys.torquers.dipole_am2;
    plant_vec dipole = within(vec(commanded_am2), full);
    const unsigned broken = faults->torquers_dead | faults->torquers_stuck;
    if (broken != 0u) {
        dipole = plus(each_times(axes_of(~broken), dipole),
                      each_times(axes_of(faults->torquers_stuck), full));
    }
    const double decay_s = p->model.keys.torquers.decay_s;
    p->state.coil_am2 =
        decay_s > 0.0 ? blend(dipole, p->state.coil_am2, exp(-tick_s / decay_s)) : dipole;
    return dipole;
}

/* Takes the fuel for `impulse_nms`, and returns the part of it that the tank could give. */
static double burn(plant *p, double impulse_nms) {
    const double standard_gravity_m_s2 = 9.80665, tank_kg = p->model.keys.thrusters.fuel_kg;
    if (tank_kg == 0.0 || impulse_nms == 0.0) { /* with no tank given, nothing is counted */
        return 1.0;
    }
    const double needed_kg =
        impulse_nms / (p->model.keys.thrusters.arm_m * p->model.keys.thrusters.specific_impulse_s *
                       standard_gravity_m_s2);
    const double taken_kg = clamp(tank_kg - p->state.fuel_used_kg, 0.0, needed_kg);
    p->state.fuel_used_kg += taken_kg;
    return taken_kg / needed_kg;
}

/* A pulse is spread over its tick. A dead axis fires neither way. On a stuck one the positive
 * couple never shuts, and the negative one can at best cancel it. */
static plant_vec fire_thrusters(plant *p, const double seconds[3], double tick_s) {
    const plant_faults *const faults = &p->state.faults;
    const plant_vec full = p->model.keys.thrusters.torque_nm;
    const double full_nm[3] = {full.x, full.y, full.z};
    double torque_nm[3], spent_nm = 0.0;
    for (int i = 0; i < 3; i++) {
        const double duty =
            (faults->thrusters_dead >> i & 1) ? 0.0 : clamp(1.0 / tick_s * seconds[i], -1.0, 1.0);
        const double positive = (faults->thrusters_stuck >> i & 1) ? 1.0 : clamp(duty, 0.0, 1.0);
        const double negative = clamp(-duty, 0.0, 1.0);
        torque_nm[i] = (positive - negative) * full_nm[i];
        spent_nm += (positive + negative) * full_nm[i];
    }
    return times(burn(p, spent_nm * tick_s), vec(torque_nm));
}

/* It resists any turning but that of the orbit itself. */
static plant_vec damper_nm(const plant *p, const plant_node *node) {
    const plant_vec orbital = node->orbit_rate_rad_s;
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
    const double tick_s = model->tick_us * 1e-6;
    loads->dipole_am2 =
        plus(drive_torquers(p, actuators->dipole_am2, tick_s), model->residual_dipole_am2);
    loads->outside_nm = model->keys.thrusters.torque_nm.x > 0.0
                            ? fire_thrusters(p, actuators->thruster_s, tick_s)
                            : (plant_vec){0};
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
