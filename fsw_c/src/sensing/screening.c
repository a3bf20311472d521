#include "screening.h"

#include "../base/clock.h"
#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/telemetry.h"

enum { SLOW_SAMPLE_LASTS_US = 5000000 };

/* The sensors' bits add up to their union only if no two share a number. */
/* clang-format off */
typedef char each_sensor_needs_its_own_number_below_32[(0u
#define FSW_SENSOR(NAME, member, number, ...) + (1ull << (number))
#define FSW_SENSOR_SET(most, fitted, NAME, member, number, ...) + (((1ull << (most)) - 1u) << (number))
#include "fsw/expand_devices.def"
    ) == (UINT32_MAX & (0u
#define FSW_SENSOR(NAME, member, number, ...) | (1ull << (number))
#define FSW_SENSOR_SET(most, fitted, NAME, member, number, ...) | (((1ull << (most)) - 1u) << (number))
#include "fsw/expand_devices.def"
    )) ? 1 : -1];
/* clang-format on */

/* Every number, in the order that a tick's events have in the telemetry of format 1. */
static const uint8_t EVENT_ORDER[FSW_SENSOR_NUMBERS] = {5,  6,  24, 25, 26, 27, 28, 29, 30, 31, 3,
                                                        7,  12, 4,  0,  1,  2,  8,  9,  10, 11, 16,
                                                        17, 18, 19, 20, 21, 22, 23, 13, 14, 15};

/* What this tick's samples are, with a bit for each sensor. One that is absent is in none. */
typedef struct {
    uint32_t usable, stale, impossible, stuck;
} findings;

static bool has_length(const fsw_vector_sample *sample, double shortest, double longest) {
    const double square = fsw_dot(fsw_vec(sample->value), fsw_vec(sample->value));
    return square >= shortest * shortest && square <= longest * longest;
}

static bool are_centroids(const fsw_centroid_sample *sample, double widest) {
    bool possible = sample->count <= FSW_MAX_CENTROIDS;
    for (uint32_t i = 0; possible && i < sample->count; i++) {
        possible = fsw_abs(sample->value[i][0]) + fsw_abs(sample->value[i][1]) <= widest;
    }
    return possible;
}

/* Whether a sample of each shape is physically possible. NaN fails every test. */
#define IS_SCALAR(sample, largest) (fsw_abs((sample).value) <= (largest))
#define IS_FLAG(sample, largest) ((sample).value == 0.0 || (sample).value == 1.0)
#define IS_VECTOR(sample, largest) has_length(&(sample), 0.0, largest)
#define IS_ANGLES(sample, largest) has_length(&(sample), 0.0, largest)
#define IS_DIRECTION(sample, largest) has_length(&(sample), 0.999, 1.001)
#define IS_QUATERNION(sample, largest) fsw_is_one(fsw_quat_square(fsw_quaternion((sample).value)))
#define IS_CENTROIDS(sample, largest) are_centroids(&(sample), largest)

static void sort(findings *found, uint32_t sensor, int64_t time_us, bool possible,
                 const fsw_clock *clock) {
    if (time_us > clock->time_us || time_us <= clock->time_us - clock->tick_us) {
        found->stale |= 1u << sensor;
    } else if (possible) {
        found->usable |= 1u << sensor;
    } else {
        found->impossible |= 1u << sensor;
    }
}

static findings sort_all(const fsw_tables *tables, const fsw_sensors *sensors,
                         const fsw_clock *clock) {
    findings found = {0};
#define SORT(sample, number, is_possible, largest)                                                 \
    if ((sample).present) {                                                                        \
        sort(&found, number, (sample).time_us, is_possible(sample, largest), clock);               \
    }
#define FSW_SENSOR(NAME, member, number, shape, largest, ...)                                      \
    SORT(sensors->member, number, IS_##shape, largest)
#define FSW_SENSOR_SET(most, fitted, NAME, member, number, shape, largest, ...)                    \
    for (uint32_t i = 0; i < (fitted); i++) {                                                      \
        SORT(sensors->member[i], (number) + i, IS_##shape, largest)                                \
    }
#include "fsw/expand_devices.def"
    return found;
}

static void disregard(findings *found, uint32_t sensor) {
    found->usable &= ~(1u << sensor);
    found->stale &= ~(1u << sensor);
    found->impossible &= ~(1u << sensor);
}

static bool gyro_is_stuck(fsw_screening *screening, const fsw_vector_sample *sample, double stuck_s,
                          const fsw_clock *clock) {
    const fsw_vec3 rate = fsw_vec(sample->value), last = screening->gyro_rad_s;
    const bool repeats =
        sample->present && rate.x == last.x && rate.y == last.y && rate.z == last.z;
    if (!repeats || screening->gyro_changed_us == 0) {
        screening->gyro_changed_us = clock->time_us;
        return false;
    }
    return stuck_s > 0.0 && (double)(clock->time_us - screening->gyro_changed_us) > stuck_s * 1e6;
}

/* Counts each invalid sample, and raises an event for each sensor that has begun to send them. */
static void report(fsw_screening *screening, findings found, const fsw_clock *clock,
                   fsw_telemetry *telemetry) {
    uint32_t invalid = found.stale | found.impossible | found.stuck;
    for (uint32_t i = 0; invalid != 0u; i++) {
        const uint32_t sensor = EVENT_ORDER[i], bit = 1u << sensor;
        if ((invalid & bit) == 0u) {
            continue;
        }
        invalid &= ~bit;
        screening->invalid++;
        if ((screening->failing & bit) == 0u) {
            screening->failing |= bit;
            const fsw_event why = (found.stuck & bit) != 0u   ? FSW_EVENT_SAMPLE_STUCK
                                  : (found.stale & bit) != 0u ? FSW_EVENT_SAMPLE_STALE
                                                              : FSW_EVENT_SAMPLE_IMPOSSIBLE;
            fsw_raise(telemetry, clock, why, sensor);
        }
    }
}

/* Keeps the samples that are needed on later ticks. */
static void remember(fsw_screening *screening, const fsw_inputs *inputs, const fsw_clock *clock) {
    if (fsw_usable(inputs, FSW_SENSOR_GYRO)) {
        screening->gyro_rad_s = fsw_vec(inputs->samples->gyro_rad_s.value);
    }
    if (fsw_usable(inputs, FSW_SENSOR_COARSE_SUN)) {
        screening->coarse_sun = fsw_unit(fsw_vec(inputs->samples->coarse_sun.value));
        screening->coarse_sun_until_us = clock->time_us + SLOW_SAMPLE_LASTS_US;
    }
    if (fsw_usable(inputs, FSW_SENSOR_TEMPERATURE)) {
        screening->temperature_c = inputs->samples->temperature_c.value;
        screening->temperature_until_us = clock->time_us + SLOW_SAMPLE_LASTS_US;
    }
}

fsw_inputs fsw_screen(fsw_screening *screening, const fsw_tables *tables,
                      const fsw_sensors *sensors, const fsw_clock *clock,
                      fsw_telemetry *telemetry) {
    findings found = sort_all(tables, sensors, clock);
    if (tables->estimator.gyro_range_rad_s <= 0.0) { /* the tables list no gyro */
        disregard(&found, FSW_SENSOR_GYRO);
    } else if (gyro_is_stuck(screening, &sensors->gyro_rad_s, tables->protection.gyro_stuck_s,
                             clock)) {
        disregard(&found, FSW_SENSOR_GYRO);
        found.stuck = 1u << FSW_SENSOR_GYRO;
    }
    screening->failing &= ~found.usable;
    report(screening, found, clock, telemetry);
    const fsw_inputs inputs = {sensors, found.usable};
    remember(screening, &inputs, clock);
    return inputs;
}

void fsw_screening_shift_times(fsw_screening *screening, int64_t offset_us) {
    fsw_shift_if_set(&screening->coarse_sun_until_us, offset_us);
    fsw_shift_if_set(&screening->temperature_until_us, offset_us);
    fsw_shift_if_set(&screening->gyro_changed_us, offset_us);
}
