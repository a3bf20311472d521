/* Hands a decoded command, stored or not, to the part that obeys it. */
#ifndef FSW_COMMANDS_H
#define FSW_COMMANDS_H

#include "fsw/state.h"

/* Returns FSW_EVENT_NONE, or why the command was refused; then it has changed nothing. `tag_us` is
 * the time for which it was meant. */
fsw_event fsw_execute(fsw_computer *computer, const fsw_command *command, int64_t tag_us);

#endif
