/* Boot, and the order of work in a tick. */
#include <string.h>

#include "array.h"
#include "control.h"
#include "epmec.h"
#include "estimator.h"
#include "fsw/fsw.h"
#include "guidance.h"
#include "housekeeping.h"
#include "limiter.h"
#include "mirror.h"
#include "monitors.h"
#include "safe_hold.h"
#include "samples.h"
#include "schedule.h"
#include "sequences.h"
#include "shutter.h"
#include "unloading.h"
#include "vector.h"
#include "wheels.h"

bool fsw_init(fsw_computer *computer, int64_t time_us, uint32_t tick_us) {
    if (time_us < 0 || time_us > FSW_MAX_TIME_US || tick_us < FSW_MIN_TICK_US ||
        tick_us > FSW_MAX_TICK_US) {
        return false;
    }
    memset(computer, 0, offsetof(fsw_computer, memory));
    computer->time_us = time_us;
    computer->tick_us = tick_us;
    computer->tick_s = tick_us / 1e6;
    computer->estimator.inertial_to_body = FSW_IDENTITY;
    computer->estimator.unbiased_to_body = FSW_IDENTITY;
    computer->guidance.inertial_to_goal = FSW_IDENTITY;
    computer->guidance.sun_frame_to_goal = FSW_IDENTITY;
    computer->limiter.inertial_to_reference = FSW_IDENTITY;
    computer->unloading.allowed = true;
    computer->instruments_percent = 100.0;
    computer->epmec.steering_allowed = true;
    computer->epmec.body_to_engine = FSW_IDENTITY;
    return true;
}

static void steer(fsw_computer *computer, const fsw_inputs *inputs, fsw_actuators *actuators) {
    const fsw_momentum momentum = fsw_measure_momentum(computer, inputs);
    fsw_watch_wheels(computer, inputs);
    fsw_guidance_step(computer);
    const fsw_vec3 external_nm =
        fsw_magnetic_step(computer, inputs, momentum.wheels_nms, actuators);
    fsw_thruster_step(computer, momentum.wheels_nms, actuators);
    fsw_epmec_step(computer, &momentum, actuators);
    if (fsw_safe_steers(computer)) {
        fsw_safe_step(computer, inputs);
    } else {
        fsw_limiter_step(computer);
    }
    fsw_control_step(computer, &momentum, external_nm, actuators);
    fsw_expect_wheels(computer, inputs, actuators);
    fsw_array_step(computer, actuators);
    fsw_epmec_advance(computer);
    fsw_limiter_advance(computer);
    fsw_guidance_advance(computer);
}

void fsw_step(fsw_computer *computer, const fsw_sensors *sensors, fsw_actuators *actuators) {
    static const fsw_actuators at_rest; /* a copy compiles to faster code than a memset */
    const bool steering = computer->guidance.mode != FSW_MODE_IDLE;
    memcpy(actuators, &at_rest, sizeof at_rest);
    const fsw_inputs inputs = fsw_screen(computer, sensors);
    if (steering) {
        fsw_estimator_step(computer, &inputs);
    }
    fsw_monitors_step(computer, &inputs);
    fsw_sequences_step(computer);
    fsw_schedule_step(computer);
    if (steering) {
        steer(computer, &inputs, actuators);
    }
    fsw_shutter_step(computer, &inputs, actuators);
    fsw_mirror_step(computer, &inputs, actuators);
    actuators->instruments_percent = computer->instruments_percent;
    fsw_samples_step(computer, &inputs);
    fsw_housekeeping_step(computer);
    computer->time_us += computer->tick_us;
}

int64_t fsw_time_us(const fsw_computer *computer) {
    return computer->time_us;
}
