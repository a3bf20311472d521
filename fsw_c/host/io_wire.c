#include "io_wire.h"

#include <math.h>
#include <string.h>

#include "../src/base/walker.h"

/* A sample's padding is longer than a tag, and a command is at least as long as one. */
typedef char wire_bytes_are_enough[sizeof(fsw_sensors) <= FSW_IO_WIRE_BYTES &&
                                           2 * sizeof(fsw_actuators) <= FSW_IO_WIRE_BYTES
                                       ? 1
                                       : -1];

/* Walks the tag of a member that protocol 1 lacks. Returns whether the member itself follows: when
 * writing, if it `is_used`. When reading, one that does not follow is set to zero. */
static bool walk_tag(fsw_walker *w, uint8_t tag, bool is_used, void *member, size_t size) {
    if (w->mode == FSW_WALK_READ) {
        fsw_reader ahead = w->reader;
        is_used = ahead.left > 0u && fsw_read_bits(&ahead, 1) == tag;
        memset(member, 0, size);
    }
    if (is_used) {
        (void)fsw_walk_U8(w, &tag, UINT8_MAX);
    }
    return is_used;
}

static void walk_sample(fsw_walker *w, bool *present, int64_t *time_us, double *value,
                        size_t count) {
    fsw_walk_bool(w, present);
    fsw_walk_I64(w, time_us, HUGE_VAL);
    fsw_walk_doubles(w, value, count, HUGE_VAL);
}

static void walk_centroids(fsw_walker *w, fsw_centroid_sample *sample) {
    walk_sample(w, &sample->present, &sample->time_us, NULL, 0);
    (void)fsw_walk_U32(w, &sample->count, UINT32_MAX);
    for (int i = 0; i < FSW_MAX_CENTROIDS; i++) {
        fsw_walk_doubles(w, sample->value[i], 2, HUGE_VAL);
    }
}

#define WALK_SCALAR(sample) walk_sample(w, &(sample).present, &(sample).time_us, &(sample).value, 1)
#define WALK_FLAG WALK_SCALAR
#define WALK_VECTOR(sample) walk_sample(w, &(sample).present, &(sample).time_us, (sample).value, 3)
#define WALK_DIRECTION WALK_VECTOR
#define WALK_ANGLES WALK_VECTOR
#define WALK_QUATERNION(sample)                                                                    \
    walk_sample(w, &(sample).present, &(sample).time_us, (sample).value, 4)
#define WALK_CENTROIDS(sample) walk_centroids(w, &(sample))

static void walk_sensors(fsw_walker *w, fsw_sensors *s) {
#define IS_FIXED(member) (offsetof(fsw_sensors, member) < offsetof(fsw_sensors, trackers_off))
#define SAMPLE(is_fixed, sample, number, walk)                                                     \
    if (is_fixed || walk_tag(w, (uint8_t)(number), w->mode == FSW_WALK_WRITE && (sample).present,  \
                             &(sample), sizeof(sample))) {                                         \
        walk(sample);                                                                              \
    }
#define FSW_SENSOR(NAME, member, number, shape, ...)                                               \
    SAMPLE(IS_FIXED(member), s->member, number, WALK_##shape)
#define FSW_SENSOR_SET(most, fitted, NAME, member, number, shape, ...)                             \
    for (int i = 0; i < (most); i++) {                                                             \
        SAMPLE(IS_FIXED(member), s->member[i], (number) + i, WALK_##shape)                         \
    }
#define FSW_STATUS(member, text) (void)fsw_walk_U8(w, &s->member, UINT8_MAX);
#include "fsw/expand_devices.def"
}

/* Whether any of `count` reals is other than zero. Minus zero is zero. */
static bool any_real(const double *values, size_t count) {
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        any = any || values[i] != 0.0;
    }
    return any;
}

#define WALK_REAL(command) fsw_walk_F64(w, &(command), HUGE_VAL)
#define WALK_BITS(command) (void)fsw_walk_U8(w, &(command), UINT8_MAX)
#define WALK_SWITCH(command) fsw_walk_bool(w, &(command))

static void walk_actuators(fsw_walker *w, fsw_actuators *a) {
    int place = -1;
#define COMMAND(member, is_used, walk)                                                             \
    place++;                                                                                       \
    if (offsetof(fsw_actuators, member) <= offsetof(fsw_actuators, engine_on) ||                   \
        walk_tag(w, (uint8_t)place, w->mode == FSW_WALK_WRITE && (is_used), &a->member,            \
                 sizeof a->member)) {                                                              \
        walk;                                                                                      \
    }
#define FSW_ACTUATOR(member, type, text) COMMAND(member, a->member != 0, WALK_##type(a->member))
#define FSW_ACTUATOR_ARRAY(member, count, text)                                                    \
    COMMAND(member, any_real(a->member, count), fsw_walk_doubles(w, a->member, count, HUGE_VAL))
#define FSW_ACTUATOR_CHOICE(member, count, names, text)                                            \
    COMMAND(member, a->member != 0, (void)fsw_walk_U8(w, &a->member, (count) - 1))
#include "fsw/expand_devices.def"
}

size_t fsw_put_sensors(const fsw_sensors *sensors, uint8_t *out) {
    fsw_walker walker = {.mode = FSW_WALK_WRITE, .writer = {out, FSW_IO_WIRE_BYTES}};
    walk_sensors(&walker, (fsw_sensors *)sensors);
    return walker.size;
}

size_t fsw_put_actuators(const fsw_actuators *actuators, uint8_t *out) {
    fsw_walker walker = {.mode = FSW_WALK_WRITE, .writer = {out, FSW_IO_WIRE_BYTES}};
    walk_actuators(&walker, (fsw_actuators *)actuators);
    return walker.size;
}

bool fsw_get_sensors(fsw_sensors *sensors, const uint8_t *bytes, size_t size) {
    fsw_walker walker = {.mode = FSW_WALK_READ, .reader = {bytes, size, false, false}};
    walk_sensors(&walker, sensors);
    return fsw_read_whole(&walker.reader);
}

bool fsw_get_actuators(fsw_actuators *actuators, const uint8_t *bytes, size_t size) {
    fsw_walker walker = {.mode = FSW_WALK_READ, .reader = {bytes, size, false, false}};
    walk_actuators(&walker, actuators);
    return fsw_read_whole(&walker.reader);
}
