/* Spoils the samples of failed sensors. */
#include <string.h>

#include "stages.h"

typedef enum { PLAIN, DIRECTION, QUATERNION } shape;

typedef struct {
    int64_t tick;
    plant_faults *faults;
} context;

/* Nearly normal, from a hash, so that a fault disturbs no sensor's own random stream. */
static double noise(const context *c, int sensor, int component) {
    uint64_t z = c->faults->salt +
                 0x9E3779B97F4A7C15u *
                     (uint64_t)((c->tick * FSW_SENSOR_NUMBERS + sensor) * 16 + component + 1);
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

static bool spoil_centroids(const context *c, int sensor, fsw_centroid_sample *frame) {
    double spots[2 * FSW_MAX_CENTROIDS];
    int64_t count = frame->count;
    memcpy(spots, frame->value, sizeof spots);
    const bool present =
        spoil(c, sensor, frame->present, spots, 2 * FSW_MAX_CENTROIDS, PLAIN, &count);
    memcpy(frame->value, spots, sizeof spots);
    frame->count = (uint32_t)count;
    return present;
}

/* For each shape of sample. A flag's sensor stamps its own samples, so its time sticks with it. */
#define SPOIL_SCALAR(n, s) spoil(&c, n, (s).present, &(s).value, 1, PLAIN, &none)
#define SPOIL_FLAG(n, s) spoil(&c, n, (s).present, &(s).value, 1, PLAIN, &(s).time_us)
#define SPOIL_ANGLES(n, s) spoil(&c, n, (s).present, (s).value, 2, PLAIN, &none)
#define SPOIL_VECTOR(n, s) spoil(&c, n, (s).present, (s).value, 3, PLAIN, &none)
#define SPOIL_DIRECTION(n, s) spoil(&c, n, (s).present, (s).value, 3, DIRECTION, &none)
#define SPOIL_QUATERNION(n, s) spoil(&c, n, (s).present, (s).value, 4, QUATERNION, &none)
#define SPOIL_CENTROIDS(n, s) spoil_centroids(&c, n, &(s))

void plant_spoil(int64_t tick, plant_faults *faults, fsw_sensors *sensors) {
    const context c = {tick, faults};
    int64_t none = 0;
#define FSW_SENSOR(NAME, member, number, shape, ...)                                               \
    sensors->member.present = SPOIL_##shape(number, sensors->member);
#define FSW_SENSOR_SET(most, fitted, NAME, member, number, shape, ...)                             \
    for (int i = 0; i < (most); i++) {                                                             \
        sensors->member[i].present = SPOIL_##shape((number) + i, sensors->member[i]);              \
    }
#include "fsw/expand_devices.def"
    for (int i = 0; i < FSW_MAX_TRACKERS; i++) {
        sensors->trackers_off |=
            (uint8_t)((faults->kind[FSW_SENSOR_TRACKER + i] == PLANT_DEAD) << i);
    }
}
