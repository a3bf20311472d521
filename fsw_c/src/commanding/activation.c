#include "activation.h"

#include "../base/wire.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../payload/shutter.h"
#include "../protection/monitors.h"
#include "../sensing/trackers.h"
#include "../steering/deadband.h"
#include "../steering/profile.h"
#include "../steering/wheels.h"
#include "schedule.h"
#include "sequences.h"
#include "staging.h"

/* What starts afresh with a new table. */
static void restart(fsw_computer *computer, fsw_table_id table) {
    switch (table) {
    case FSW_TABLE_PROFILE:
        fsw_profile_seek_again(&computer->guidance.profile);
        break;
    case FSW_TABLE_CAMERAS:
        fsw_end_exposures(&computer->shutters, &computer->clock, &computer->telemetry);
        break;
    case FSW_TABLE_MONITORS:
        fsw_monitors_reset(&computer->monitors);
        break;
    case FSW_TABLE_SEQUENCES:
        fsw_sequences_stop(&computer->sequences);
        break;
    case FSW_TABLE_DEADBAND:
        fsw_deadband_restart(&computer->deadband);
        break;
    case FSW_TABLE_BIAS:
    case FSW_TABLE_CONTROL:
    case FSW_TABLE_PROTECTION:
        fsw_readmit_wheels(&computer->wheels, &computer->tables);
        fsw_readmit_trackers(&computer->estimator.trackers);
        break;
    default:
        break;
    }
}

fsw_event fsw_table_activate(fsw_computer *computer, fsw_table_id table, uint32_t *detail) {
    if (!computer->staging.valid || table != computer->staging.table) {
        return FSW_EVENT_TABLE_NOT_VALIDATED;
    }
    const fsw_reader image = fsw_staged_image(&computer->staging);
    if (table == FSW_TABLE_SCHEDULE) {
        const fsw_event refusal =
            fsw_schedule_merge(&computer->schedule, image, detail, computer->clock.time_us);
        if (refusal != FSW_EVENT_NONE) {
            return refusal;
        }
    }
    fsw_table_install(&computer->tables, table, image);
    restart(computer, table);
    fsw_staging_clear(&computer->staging);
    fsw_raise(&computer->telemetry, &computer->clock, FSW_EVENT_TABLE_ACTIVATED, table);
    return FSW_EVENT_NONE;
}
