#include "screening.h"

#include "telemetry.h"
#include "vector.h"

#define STRONGEST_FIELD_T 1e-2
#define FASTEST_WHEEL_RAD_S 1e5
#define WIDEST_CENTROID 4.0
#define HOTTEST_C 300.0

enum { SLOW_SAMPLE_LASTS_US = 5000000 };

static uint32_t reject(fsw_computer *computer, uint32_t sensor, fsw_event why) {
    fsw_screening *const screening = &computer->screening;
    screening->invalid++;
    if ((screening->failing >> sensor & 1u) == 0u) {
        screening->failing |= 1u << sensor;
        fsw_raise(computer, why, sensor);
    }
    return 0u;
}

/* Returns the sensor's bit if its sample, which is present, can be used. Every test of `possible`
 * is written so that NaN fails it. */
static uint32_t judge(fsw_computer *computer, uint32_t sensor, int64_t time_us, bool possible) {
    fsw_screening *const screening = &computer->screening;
    const uint32_t bit = 1u << sensor;
    const bool fresh =
        time_us <= computer->time_us && time_us > computer->time_us - computer->tick_us;
    if (fresh && possible) {
        screening->failing &= ~bit;
        return bit;
    }
    return reject(computer, sensor, fresh ? FSW_EVENT_SAMPLE_IMPOSSIBLE : FSW_EVENT_SAMPLE_STALE);
}

static uint32_t judge_vector(fsw_computer *computer, uint32_t sensor,
                             const fsw_vector_sample *sample, double shortest, double longest) {
    if (!sample->present) {
        return 0u;
    }
    const double square = fsw_dot(fsw_vec(sample->value), fsw_vec(sample->value));
    return judge(computer, sensor, sample->time_us,
                 square >= shortest * shortest && square <= longest * longest);
}

static bool are_centroids(const fsw_centroid_sample *sample) {
    bool possible = sample->count <= FSW_MAX_CENTROIDS;
    for (uint32_t i = 0; possible && i < sample->count; i++) {
        possible = fsw_abs(sample->value[i][0]) + fsw_abs(sample->value[i][1]) <= WIDEST_CENTROID;
    }
    return possible;
}

static uint32_t judge_payload(fsw_computer *computer, const fsw_sensors *sensors) {
    uint32_t usable = judge_vector(computer, FSW_SENSOR_MIRROR, &sensors->mirror_rad, 0.0, FSW_PI);
    if (sensors->centroids.present) {
        usable |= judge(computer, FSW_SENSOR_CENTROIDS, sensors->centroids.time_us,
                        are_centroids(&sensors->centroids));
    }
    for (uint32_t i = 0; i < computer->tables.camera_count; i++) {
        const fsw_scalar_sample *const sample = &sensors->sun_clear[i];
        if (sample->present) {
            usable |= judge(computer, FSW_SENSOR_SHUTTER + i, sample->time_us,
                            sample->value == 0.0 || sample->value == 1.0);
        }
    }
    return usable;
}

static uint32_t judge_gyro(fsw_computer *computer, const fsw_vector_sample *sample) {
    fsw_screening *const screening = &computer->screening;
    const fsw_vec3 rate = fsw_vec(sample->value), last = screening->gyro_rad_s;
    const double stuck_s = computer->tables.protection.gyro_stuck_s;
    const bool repeats =
        sample->present && rate.x == last.x && rate.y == last.y && rate.z == last.z;
    if (!repeats || screening->gyro_changed_us == 0) {
        screening->gyro_changed_us = computer->time_us;
    } else if (stuck_s > 0.0 &&
               (double)(computer->time_us - screening->gyro_changed_us) > stuck_s * 1e6) {
        return reject(computer, FSW_SENSOR_GYRO, FSW_EVENT_SAMPLE_STUCK);
    }
    const uint32_t usable = judge_vector(computer, FSW_SENSOR_GYRO, sample, 0.0,
                                         computer->tables.estimator.gyro_range_rad_s);
    if (usable != 0u) {
        screening->gyro_rad_s = rate;
    }
    return usable;
}

static uint32_t judge_slow(fsw_computer *computer, const fsw_sensors *sensors) {
    fsw_screening *const screening = &computer->screening;
    const fsw_scalar_sample *const heat = &sensors->temperature_c;
    uint32_t usable =
        judge_vector(computer, FSW_SENSOR_COARSE_SUN, &sensors->coarse_sun, 0.999, 1.001);
    if (usable != 0u) {
        screening->coarse_sun = fsw_unit(fsw_vec(sensors->coarse_sun.value));
        screening->coarse_sun_until_us = computer->time_us + SLOW_SAMPLE_LASTS_US;
    }
    if (heat->present &&
        judge(computer, FSW_SENSOR_TEMPERATURE, heat->time_us, fsw_abs(heat->value) <= HOTTEST_C)) {
        screening->temperature_c = heat->value;
        screening->temperature_until_us = computer->time_us + SLOW_SAMPLE_LASTS_US;
        usable |= 1u << FSW_SENSOR_TEMPERATURE;
    }
    return usable;
}

fsw_inputs fsw_screen(fsw_computer *computer, const fsw_sensors *sensors) {
    const fsw_tables *const tables = &computer->tables;
    uint32_t usable = judge_payload(computer, sensors);
    usable |= judge_slow(computer, sensors);
    usable |= judge_vector(computer, FSW_SENSOR_ARTICULATION, &sensors->articulation_rad, 0.0, 1.0);
    usable |= judge_vector(computer, FSW_SENSOR_NADIR, &sensors->nadir, 0.999, 1.001);
    if (tables->estimator.gyro_range_rad_s > 0.0) {
        usable |= judge_gyro(computer, &sensors->gyro_rad_s);
    }
    usable |= judge_vector(computer, FSW_SENSOR_FINE_SUN, &sensors->fine_sun, 0.999, 1.001);
    usable |= judge_vector(computer, FSW_SENSOR_MAGNETOMETER, &sensors->magnetometer, 0.0,
                           STRONGEST_FIELD_T);
    for (uint32_t i = 0; i < tables->tracker_count; i++) {
        const fsw_quaternion_sample *const sample = &sensors->inertial_to_tracker[i];
        if (sample->present) {
            usable |= judge(computer, FSW_SENSOR_TRACKER + i, sample->time_us,
                            fsw_is_one(fsw_quat_square(fsw_quaternion(sample->value))));
        }
    }
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        const fsw_scalar_sample *const sample = &sensors->wheel_speed_rad_s[i];
        if (sample->present) {
            usable |= judge(computer, FSW_SENSOR_WHEEL + i, sample->time_us,
                            fsw_abs(sample->value) <= FASTEST_WHEEL_RAD_S);
        }
    }
    return (fsw_inputs){sensors, usable};
}
