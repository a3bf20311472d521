/* Spoils the samples of failed sensors. */
#include <string.h>

#include "stages.h"

enum { TRACKER = 8, WHEEL = 16, SHUTTER = 24 };

typedef enum { PLAIN, DIRECTION, QUATERNION } shape;

typedef struct {
    int64_t tick;
    plant_faults *faults;
} context;

/* Nearly normal, from a hash, so that a fault disturbs no sensor's own random stream. */
static double noise(const context *c, int sensor, int component) {
    uint64_t z = c->faults->salt +
                 0x9E3779B97F4A7C15u * (uint64_t)((c->tick * 32 + sensor) * 16 + component + 1);
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    z ^= z >> 31;
    const uint64_t sum = (z & 0xFFFF) + (z >> 16 & 0xFFFF) + (z >> 32 & 0xFFFF) + (z >> 48);
    return ((double)sum - 131070.0) * (1.7320508075688772 / 65536.0);
}

static void disturb(const context *c, int sensor, double *value, int count, shape kind) {
    double change[2 * FSW_MAX_CENTROIDS] = {0.0};
    for (int i = 0; i < count; i++) {
        change[i] = c->faults->size[sensor] *
                    (c->faults->kind[sensor] == PLANT_NOISY ? noise(c, sensor, i) : 1.0);
    }
    if (kind == QUATERNION) {
        const plant_quat q = normalised(chain(quat(vec(value), value[3]), quat(vec(change), 2.0)));
        memcpy(value, (const double[4]){q.x, q.y, q.z, q.w}, 4 * sizeof *value);
    } else if (kind == DIRECTION) {
        const plant_vec v = unit(plus(vec(value), vec(change)));
        memcpy(value, (const double[3]){v.x, v.y, v.z}, 3 * sizeof *value);
    } else {
        for (int i = 0; i < count; i++) {
            value[i] += change[i];
        }
    }
}

/* Returns whether the sample is still there. `extra` sticks along with the value. */
static bool spoil(const context *c, int sensor, bool present, double *value, int count, shape kind,
                  int64_t *extra) {
    plant_faults *const faults = c->faults;
    const uint8_t fault = faults->kind[sensor];
    if (!present || fault == PLANT_SOUND || fault == PLANT_DEAD) {
        return present && fault == PLANT_SOUND;
    }
    if (fault == PLANT_NAN) {
        for (int i = 0; i < count; i++) {
            value[i] = NAN;
        }
    } else if (fault != PLANT_STUCK) {
        disturb(c, sensor, value, count, kind);
    } else if ((faults->holding >> sensor & 1u) == 0u) {
        faults->holding |= 1u << sensor;
        faults->held_extra[sensor] = *extra;
        memcpy(faults->held[sensor], value, (size_t)count * sizeof *value);
    } else {
        *extra = faults->held_extra[sensor];
        memcpy(value, faults->held[sensor], (size_t)count * sizeof *value);
    }
    return true;
}

static void spoil_vector(const context *c, int sensor, fsw_vector_sample *sample, int count,
                         shape kind) {
    int64_t none = 0;
    sample->present = spoil(c, sensor, sample->present, sample->value, count, kind, &none);
}

void plant_spoil(int64_t tick, plant_faults *faults, fsw_sensors *sensors) {
    const context c = {tick, faults};
    int64_t none = 0, count = sensors->centroids.count;
    spoil_vector(&c, 0, &sensors->gyro_rad_s, 3, PLAIN);
    spoil_vector(&c, 1, &sensors->fine_sun, 3, DIRECTION);
    spoil_vector(&c, 2, &sensors->magnetometer, 3, PLAIN);
    spoil_vector(&c, 3, &sensors->coarse_sun, 3, DIRECTION);
    spoil_vector(&c, 4, &sensors->nadir, 3, DIRECTION);
    spoil_vector(&c, 5, &sensors->mirror_rad, 2, PLAIN);
    spoil_vector(&c, 12, &sensors->articulation_rad, 2, PLAIN);

    fsw_centroid_sample *const frame = &sensors->centroids;
    double spots[2 * FSW_MAX_CENTROIDS];
    memcpy(spots, frame->value, sizeof spots);
    frame->present = spoil(&c, 6, frame->present, spots, 2 * FSW_MAX_CENTROIDS, PLAIN, &count);
    memcpy(frame->value, spots, sizeof spots);
    frame->count = (uint32_t)count;

    fsw_scalar_sample *const heat = &sensors->temperature_c;
    heat->present = spoil(&c, 7, heat->present, &heat->value, 1, PLAIN, &none);
    for (int i = 0; i < FSW_MAX_TRACKERS; i++) {
        fsw_quaternion_sample *const s = &sensors->inertial_to_tracker[i];
        s->present = spoil(&c, TRACKER + i, s->present, s->value, 4, QUATERNION, &none);
        sensors->trackers_off |= (uint8_t)((faults->kind[TRACKER + i] == PLANT_DEAD) << i);
    }
    for (int i = 0; i < FSW_MAX_WHEELS; i++) {
        fsw_scalar_sample *const s = &sensors->wheel_speed_rad_s[i];
        s->present = spoil(&c, WHEEL + i, s->present, &s->value, 1, PLAIN, &none);
    }
    /* A camera's Sun sensor stamps its own samples, so its time sticks with it. */
    for (int i = 0; i < FSW_MAX_CAMERAS; i++) {
        fsw_scalar_sample *const s = &sensors->sun_clear[i];
        s->present = spoil(&c, SHUTTER + i, s->present, &s->value, 1, PLAIN, &s->time_us);
    }
}
