#include "screening.h"

#include "telemetry.h"
#include "vector.h"

#define STRONGEST_FIELD_T 1e-2
#define FASTEST_WHEEL_RAD_S 1e5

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
    screening->invalid++;
    if ((screening->failing & bit) == 0u) {
        screening->failing |= bit;
        fsw_raise(computer, fresh ? FSW_EVENT_SAMPLE_IMPOSSIBLE : FSW_EVENT_SAMPLE_STALE, sensor);
    }
    return 0u;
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

fsw_inputs fsw_screen(fsw_computer *computer, const fsw_sensors *sensors) {
    const fsw_tables *const tables = &computer->tables;
    uint32_t usable = 0u;
    if (tables->estimator.gyro_range_rad_s > 0.0) {
        usable |= judge_vector(computer, FSW_SENSOR_GYRO, &sensors->gyro_rad_s, 0.0,
                               tables->estimator.gyro_range_rad_s);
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
