/* Turns commands and surroundings into torques. The gravity gradient is in dynamics.c. */
#include "stages.h"

static void drive_wheels(const plant *p, const fsw_actuators *actuators, plant_loads *loads) {
    for (int i = 0; i < p->model.wheel_count; i++) {
        const plant_wheel *const wheel = &p->model.wheels[i];
        const double speed = p->state.wheel_speed_rad_s[i];
        double motor = clamp(actuators->wheel_torque_nm[i], -wheel->torque_nm, wheel->torque_nm);
        if (fabs(speed) * wheel->spin_inertia_kg_m2 >= wheel->momentum_nms && motor * speed > 0.0) {
            motor = 0.0;
        }
        const double friction =
            wheel->viscous_nm_s * speed +
            wheel->coulomb_nm * clamp(speed * wheel->coulomb_per_rad_s, -1.0, 1.0);
        loads->motor_nm[i] = motor;
        loads->wheel_nm[i] = motor - friction;
    }
}

static plant_vec within(plant_vec v, plant_vec limit) {
    return (plant_vec){clamp(v.x, -limit.x, limit.x), clamp(v.y, -limit.y, limit.y),
                       clamp(v.z, -limit.z, limit.z)};
}

void plant_actuate(plant *p, const plant_view *view, const fsw_actuators *actuators,
                   plant_loads *loads) {
    const plant_model *const model = &p->model;
    drive_wheels(p, actuators, loads);
    const plant_vec dipole = plus(within(vec(actuators->dipole_am2), model->dipole_limit_am2),
                                  model->residual_dipole_am2);
    const plant_vec light_pa = times(-view->sunlight * view->node->pressure_pa, view->sun_body);
    loads->outside_nm =
        plus(cross(dipole, view->field_body_t), cross(model->pressure_moment_m3, light_pa));
}
