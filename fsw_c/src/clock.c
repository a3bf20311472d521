#include "clock.h"

#include <stddef.h>

/* Zero means "never" in all of these, and stays zero. */
static void shift(int64_t *times_us, size_t count, int64_t offset_us) {
    for (size_t i = 0; i < count; i++) {
        times_us[i] += times_us[i] != 0 ? offset_us : 0;
    }
}

fsw_event fsw_command_adjust_clock(fsw_computer *computer, double offset_s) {
    const int64_t offset_us = (int64_t)(offset_s * 1e6 + (offset_s < 0.0 ? -0.5 : 0.5));
    if (computer->time_us + offset_us < 0 || computer->time_us + offset_us > FSW_MAX_TIME_US) {
        return FSW_EVENT_OUT_OF_RANGE;
    }
    int64_t *const deadlines[] = {
        &computer->telemetry.next_coarse_us,      &computer->telemetry.next_fine_us,
        &computer->screening.coarse_sun_until_us, &computer->screening.temperature_until_us,
        &computer->screening.gyro_changed_us,     &computer->unloading.field_until_us,
        &computer->unloading.next_pulse_us,       &computer->array.next_aim_us,
        &computer->monitors.next_look_us};
    for (size_t i = 0; i < sizeof deadlines / sizeof deadlines[0]; i++) {
        shift(deadlines[i], 1, offset_us);
    }
    shift(computer->limiter.quiet_until_us, 4, offset_us);

    computer->time_us += offset_us;
    computer->guidance.slew.start_us += offset_us;
    computer->estimator.tracked_us += offset_us;
    computer->mirror.seen_us += offset_us;
    computer->safe.seen_us += offset_us;
    for (int i = 0; i < FSW_MAX_CAMERAS; i++) {
        computer->shutters[i].until_us += offset_us;
    }
    for (int i = 0; i < FSW_MAX_MONITORS; i++) {
        computer->monitors.since_us[i] += offset_us;
    }
    for (int i = 0; i < FSW_MAX_SEQUENCES; i++) {
        computer->sequences.start_us[i] += offset_us;
    }
    /* The profile and the Sun are found again from the new time. */
    computer->guidance.on_segment = false;
    computer->guidance.ticks_to_aim = 0;
    return FSW_EVENT_NONE;
}
