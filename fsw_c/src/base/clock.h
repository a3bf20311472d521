/* The on-board clock. ADJUST_CLOCK moves it, so a module that remembers a time has a function
 * fsw_NAME_shift_times, which moves that time by the same offset. */
#ifndef FSW_CLOCK_H
#define FSW_CLOCK_H

#include "fsw/state/base.h"

/* A clock whose first tick is at `time_us`. */
static inline fsw_clock fsw_clock_at(int64_t time_us, uint32_t tick_us) {
    return (fsw_clock){time_us, tick_us, tick_us / 1e6};
}

/* Moves the clock, either way. The caller keeps it in range. */
static inline void fsw_clock_advance(fsw_clock *clock, int64_t offset_us) {
    clock->time_us += offset_us;
}

/* Moves a time for which zero means "never", and stays zero. */
static inline void fsw_shift_if_set(int64_t *time_us, int64_t offset_us) {
    if (*time_us != 0) {
        *time_us += offset_us;
    }
}

#endif
