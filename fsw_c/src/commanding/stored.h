/* Runs the stored commands, and the steps of sequences, that are due. */
#ifndef FSW_STORED_H
#define FSW_STORED_H

#include "fsw/state.h"

/* Runs at most FSW_COMMANDS_PER_TICK; the rest wait for later ticks. They run in the order of the
 * ticks on which they came due, and among those of one tick, sequences by number and then the
 * schedule. So waiting changes no order.
 *
 * Each raises an event that says that it ran, or why it was refused, and then COMMAND_DELAYED if it
 * waited. A refusal does not stop those after it. */
void fsw_run_due_commands(fsw_computer *computer);

#endif
