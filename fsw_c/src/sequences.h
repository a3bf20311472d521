/* Stored relative sequences: commands at delays from a start. */
#ifndef FSW_SEQUENCES_H
#define FSW_SEQUENCES_H

#include "fsw/state.h"
#include "wire.h"

/* As fsw_take_table. */
bool fsw_take_sequences(fsw_reader *image, fsw_computer *computer);

fsw_event fsw_command_sequence(fsw_computer *computer, uint8_t sequence);
void fsw_sequences_step(fsw_computer *computer);

#endif
