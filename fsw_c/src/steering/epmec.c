#include "epmec.h"

#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "wheels.h"

/* The mechanism follows its demand this many times faster than the observer learns. */
#define FOLLOWING 3.0

void fsw_epmec_init(fsw_epmec *epmec) {
    epmec->steering_allowed = true;
    epmec->body_to_engine = FSW_IDENTITY;
}

fsw_event fsw_epmec_fire(fsw_epmec *epmec, const fsw_tables *tables, bool fire) {
    if (!fsw_is_active(tables, FSW_TABLE_ENGINE)) {
        return FSW_EVENT_NOT_CONFIGURED;
    }
    epmec->firing = fire;
    return FSW_EVENT_NONE;
}

void fsw_epmec_stop_engine(fsw_epmec *epmec) {
    epmec->firing = false;
}

void fsw_epmec_note_failures(fsw_epmec *epmec, fsw_wheel_failures failures, const fsw_clock *clock,
                             fsw_telemetry *telemetry) {
    if (failures.dropped) { /* its momentum leaves the sum, and that step is no torque */
        epmec->observing = false;
    }
    if (failures.stranded && epmec->firing) {
        epmec->firing = false;
        fsw_raise(telemetry, clock, FSW_EVENT_ENGINE_STOPPED, 0);
    }
}

void fsw_epmec_allow_steering(fsw_epmec *epmec, bool allowed) {
    epmec->steering_allowed = allowed;
}

/* About each axis the engine's torque is -k (angle - balance). An observer learns the balance from
 * how the momentum changes. Unlike an integrator, it does not wind up at the mechanism's limits.
 * Returns the angle to go to. */
static double demand(fsw_epmec *epmec, const fsw_engine_table *table, int axis, double momentum_nms,
                     double aim_nms, double other_nm, double tick_s) {
    const double k = table->torque_nm_per_rad, speed = table->observer_per_s;
    if (!epmec->observing || isnan(epmec->momentum_nms[axis])) {
        epmec->momentum_nms[axis] = momentum_nms;
    }
    const double innovation = momentum_nms - epmec->momentum_nms[axis];
    const double torque_nm = other_nm - k * (epmec->angle_rad[axis] - epmec->balance_rad[axis]);
    epmec->momentum_nms[axis] += (torque_nm + 2.0 * speed * innovation) * tick_s;
    epmec->balance_rad[axis] = fsw_clamp(
        epmec->balance_rad[axis] + speed * speed * innovation / k * tick_s, table->range_rad);
    const double unloading =
        fsw_clamp(table->unload_per_s * (momentum_nms - aim_nms) / k, table->excursion_rad);
    return fsw_clamp(epmec->balance_rad[axis] + unloading, table->range_rad);
}

static void follow(fsw_epmec *epmec, const fsw_engine_table *table, int axis, double wanted_rad,
                   double tick_s) {
    const fsw_vec3 error = {wanted_rad - epmec->angle_rad[axis], 0.0, 0.0};
    const double rate = fsw_closing_rate(error, FOLLOWING * table->observer_per_s,
                                         table->acceleration_rad_s2, table->rate_rad_s)
                            .x;
    epmec->rate_rad_s[axis] +=
        fsw_clamp(rate - epmec->rate_rad_s[axis], table->acceleration_rad_s2 * tick_s);
}

/* The nearest whole step that is inside the range. */
static double in_steps(const fsw_engine_table *table, double angle_rad) {
    const int32_t most = (int32_t)(table->range_rad / table->step_rad);
    const double steps = fsw_clamp(angle_rad / table->step_rad, most);
    return table->step_rad * (int32_t)(steps + (steps < 0.0 ? -0.5 : 0.5));
}

void fsw_epmec_step(fsw_epmec *epmec, const fsw_tables *tables, const fsw_momentum *momentum,
                    fsw_vec3 aim_nms, fsw_actuators *actuators, double tick_s) {
    if (!fsw_is_active(tables, FSW_TABLE_ENGINE)) {
        return;
    }
    const bool steering = epmec->firing && epmec->steering_allowed;
    const bool observing = steering && momentum->trusted &&
                           isfinite(fsw_dot(momentum->total_nms, momentum->total_nms));
    double total_nms[3], turning_nm[3];
    fsw_store(total_nms, momentum->total_nms);
    fsw_store(turning_nm, fsw_cross(momentum->total_nms, momentum->rate_rad_s));
    for (int axis = 0; axis < 2; axis++) {
        const double thrusters_nm =
            tables->thrusters.torque_nm[axis] * actuators->thruster_s[axis] / tick_s;
        double wanted_rad = 0.0;
        if (observing) {
            wanted_rad =
                demand(epmec, &tables->engine, axis, total_nms[axis],
                       axis == 0 ? aim_nms.x : aim_nms.y, turning_nm[axis] + thrusters_nm, tick_s);
        } else if (steering) { /* where the engine adds no momentum */
            wanted_rad = fsw_clamp(epmec->balance_rad[axis], tables->engine.range_rad);
        }
        follow(epmec, &tables->engine, axis, wanted_rad, tick_s);
        actuators->articulation_rad[axis] = in_steps(&tables->engine, epmec->angle_rad[axis]);
    }
    epmec->observing = observing;
    actuators->engine_on = epmec->firing;
}

fsw_vec3 fsw_articulation_rate(const fsw_epmec *epmec) {
    const fsw_vec3 outer_y = fsw_apply(fsw_inverse(epmec->body_to_engine), fsw_axis(1));
    return fsw_add_scaled(fsw_scale(outer_y, epmec->rate_rad_s[1]), fsw_axis(0),
                          epmec->rate_rad_s[0]);
}

void fsw_epmec_advance(fsw_epmec *epmec, const fsw_tables *tables, double tick_s) {
    if (!fsw_is_active(tables, FSW_TABLE_ENGINE)) {
        return;
    }
    for (int axis = 0; axis < 2; axis++) {
        const double angle = epmec->angle_rad[axis] + epmec->rate_rad_s[axis] * tick_s;
        epmec->angle_rad[axis] = fsw_clamp(angle, tables->engine.range_rad);
        /* At rest on mid-position, rather than creeping toward it for ever. */
        if (isnan(angle) || fsw_abs(angle) + fsw_abs(epmec->rate_rad_s[axis]) < 1e-12) {
            epmec->angle_rad[axis] = 0.0;
            epmec->rate_rad_s[axis] = 0.0;
        }
    }
    epmec->body_to_engine = fsw_turned(fsw_from_turn((fsw_vec3){epmec->angle_rad[0], 0.0, 0.0}),
                                       (fsw_vec3){0.0, epmec->angle_rad[1], 0.0});
}
