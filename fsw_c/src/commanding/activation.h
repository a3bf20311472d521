/* Puts a staged table to use. */
#ifndef FSW_ACTIVATION_H
#define FSW_ACTIVATION_H

#include "fsw/state.h"

/* Activates the validated image of `table`, restarts whatever rested on the old one, and raises
 * TABLE_ACTIVATED. Returns FSW_EVENT_NONE; or TABLE_NOT_VALIDATED, SCHEDULE_FULL or
 * SCHEDULE_LATE, having changed nothing but `detail`, which is for that event. */
fsw_event fsw_table_activate(fsw_computer *computer, fsw_table_id table, uint32_t *detail);

#endif
