/* Entering and leaving safe hold, and carrying out protection's requests.
 * steering/sun_pointing.h steers while it lasts. */
#ifndef FSW_SAFE_HOLD_H
#define FSW_SAFE_HOLD_H

#include "../protection/monitors.h"
#include "fsw/state.h"

/* Any other cause is a monitor's number. */
enum { FSW_SAFE_PLANNED = 254, FSW_SAFE_COMMANDED = 255 };

/* Stops the manoeuvre, the engine, the sequences and the payload, and raises SAFE_HOLD with
 * `cause`. Any cause but FSW_SAFE_PLANNED also discards the schedule, even in safe hold already. */
void fsw_enter_safe_hold(fsw_computer *computer, uint32_t cause);

/* Leaves safe hold, holds the present attitude, and rearms the monitors. Returns
 * NOT_IN_SAFE_HOLD or FSW_EVENT_NONE. */
fsw_event fsw_command_resume(fsw_computer *computer);

/* Carries out a monitor's request, if it is one, with MONITOR_TRIPPED. In safe hold no sequence
 * is started. Outside it, a sequence that does not exist leads to safe hold. */
void fsw_respond(fsw_computer *computer, fsw_request request);

#endif
