/* Safe hold: everything that can wait is stopped, and one body axis is put on the Sun. It steers by
 * the coarse Sun sensors and not by the estimate, since a wrong estimate may be why it is needed.
 */
#ifndef FSW_SAFE_HOLD_H
#define FSW_SAFE_HOLD_H

#include "screening.h"
#include "tables.h"

/* Any other cause is a monitor's number. */
enum { FSW_SAFE_PLANNED = 254, FSW_SAFE_COMMANDED = 255 };

void fsw_enter_safe_hold(fsw_computer *computer, uint32_t cause);
fsw_event fsw_command_resume(fsw_computer *computer);

/* Takes the place of the limiter's following of the goal. */
void fsw_safe_step(fsw_computer *computer, const fsw_inputs *inputs);

static inline bool fsw_safe_steers(const fsw_computer *computer) {
    return computer->safe.active && fsw_is_active(&computer->tables, FSW_TABLE_PROTECTION);
}

#endif
