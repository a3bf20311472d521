#include "adjust_clock.h"

#include "../base/clock.h"
#include "../payload/centroid.h"
#include "../payload/shutter.h"
#include "../protection/monitors.h"
#include "../sensing/estimator.h"
#include "../sensing/samples.h"
#include "../sensing/screening.h"
#include "../steering/array.h"
#include "../steering/guidance.h"
#include "../steering/limiter.h"
#include "../steering/momentum_aim.h"
#include "../steering/sun_pointing.h"
#include "../steering/unloading.h"
#include "sequences.h"

fsw_event fsw_command_adjust_clock(fsw_computer *computer, double offset_s) {
    const int64_t offset_us = (int64_t)(offset_s * 1e6 + (offset_s < 0.0 ? -0.5 : 0.5));
    if (computer->clock.time_us + offset_us < 0 ||
        computer->clock.time_us + offset_us > FSW_MAX_TIME_US) {
        return FSW_EVENT_OUT_OF_RANGE;
    }
    fsw_clock_advance(&computer->clock, offset_us);
    fsw_screening_shift_times(&computer->screening, offset_us);
    fsw_samples_shift_times(&computer->sampling, offset_us);
    fsw_estimator_shift_times(&computer->estimator, offset_us);
    fsw_guidance_shift_times(&computer->guidance, offset_us);
    fsw_limiter_shift_times(&computer->limiter, offset_us);
    fsw_sun_pointing_shift_times(&computer->sun_pointing, offset_us);
    fsw_momentum_aim_shift_times(&computer->momentum_aim, offset_us);
    fsw_unloading_shift_times(&computer->unloading, offset_us);
    fsw_array_shift_times(&computer->array, offset_us);
    fsw_shutter_shift_times(&computer->shutters, offset_us);
    fsw_target_shift_times(&computer->mirror.target, offset_us);
    fsw_monitors_shift_times(&computer->monitors, offset_us);
    fsw_sequences_shift_times(&computer->sequences, offset_us);
    return FSW_EVENT_NONE;
}
