#include "boot.h"

#include <stddef.h>
#include <string.h>

#include "../base/clock.h"
#include "../payload/instruments.h"
#include "../sensing/estimator.h"
#include "../steering/epmec.h"
#include "../steering/guidance.h"
#include "../steering/limiter.h"
#include "../steering/unloading.h"
#include "fsw/fsw.h"

/* An array of negative size stops the build. */
typedef char capacities_are_usable[FSW_MAX_STORED >= 1 && FSW_MAX_EPHEMERIS_ROWS >= 4 &&
                                           FSW_MAX_PROFILE_ROWS >= 1 && FSW_STAGING_BYTES >= 1024 &&
                                           FSW_TELEMETRY_BYTES >= 1024
                                       ? 1
                                       : -1];
#ifdef FSW_SMALL
typedef char small_state_is_under_64_kb[sizeof(fsw_computer) < 64000 ? 1 : -1];
#endif

void fsw_boot(fsw_computer *computer) {
    memset(computer, 0, offsetof(fsw_computer, tables));
    memset(&computer->tables, 0, offsetof(fsw_tables, sequence_rows));
    memset(&computer->staging, 0, offsetof(fsw_staging, bytes));
    memset(&computer->schedule, 0, offsetof(fsw_schedule, stored));
    memset(&computer->telemetry, 0, offsetof(fsw_telemetry, bytes));
    fsw_estimator_init(&computer->estimator);
    fsw_guidance_init(&computer->guidance);
    fsw_limiter_init(&computer->limiter);
    fsw_unloading_allow(&computer->unloading, true);
    fsw_epmec_init(&computer->epmec);
    fsw_instruments_set_power(&computer->instruments, 100.0);
}

bool fsw_init(fsw_computer *computer, int64_t time_us, uint32_t tick_us) {
    if (time_us < 0 || time_us > FSW_MAX_TIME_US || tick_us < FSW_MIN_TICK_US ||
        tick_us > FSW_MAX_TICK_US) {
        return false;
    }
    fsw_boot(computer);
    computer->clock = fsw_clock_at(time_us, tick_us);
    return true;
}
