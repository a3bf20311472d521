/* Strings the stages together, and records the truth at the start of each tick. */
#include "stages.h"

/* The rows are too many for the processor to foresee, so it is told of each one's next lines. */
static void put(const plant *p, int row, double value) {
    enum { AHEAD_BYTES = 128, FOR_WRITING = 1 };
    double *const place = &p->record[(size_t)row * p->record_stride];
    *place = value;
    __builtin_prefetch((const void *)((uintptr_t)place + AHEAD_BYTES), FOR_WRITING);
}

static void put_vec(const plant *p, int row, plant_vec v) {
    put(p, row, v.x);
    put(p, row + 1, v.y);
    put(p, row + 2, v.z);
}

static void record(plant *p, const plant_view *view, const plant_loads *loads) {
    const plant_state *const state = &p->state;
    put_vec(p, PLANT_ATTITUDE, vector_part(state->inertial_to_body));
    put(p, PLANT_ATTITUDE + 3, state->inertial_to_body.w);
    put_vec(p, PLANT_RATE, state->rate_rad_s);
    put_vec(p, PLANT_SUN_BODY, view->sun_body);
    put(p, PLANT_SUNLIGHT, view->sunlight);
    put(p, PLANT_BLIND, state->blind);
    put(p, PLANT_TEMPERATURE, view->temperature_c);
    for (int i = 0; i < p->model.wheel_count; i++) {
        put(p, PLANT_WHEEL_MOMENTUM + i,
            state->wheel_speed_rad_s[i] * p->model.wheels[i].spin_inertia_kg_m2);
        put(p, PLANT_WHEEL_TORQUE + i, loads->motor_nm[i]);
    }
    if (p->model.engine.thrust_n > 0.0) {
        put(p, PLANT_FIRING, loads->firing);
        put(p, PLANT_ARTICULATION, state->articulation_rad[0]);
        put(p, PLANT_ARTICULATION + 1, state->articulation_rad[1]);
    }
    if (p->model.array_rate_rad_s > 0.0) {
        put(p, PLANT_ARRAY_ANGLE, state->array_angle_rad);
    }
    if (p->model.keys.thrusters.fuel_kg > 0.0) {
        put(p, PLANT_FUEL, fmax(p->model.keys.thrusters.fuel_kg - state->fuel_used_kg, 0.0));
    }
    if (p->model.camera_count > 0) {
        put(p, PLANT_SHUTTERS, loads->shutters);
        put(p, PLANT_INHIBITED, state->inhibited);
    }
    p->record++;
}

static void record_mirror(const plant *p) {
    const plant_matrix axes = plant_camera_axes(p);
    put(p, PLANT_DOOR, p->state.door);
    put_vec(p, PLANT_CAMERA_AXES, axes.x);
    put_vec(p, PLANT_CAMERA_AXES + 3, axes.y);
    put_vec(p, PLANT_CAMERA_AXES + 6, axes.z);
}

static void advance(plant *p, const plant_view *view, const fsw_actuators *actuators) {
    plant_loads loads;
    if (p->model.mirror.rate_rad_s > 0.0) { /* before it moves: it turns far in a tick */
        record_mirror(p);
    }
    plant_actuate(p, view, actuators, &loads);
    record(p, view, &loads);
    plant_integrate(p, view, &loads);
    p->state.tick++;
}

void plant_sense(const plant *p, fsw_sensors *sensors) {
    const plant_view view = plant_look(p);
    plant_state unused = p->state;
    plant_sample(p, &view, sensors, &unused);
}

void plant_coast(plant *p, const fsw_actuators *actuators, int32_t ticks) {
    fsw_sensors unread = {0};
    for (int32_t i = 0; i < ticks; i++) {
        const plant_view view = plant_look(p);
        plant_sample(p, &view, &unread, &p->state);
        advance(p, &view, actuators);
    }
}

static int32_t fly(plant *p, plant_computer *computer, int32_t ticks, size_t reserve) {
    fsw_sensors sensors = {0};
    fsw_actuators actuators = {0};
    int32_t done = 0;
    for (; done < ticks && computer->telemetry_capacity - computer->telemetry_size >= reserve;
         done++) {
        const plant_view view = plant_look(p);
        plant_sample(p, &view, &sensors, &p->state);
        computer->step(computer->state, &sensors, &actuators);
        computer->telemetry_size += computer->drain(
            computer->state, computer->telemetry + computer->telemetry_size, reserve);
        advance(p, &view, &actuators);
    }
    return done;
}

#ifdef __x86_64__
/* The whole loop, compiled again for AVX2: the same operations in the same order, and so the same
 * bits, in fewer instructions. */
__attribute__((flatten, target("avx2"))) static int32_t fly_wide(plant *p, plant_computer *computer,
                                                                 int32_t ticks, size_t reserve) {
    return fly(p, computer, ticks, reserve);
}
#endif

int32_t plant_fly(plant *p, plant_computer *computer, int32_t ticks, size_t reserve) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        return fly_wide(p, computer, ticks, reserve);
    }
#endif
    return fly(p, computer, ticks, reserve);
}
