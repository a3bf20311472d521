#include "signals.h"

#include "../base/trig.h"
#include "../base/vector.h"
#include "../sensing/ephemeris.h"
#include "../sensing/estimator.h"
#include "../sensing/screening.h"

enum {
    SUN_ANGLE,
    RATE,
    CONTROL_ERROR,
    WHEEL_PERCENT,
    TEMPERATURE,
    TRACKER_AGE,
    SUN_DISAGREEMENT,
    ARTICULATION_ERROR
};

#define INVALID ((fsw_signal){FSW_SIGNAL_INVALID, 0.0})
#define NONE ((fsw_signal){FSW_SIGNAL_NONE, 0.0})

static fsw_signal good(double value) {
    return (fsw_signal){FSW_SIGNAL_GOOD, value};
}

static fsw_signal in_degrees(double radians) {
    return good(radians * (1.0 / FSW_RAD_PER_DEG));
}

static fsw_signal degrees_between(fsw_vec3 a, fsw_vec3 b) {
    return in_degrees(fsw_atan2(fsw_norm(fsw_cross(a, b)), fsw_dot(a, b)));
}

/* Where the estimate has the Sun, with any turn that BGDT hid put back. */
static bool expected_sun(const fsw_monitored *state, fsw_vec3 *sun_body) {
    const fsw_estimator *const estimator = state->estimator;
    if (state->guidance->mode == FSW_MODE_IDLE ||
        !fsw_sun_direction(state->tables, state->clock->time_us, sun_body)) {
        return false;
    }
    *sun_body = fsw_apply(
        estimator->biased ? estimator->unbiased_to_body : estimator->inertial_to_body, *sun_body);
    return true;
}

static fsw_signal sun_signal(const fsw_monitored *state, uint8_t which) {
    const fsw_screening *const screening = state->screening;
    const bool lit = state->clock->time_us < screening->coarse_sun_until_us;
    fsw_vec3 expected;
    if ((screening->failing >> FSW_SENSOR_COARSE_SUN & 1u) != 0u) {
        return INVALID;
    }
    if (which == SUN_DISAGREEMENT) {
        return lit && expected_sun(state, &expected)
                   ? degrees_between(expected, screening->coarse_sun)
                   : NONE;
    }
    if (lit) {
        return degrees_between(fsw_axis(0), screening->coarse_sun);
    }
    return expected_sun(state, &expected) ? degrees_between(fsw_axis(0), expected) : NONE;
}

static fsw_signal wheel_percent(const fsw_monitored *state) {
    double fullest = 0.0;
    for (uint32_t i = 0; i < state->tables->wheel_count; i++) {
        if ((state->wheels->dropped >> i & 1u) == 0u) {
            if (!fsw_usable(state->inputs, FSW_SENSOR_WHEEL + i)) {
                return INVALID;
            }
            fullest = fsw_max(fullest, fsw_abs(state->wheels->momentum_nms[i]) /
                                           state->tables->wheels[i].momentum_nms);
        }
    }
    return good(100.0 * fullest);
}

static fsw_signal stranded_wheels(const fsw_monitored *state) {
    double count = 0.0;
    for (uint32_t i = 0; i < FSW_MAX_WHEELS; i++) {
        count += state->wheels->stranded >> i & 1u;
    }
    return good(count);
}

fsw_signal fsw_read_signal(const fsw_monitored *state, uint8_t which) {
    const fsw_estimator *const estimator = state->estimator;
    const fsw_screening *const screening = state->screening;
    switch (which) {
    case SUN_ANGLE:
    case SUN_DISAGREEMENT:
        return sun_signal(state, which);
    case RATE:
        return fsw_usable(state->inputs, FSW_SENSOR_GYRO)
                   ? in_degrees(fsw_norm(screening->gyro_rad_s))
                   : INVALID;
    case CONTROL_ERROR:
        return fsw_is_unsettled(estimator, state->clock->time_us)
                   ? INVALID
                   : in_degrees(fsw_norm(state->control->error_rad));
    case WHEEL_PERCENT:
        return wheel_percent(state);
    case TEMPERATURE:
        return state->clock->time_us < screening->temperature_until_us &&
                       (screening->failing >> FSW_SENSOR_TEMPERATURE & 1u) == 0u
                   ? good(screening->temperature_c)
                   : INVALID;
    case TRACKER_AGE:
        return estimator->gyro_only
                   ? NONE
                   : good((double)(state->clock->time_us - estimator->trackers.tracked_us) * 1e-6);
    case ARTICULATION_ERROR: {
        const fsw_vec3 commanded = {state->epmec->angle_rad[0], state->epmec->angle_rad[1], 0.0};
        return fsw_usable(state->inputs, FSW_SENSOR_ARTICULATION)
                   ? in_degrees(fsw_norm(fsw_sub(
                         fsw_vec(state->inputs->samples->articulation_rad.value), commanded)))
                   : INVALID;
    }
    default:
        return stranded_wheels(state);
    }
}
