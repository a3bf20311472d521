/* Interpolates the surroundings between the nodes of the grid, and gives their torques. */
#include "stages.h"

plant_view plant_look(const plant *p) {
    const int32_t tick = (int32_t)(p->state.tick - p->first_tick);
    const int32_t spacing = p->model.ticks_per_node;
    const plant_node *const node = p->nodes + 1 + tick / spacing;
    const double per_tick = 1.0 / spacing, part = (tick % spacing) * per_tick;
    const plant_quat to_body = p->state.inertial_to_body;
    return (plant_view){.tick = tick,
                        .node = node,
                        .part = part,
                        .part_per_tick = per_tick,
                        .sun_body = into(to_body, blend(node[0].sun, node[1].sun, part)),
                        .field_body_t =
                            into(to_body, blend(node[0].field_t, node[1].field_t, part)),
                        .sunlight = plant_sunlight(node, part),
                        .temperature_c = node[0].temperature_c +
                                         part * (node[1].temperature_c - node[0].temperature_c) +
                                         p->state.heating_c,
                        .stamp_us = p->model.start_us + p->state.tick * p->model.tick_us +
                                    p->state.faults.clock_offset_us};
}

/* No plate shades another. Light is absorbed, mirrored or scattered by Lambert's law; the air
 * pushes along its flow, on the area that it sees. */
static plant_vec plates_nm(const plant *p, plant_vec sun, double light_pa, plant_vec flow_pa) {
    const double cosine = cos(p->state.array_angle_rad), sine = sin(p->state.array_angle_rad);
    const double air_pa = sqrt(dot(flow_pa, flow_pa));
    plant_vec torque_nm = {0};
    for (int i = 0; i < p->model.plate_count; i++) {
        const plant_plate *const plate = &p->model.plates[i];
        plant_vec n = plate->normal, force_pa = {0};
        if (plate->on_array) {
            n = (plant_vec){cosine * n.x + sine * n.z, n.y, cosine * n.z - sine * n.x};
        }
        const double lit = dot(n, sun), facing_pa = -dot(n, flow_pa);
        if (lit > 0.0) {
            const double rebound = 2.0 * (plate->specular * lit + plate->diffuse / 3.0);
            force_pa =
                times(-light_pa * lit, plus(times(1.0 - plate->specular, sun), times(rebound, n)));
        }
        if (facing_pa > 0.0 && air_pa > 0.0) {
            force_pa = plus(force_pa, times(plate->drag_coefficient * facing_pa / air_pa, flow_pa));
        }
        torque_nm = plus(torque_nm, cross(plate->centre_m, times(plate->area_m2, force_pa)));
    }
    return torque_nm;
}

static plant_vec surroundings_nm(const plant *p, const plant_view *view, plant_vec dipole_am2,
                                 plant_quat to_body) {
    const plant_model *const model = &p->model;
    const plant_node *const node = view->node;
    const double light_pa = view->sunlight * node->pressure_pa;
    plant_vec torque_nm = plus(cross(dipole_am2, view->field_body_t),
                               cross(model->pressure_moment_m3, times(-light_pa, view->sun_body)));
    for (int i = 0; i < (int)node->weak_tide_count; i++) {
        const plant_vec up = into(to_body, node->weak_tide_per_s[i]);
        torque_nm = plus(torque_nm, cross(up, transform(&model->tidal_inertia, up)));
    }
    if (model->feels_air) { /* as any spacecraft with plates does */
        const plant_vec flow_pa =
            into(to_body, blend(node[0].flow_pa, node[1].flow_pa, view->part));
        torque_nm = plus(torque_nm, cross(model->drag_moment_m3, flow_pa));
        if (model->plate_count > 0) {
            torque_nm = plus(torque_nm, plates_nm(p, view->sun_body, light_pa, flow_pa));
        }
    }
    return torque_nm;
}

plant_vec plant_surroundings_nm(const plant *p, const plant_view *view, plant_vec dipole_am2) {
    return surroundings_nm(p, view, dipole_am2, p->state.inertial_to_body);
}

plant_vec plant_surroundings_later_nm(const plant *p, const plant_view *view, plant_vec dipole_am2,
                                      double part, plant_quat to_body) {
    const plant_node *const node = view->node;
    plant_view later = *view;
    later.part = part;
    later.sun_body = into(to_body, blend(node[0].sun, node[1].sun, part));
    later.field_body_t = into(to_body, blend(node[0].field_t, node[1].field_t, part));
    return surroundings_nm(p, &later, dipole_am2, to_body);
}
