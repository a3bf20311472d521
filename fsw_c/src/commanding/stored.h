/* Runs the stored commands that are due. Each raises an event that says that it ran, or why it
 * was refused; a refusal does not stop those after it. */
#ifndef FSW_STORED_H
#define FSW_STORED_H

#include "fsw/state.h"

/* Runs each running sequence's due commands, in the order of the sequences' numbers. */
void fsw_run_sequences(fsw_computer *computer);

/* Runs every command of the schedule whose tag has come, in order of time. */
void fsw_run_schedule(fsw_computer *computer);

#endif
