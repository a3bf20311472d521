/* Boot, and the order of work in a tick. */
#include <string.h>

#include "control.h"
#include "estimator.h"
#include "fsw/fsw.h"
#include "guidance.h"
#include "housekeeping.h"
#include "limiter.h"
#include "schedule.h"
#include "unloading.h"
#include "vector.h"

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
    return true;
}

static void steer(fsw_computer *computer, const fsw_inputs *inputs, fsw_actuators *actuators) {
    fsw_guidance_step(computer);
    fsw_limiter_step(computer);
    const fsw_vec3 momentum_nms = fsw_wheel_momentum(computer, inputs);
    const fsw_vec3 external_nm = fsw_unloading_step(computer, inputs, momentum_nms, actuators);
    fsw_control_step(computer, momentum_nms, external_nm, actuators);
    fsw_limiter_advance(computer);
    fsw_guidance_advance(computer);
}

void fsw_step(fsw_computer *computer, const fsw_sensors *sensors, fsw_actuators *actuators) {
    const bool steering = computer->guidance.mode != FSW_MODE_IDLE;
    memset(actuators, 0, sizeof *actuators);
    const fsw_inputs inputs = fsw_screen(computer, sensors);
    if (steering) {
        fsw_estimator_step(computer, &inputs);
    }
    fsw_schedule_step(computer);
    if (steering) {
        steer(computer, &inputs, actuators);
    }
    fsw_housekeeping_step(computer);
    computer->time_us += computer->tick_us;
}

int64_t fsw_time_us(const fsw_computer *computer) {
    return computer->time_us;
}
