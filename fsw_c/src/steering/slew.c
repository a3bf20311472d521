#include "slew.h"

#include <math.h>

#include "../base/vector.h"

fsw_slew fsw_slew_plan(const fsw_limits_table *limits, fsw_vec3 axis, double angle_rad,
                       int64_t start_us) {
    const double acceleration = limits->slew_acceleration_rad_s2;
    const double peak_rate = fsw_min(limits->slew_rate_rad_s, sqrt(angle_rad * acceleration));
    const double ramp_s = peak_rate / acceleration;
    return (fsw_slew){.axis = axis,
                      .angle_rad = angle_rad,
                      .ramp_s = ramp_s,
                      .duration_s = peak_rate > 0.0 ? angle_rad / peak_rate + ramp_s : 0.0,
                      .acceleration_rad_s2 = acceleration,
                      .start_us = start_us};
}

static double angle_turned(const fsw_slew *slew, double since_s) {
    const double left_s = fsw_max(slew->duration_s - since_s, 0.0);
    if (left_s < slew->ramp_s) {
        return slew->angle_rad - 0.5 * slew->acceleration_rad_s2 * left_s * left_s;
    }
    const double ramped_s = fsw_min(since_s, slew->ramp_s);
    return slew->acceleration_rad_s2 * ramped_s * (since_s - 0.5 * ramped_s);
}

bool fsw_slew_follow(const fsw_slew *slew, const fsw_clock *clock, fsw_goal *goal) {
    const int64_t since_us = clock->time_us - slew->start_us;
    const double from_s = (double)since_us * 1e-6;
    const double to_s = (double)(since_us + clock->tick_us) * 1e-6;
    const double turn_rad = angle_turned(slew, to_s) - angle_turned(slew, from_s);
    goal->rate_rad_s = fsw_scale(slew->axis, turn_rad / clock->tick_s);
    if (from_s < slew->ramp_s || to_s > slew->duration_s - slew->ramp_s) {
        goal->acceleration_rad_s2 = slew->acceleration_rad_s2;
    }
    return to_s >= slew->duration_s;
}

void fsw_slew_shift_times(fsw_slew *slew, int64_t offset_us) {
    slew->start_us += offset_us;
}
