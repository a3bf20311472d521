/* Relative sequences: commands at delays from a start. `sequence` is a number below
 * FSW_MAX_SEQUENCES. */
#ifndef FSW_SEQUENCES_H
#define FSW_SEQUENCES_H

#include "fsw/state/commanding.h"

/* Starts a sequence from its beginning, even if it is running. Returns NO_SUCH_ROW if the
 * SEQUENCES table has no command for it; otherwise FSW_EVENT_NONE. */
fsw_event fsw_sequence_start(fsw_sequences *sequences, const fsw_tables *tables, uint8_t sequence,
                             int64_t now_us);

/* Returns the next command of a running sequence if its time has come, with that time in
 * `tag_us`, and moves past it. Otherwise returns NULL. */
const fsw_command *fsw_sequence_take_due(fsw_sequences *sequences, const fsw_tables *tables,
                                         uint32_t sequence, int64_t *tag_us, int64_t now_us);

/* Stops every sequence. */
void fsw_sequences_stop(fsw_sequences *sequences);

/* Follows a step of the clock by `offset_us`. */
void fsw_sequences_shift_times(fsw_sequences *sequences, int64_t offset_us);

#endif
