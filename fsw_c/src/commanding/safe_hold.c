#include "safe_hold.h"

#include "../data/telemetry.h"
#include "../payload/instruments.h"
#include "../payload/mirror.h"
#include "../payload/shutter.h"
#include "../protection/monitors.h"
#include "../steering/control.h"
#include "../steering/epmec.h"
#include "../steering/sun_pointing.h"
#include "../steering/unloading.h"
#include "attitude.h"
#include "magnetic_modes.h"
#include "schedule.h"
#include "sequences.h"

void fsw_enter_safe_hold(fsw_computer *computer, uint32_t cause) {
    if (cause != FSW_SAFE_PLANNED) {
        fsw_schedule_clear(&computer->schedule);
    }
    if (computer->safe_hold.active) {
        if (computer->safe_hold.planned && cause != FSW_SAFE_PLANNED) {
            computer->safe_hold.planned = false;
            fsw_raise(&computer->telemetry, &computer->clock, FSW_EVENT_SAFE_HOLD, cause);
        }
        return;
    }
    fsw_raise(&computer->telemetry, &computer->clock, FSW_EVENT_SAFE_HOLD, cause);
    computer->safe_hold = (fsw_safe_hold){.active = true, .planned = cause == FSW_SAFE_PLANNED};
    fsw_sun_pointing_start(&computer->sun_pointing, computer->clock.time_us);
    fsw_choose_safe_magnetic_mode(computer);
    fsw_sequences_stop(&computer->sequences);
    fsw_epmec_stop_engine(&computer->epmec);
    fsw_instruments_set_power(&computer->instruments, 0.0);
    fsw_mirror_close_door(&computer->mirror);
    fsw_end_exposures(&computer->shutters, &computer->clock, &computer->telemetry);
    if (computer->guidance.mode != FSW_MODE_IDLE) {
        fsw_command_hold(computer);
    }
    fsw_control_clear_integral(&computer->control);
    fsw_unloading_allow(&computer->unloading, true);
}

fsw_event fsw_command_resume(fsw_computer *computer) {
    if (!computer->safe_hold.active) {
        return FSW_EVENT_NOT_IN_SAFE_HOLD;
    }
    computer->safe_hold.active = false;
    fsw_monitors_rearm(&computer->monitors);
    if (computer->guidance.mode != FSW_MODE_IDLE) {
        fsw_command_hold(computer);
    }
    return FSW_EVENT_NONE;
}

void fsw_respond(fsw_computer *computer, fsw_request request) {
    if (request.response == FSW_RESPONSE_NONE) {
        return;
    }
    fsw_raise(&computer->telemetry, &computer->clock, FSW_EVENT_MONITOR_TRIPPED, request.monitor);
    if (request.response == FSW_RESPONSE_EVENT ||
        (computer->safe_hold.active && request.response == FSW_RESPONSE_SEQUENCE)) {
        return;
    }
    /* A monitor that cannot run its sequence must still do something. */
    if (request.response == FSW_RESPONSE_SAFE ||
        fsw_sequence_start(&computer->sequences, &computer->tables, request.sequence,
                           computer->clock.time_us) != FSW_EVENT_NONE) {
        fsw_enter_safe_hold(computer, request.monitor);
    }
}
