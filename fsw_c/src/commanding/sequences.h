/* Relative sequences: commands at delays from a start. `sequence` is a number below
 * FSW_MAX_SEQUENCES. */
#ifndef FSW_SEQUENCES_H
#define FSW_SEQUENCES_H

#include "fsw/state/commanding.h"

/* Starts a sequence from its beginning, even if it is running. Returns NO_SUCH_ROW if the
 * SEQUENCES table has no command for it; otherwise FSW_EVENT_NONE. */
fsw_event fsw_sequence_start(fsw_sequences *sequences, const fsw_tables *tables, uint8_t sequence,
                             int64_t now_us);

/* Notes that a stored command has just started the sequence, after waiting for `waited_us`. Its
 * delays then count from the tick on which that command was due. No step is due on that same tick,
 * because sequences have their turn before the schedule. */
void fsw_sequence_mark_stored(fsw_sequences *sequences, uint8_t sequence, int64_t waited_us);

typedef struct {
    const fsw_stored_command *row; /* NULL if the sequence is not running */
    int64_t tag_us;                /* its start, plus the row's delay */
    int64_t due_us;                /* it is due on the first tick at or after this */
} fsw_sequence_step;

/* Returns a sequence's next step, due or not. A sequence that has none left is stopped. */
fsw_sequence_step fsw_sequence_next(fsw_sequences *sequences, const fsw_tables *tables,
                                    uint32_t sequence);

/* Moves past the step that fsw_sequence_next gave. */
void fsw_sequence_advance(fsw_sequences *sequences, uint32_t sequence);

/* Stops every sequence. */
void fsw_sequences_stop(fsw_sequences *sequences);

/* Follows a step of the clock by `offset_us`. */
void fsw_sequences_shift_times(fsw_sequences *sequences, int64_t offset_us);

#endif
