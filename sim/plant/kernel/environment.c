/* Interpolates the surroundings between the nodes of the grid. */
#include "stages.h"

plant_view plant_look(const plant *p) {
    const int32_t tick = (int32_t)(p->state.tick - p->first_tick);
    const int32_t spacing = p->model.ticks_per_node;
    const plant_node *const node = p->nodes + 1 + tick / spacing;
    const double per_tick = 1.0 / spacing, part = (tick % spacing) * per_tick;
    const double depth =
        node[0].sunlight_depth + part * (node[1].sunlight_depth - node[0].sunlight_depth);
    const plant_quat to_body = p->state.inertial_to_body;
    return (plant_view){.tick = tick,
                        .node = node,
                        .part = part,
                        .part_per_tick = per_tick,
                        .sun_body = into(to_body, blend(node[0].sun, node[1].sun, part)),
                        .field_body_t =
                            into(to_body, blend(node[0].field_t, node[1].field_t, part)),
                        .sunlight = clamp(depth, 0.0, 1.0),
                        .temperature_c = node[0].temperature_c +
                                         part * (node[1].temperature_c - node[0].temperature_c) +
                                         p->state.heating_c,
                        .stamp_us = p->model.start_us + p->state.tick * p->model.tick_us +
                                    p->state.faults.clock_offset_us};
}

plant_vec plant_position_m(const plant_node *node, double part) {
    const double t = part, ends = (t + 1.0) * (t - 2.0) * 0.5, middle = t * (t - 1.0) * (1.0 / 6.0);
    return plus(
        plus(times(middle * (2.0 - t), node[-1].position_m),
             times(ends * (t - 1.0), node[0].position_m)),
        plus(times(ends * -t, node[1].position_m), times(middle * (t + 1.0), node[2].position_m)));
}
