#include "screening.h"

#include "../base/clock.h"
#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/telemetry.h"

#define STRONGEST_FIELD_T 1e-2
#define FASTEST_WHEEL_RAD_S 1e5
#define WIDEST_CENTROID 4.0
#define HOTTEST_C 300.0

enum { SLOW_SAMPLE_LASTS_US = 5000000 };

static uint32_t reject(fsw_screening *screening, uint32_t sensor, fsw_event why,
                       const fsw_clock *clock, fsw_telemetry *telemetry) {
    screening->invalid++;
    if ((screening->failing >> sensor & 1u) == 0u) {
        screening->failing |= 1u << sensor;
        fsw_raise(telemetry, clock, why, sensor);
    }
    return 0u;
}

/* Returns the sensor's bit if its sample, which is present, can be used. Every test of `possible`
 * is written so that NaN fails it. */
static uint32_t screen(fsw_screening *screening, uint32_t sensor, int64_t time_us, bool possible,
                       const fsw_clock *clock, fsw_telemetry *telemetry) {
    const uint32_t bit = 1u << sensor;
    const bool fresh = time_us <= clock->time_us && time_us > clock->time_us - clock->tick_us;
    if (fresh && possible) {
        screening->failing &= ~bit;
        return bit;
    }
    return reject(screening, sensor, fresh ? FSW_EVENT_SAMPLE_IMPOSSIBLE : FSW_EVENT_SAMPLE_STALE,
                  clock, telemetry);
}

static uint32_t screen_vector(fsw_screening *screening, uint32_t sensor,
                              const fsw_vector_sample *sample, double shortest, double longest,
                              const fsw_clock *clock, fsw_telemetry *telemetry) {
    if (!sample->present) {
        return 0u;
    }
    const double square = fsw_dot(fsw_vec(sample->value), fsw_vec(sample->value));
    return screen(screening, sensor, sample->time_us,
                  square >= shortest * shortest && square <= longest * longest, clock, telemetry);
}

static bool are_centroids(const fsw_centroid_sample *sample) {
    bool possible = sample->count <= FSW_MAX_CENTROIDS;
    for (uint32_t i = 0; possible && i < sample->count; i++) {
        possible = fsw_abs(sample->value[i][0]) + fsw_abs(sample->value[i][1]) <= WIDEST_CENTROID;
    }
    return possible;
}

static uint32_t screen_payload(fsw_screening *screening, const fsw_tables *tables,
                               const fsw_sensors *sensors, const fsw_clock *clock,
                               fsw_telemetry *telemetry) {
    uint32_t usable = screen_vector(screening, FSW_SENSOR_MIRROR, &sensors->mirror_rad, 0.0, FSW_PI,
                                    clock, telemetry);
    if (sensors->centroids.present) {
        usable |= screen(screening, FSW_SENSOR_CENTROIDS, sensors->centroids.time_us,
                         are_centroids(&sensors->centroids), clock, telemetry);
    }
    for (uint32_t i = 0; i < tables->camera_count; i++) {
        const fsw_scalar_sample *const sample = &sensors->sun_clear[i];
        if (sample->present) {
            usable |= screen(screening, FSW_SENSOR_SHUTTER + i, sample->time_us,
                             sample->value == 0.0 || sample->value == 1.0, clock, telemetry);
        }
    }
    return usable;
}

static uint32_t screen_gyro(fsw_screening *screening, const fsw_tables *tables,
                            const fsw_vector_sample *sample, const fsw_clock *clock,
                            fsw_telemetry *telemetry) {
    const fsw_vec3 rate = fsw_vec(sample->value), last = screening->gyro_rad_s;
    const double stuck_s = tables->protection.gyro_stuck_s;
    const bool repeats =
        sample->present && rate.x == last.x && rate.y == last.y && rate.z == last.z;
    if (!repeats || screening->gyro_changed_us == 0) {
        screening->gyro_changed_us = clock->time_us;
    } else if (stuck_s > 0.0 &&
               (double)(clock->time_us - screening->gyro_changed_us) > stuck_s * 1e6) {
        return reject(screening, FSW_SENSOR_GYRO, FSW_EVENT_SAMPLE_STUCK, clock, telemetry);
    }
    const uint32_t usable = screen_vector(screening, FSW_SENSOR_GYRO, sample, 0.0,
                                          tables->estimator.gyro_range_rad_s, clock, telemetry);
    if (usable != 0u) {
        screening->gyro_rad_s = rate;
    }
    return usable;
}

static uint32_t screen_slow(fsw_screening *screening, const fsw_sensors *sensors,
                            const fsw_clock *clock, fsw_telemetry *telemetry) {
    const fsw_scalar_sample *const heat = &sensors->temperature_c;
    uint32_t usable = screen_vector(screening, FSW_SENSOR_COARSE_SUN, &sensors->coarse_sun, 0.999,
                                    1.001, clock, telemetry);
    if (usable != 0u) {
        screening->coarse_sun = fsw_unit(fsw_vec(sensors->coarse_sun.value));
        screening->coarse_sun_until_us = clock->time_us + SLOW_SAMPLE_LASTS_US;
    }
    if (heat->present && screen(screening, FSW_SENSOR_TEMPERATURE, heat->time_us,
                                fsw_abs(heat->value) <= HOTTEST_C, clock, telemetry)) {
        screening->temperature_c = heat->value;
        screening->temperature_until_us = clock->time_us + SLOW_SAMPLE_LASTS_US;
        usable |= 1u << FSW_SENSOR_TEMPERATURE;
    }
    return usable;
}

fsw_inputs fsw_screen(fsw_screening *screening, const fsw_tables *tables,
                      const fsw_sensors *sensors, const fsw_clock *clock,
                      fsw_telemetry *telemetry) {
    uint32_t usable = screen_payload(screening, tables, sensors, clock, telemetry);
    usable |= screen_slow(screening, sensors, clock, telemetry);
    usable |= screen_vector(screening, FSW_SENSOR_ARTICULATION, &sensors->articulation_rad, 0.0,
                            1.0, clock, telemetry);
    usable |=
        screen_vector(screening, FSW_SENSOR_NADIR, &sensors->nadir, 0.999, 1.001, clock, telemetry);
    if (tables->estimator.gyro_range_rad_s > 0.0) {
        usable |= screen_gyro(screening, tables, &sensors->gyro_rad_s, clock, telemetry);
    }
    usable |= screen_vector(screening, FSW_SENSOR_FINE_SUN, &sensors->fine_sun, 0.999, 1.001, clock,
                            telemetry);
    usable |= screen_vector(screening, FSW_SENSOR_MAGNETOMETER, &sensors->magnetometer, 0.0,
                            STRONGEST_FIELD_T, clock, telemetry);
    for (uint32_t i = 0; i < tables->tracker_count; i++) {
        const fsw_quaternion_sample *const sample = &sensors->inertial_to_tracker[i];
        if (sample->present) {
            usable |= screen(screening, FSW_SENSOR_TRACKER + i, sample->time_us,
                             fsw_is_one(fsw_quat_square(fsw_quaternion(sample->value))), clock,
                             telemetry);
        }
    }
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        const fsw_scalar_sample *const sample = &sensors->wheel_speed_rad_s[i];
        if (sample->present) {
            usable |= screen(screening, FSW_SENSOR_WHEEL + i, sample->time_us,
                             fsw_abs(sample->value) <= FASTEST_WHEEL_RAD_S, clock, telemetry);
        }
    }
    return (fsw_inputs){sensors, usable};
}

void fsw_screening_shift_times(fsw_screening *screening, int64_t offset_us) {
    fsw_shift_if_set(&screening->coarse_sun_until_us, offset_us);
    fsw_shift_if_set(&screening->temperature_until_us, offset_us);
    fsw_shift_if_set(&screening->gyro_changed_us, offset_us);
}
