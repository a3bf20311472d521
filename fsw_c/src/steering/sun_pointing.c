#include "sun_pointing.h"

#include "../base/trig.h"
#include "../base/vector.h"
#include "../sensing/screening.h"

/* Beside the rate loop's gain: a faster observer, and a slower attitude loop that is just damped.
 */
#define OBSERVER 2.5
#define ATTITUDE 0.25

/* A gyro error below this part of the slew rate may be only the Sun sensors' noise. */
#define REAL_BIAS 0.25
#define BIAS_AVERAGING_S 600.0

void fsw_sun_pointing_start(fsw_sun_pointing *sun_pointing, int64_t now_us) {
    sun_pointing->bias_rad_s = FSW_ZERO;
    sun_pointing->mean_bias_rad_s = FSW_ZERO;
    sun_pointing->seen_us = now_us;
    sun_pointing->has_sun =
        sun_pointing->has_sun && !sun_pointing->live; /* it takes the next sample whole */
}

static fsw_vec3 gyro_rad_s(const fsw_tables *tables, const fsw_inputs *inputs) {
    return fsw_multiply(tables->estimator.gyro_to_body, fsw_vec(inputs->samples->gyro_rad_s.value));
}

static void carry(fsw_sun_pointing *sun_pointing, fsw_vec3 rate_rad_s, double tick_s) {
    sun_pointing->sun =
        fsw_unit(fsw_apply(fsw_from_turn(fsw_scale(rate_rad_s, tick_s)), sun_pointing->sun));
}

/* Returns whether there is a sample that tells something. One that repeats the last does not:
 * either nothing has moved, or the sensors are stuck. */
static bool take_sample(fsw_sun_pointing *sun_pointing, const fsw_screening *screening,
                        const fsw_inputs *inputs, int64_t now_us) {
    if (!fsw_usable(inputs, FSW_SENSOR_COARSE_SUN)) {
        sun_pointing->live = sun_pointing->live && now_us < screening->coarse_sun_until_us;
        return false;
    }
    const fsw_vec3 change = fsw_sub(screening->coarse_sun, sun_pointing->sample);
    sun_pointing->sample = screening->coarse_sun;
    sun_pointing->live = fsw_dot(change, change) > 0.0;
    return sun_pointing->live || !sun_pointing->has_sun;
}

void fsw_sun_pointing_watch(fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                            const fsw_screening *screening, const fsw_inputs *inputs,
                            const fsw_clock *clock) {
    if (take_sample(sun_pointing, screening, inputs, clock->time_us)) {
        sun_pointing->sun = screening->coarse_sun;
        sun_pointing->has_sun = true;
    } else if (sun_pointing->has_sun && !sun_pointing->live) {
        sun_pointing->has_sun = fsw_usable(inputs, FSW_SENSOR_GYRO);
        if (sun_pointing->has_sun) {
            carry(sun_pointing, gyro_rad_s(tables, inputs), clock->tick_s);
        }
    }
}

/* Draws the Sun's direction toward a sample, and learns the rate's error across it. */
static void correct(fsw_sun_pointing *sun_pointing, double gain_per_s, fsw_vec3 sample,
                    double since_s) {
    const double speed = OBSERVER * gain_per_s;
    if (sun_pointing->has_sun && speed * since_s < 0.5) {
        const fsw_vec3 turn = fsw_cross(sun_pointing->sun, sample);
        sun_pointing->sun = fsw_unit(fsw_add_scaled(
            sun_pointing->sun, fsw_sub(sample, sun_pointing->sun), 2.0 * speed * since_s));
        sun_pointing->bias_rad_s =
            fsw_add_scaled(sun_pointing->bias_rad_s, turn, speed * speed * since_s);
        sun_pointing->bias_rad_s =
            fsw_add_scaled(sun_pointing->bias_rad_s, sun_pointing->sun,
                           -fsw_dot(sun_pointing->bias_rad_s, sun_pointing->sun));
        (void)fsw_shorten(&sun_pointing->bias_rad_s, 1.0);
        sun_pointing->mean_bias_rad_s =
            fsw_add_scaled(sun_pointing->mean_bias_rad_s,
                           fsw_sub(sun_pointing->bias_rad_s, sun_pointing->mean_bias_rad_s),
                           fsw_min(since_s / BIAS_AVERAGING_S, 1.0));
    } else {
        sun_pointing->sun = sample;
    }
    sun_pointing->has_sun = true;
}

/* Carries the Sun's direction on the gyro, and learns the gyro's error across it from the Sun
 * sensors. With no gyro, the commanded rate stands in, and the error is all the rest. */
static void observe(fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                    const fsw_screening *screening, const fsw_inputs *inputs,
                    fsw_vec3 commanded_rad_s, const fsw_clock *clock) {
    const bool has_gyro = fsw_usable(inputs, FSW_SENSOR_GYRO);
    const bool lit = clock->time_us < screening->coarse_sun_until_us;
    const fsw_vec3 rate = has_gyro ? gyro_rad_s(tables, inputs) : commanded_rad_s;
    carry(sun_pointing, fsw_sub(rate, sun_pointing->bias_rad_s), clock->tick_s);
    if (take_sample(sun_pointing, screening, inputs, clock->time_us)) {
        correct(sun_pointing, tables->protection.gain_per_s, screening->coarse_sun,
                (double)(clock->time_us - sun_pointing->seen_us) * 1e-6);
    } else if (!sun_pointing->live) {
        const bool real = has_gyro && fsw_norm(sun_pointing->mean_bias_rad_s) >=
                                          REAL_BIAS * tables->limits.slew_rate_rad_s;
        sun_pointing->bias_rad_s = real ? sun_pointing->mean_bias_rad_s : FSW_ZERO;
        sun_pointing->has_sun = sun_pointing->has_sun && (has_gyro || lit);
    }
    /* Even an invalid sample shows that a search would gain nothing. */
    if (inputs->samples->coarse_sun.present) {
        sun_pointing->seen_us = clock->time_us;
    }
    sun_pointing->rate_rad_s = fsw_sub(rate, sun_pointing->bias_rad_s);
}

/* Whole turns about each of two axes across the Sun axis, by turns. */
static fsw_vec3 search(const fsw_limits_table *limits, fsw_vec3 axis, double since_s) {
    const double rate = limits->slew_rate_rad_s;
    const int64_t lap = (int64_t)(since_s * rate / (2.0 * FSW_PI));
    const fsw_vec3 first = fsw_across(axis);
    return fsw_scale(lap % 2 == 0 ? first : fsw_cross(axis, first), rate);
}

static fsw_vec3 wanted_rad_s(const fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                             int64_t now_us) {
    const fsw_protection_table *const table = &tables->protection;
    const fsw_limits_table *const limits = &tables->limits;
    const fsw_vec3 axis = fsw_unit(fsw_vec(table->sun_axis)), sun = sun_pointing->sun;
    const double dark_s = (double)(now_us - sun_pointing->seen_us) * 1e-6;
    if (dark_s > table->longest_night_s) {
        return search(&tables->limits, axis, dark_s - table->longest_night_s);
    }
    if (!sun_pointing->has_sun) {
        return FSW_ZERO;
    }
    const fsw_vec3 normal = fsw_cross(axis, sun);
    const double sine = fsw_norm(normal);
    const fsw_vec3 about = sine > 1e-9 ? fsw_scale(normal, 1.0 / sine) : fsw_across(axis);
    return fsw_closing_rate(fsw_scale(about, fsw_atan2(sine, fsw_dot(axis, sun))),
                            ATTITUDE * table->gain_per_s, limits->slew_acceleration_rad_s2,
                            limits->slew_rate_rad_s);
}

fsw_vec3 fsw_sun_pointing_step(fsw_sun_pointing *sun_pointing, const fsw_tables *tables,
                               const fsw_screening *screening, const fsw_inputs *inputs,
                               fsw_vec3 commanded_rad_s, const fsw_clock *clock) {
    observe(sun_pointing, tables, screening, inputs, commanded_rad_s, clock);
    return wanted_rad_s(sun_pointing, tables, clock->time_us);
}

fsw_vec3 fsw_sun_for_arrays(const fsw_sun_pointing *sun_pointing, const fsw_tables *tables) {
    return sun_pointing->live ? sun_pointing->sun : fsw_vec(tables->protection.sun_axis);
}

void fsw_sun_pointing_shift_times(fsw_sun_pointing *sun_pointing, int64_t offset_us) {
    sun_pointing->seen_us += offset_us;
}
