/* Hands a decoded command, stored or not, to the module that obeys it. */
#ifndef FSW_COMMANDS_H
#define FSW_COMMANDS_H

#include "fsw/state.h"

/* Runs a command whose fields are in range. `tag_us` is the time for which it was meant. Returns
 * FSW_EVENT_NONE, or why it was refused; then it has changed nothing. The three table commands
 * are not run here, but by uplink.c. */
fsw_event fsw_execute(fsw_computer *computer, const fsw_command *command, int64_t tag_us);

#endif
