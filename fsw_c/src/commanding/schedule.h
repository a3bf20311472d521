/* The queue of time-tagged stored commands. */
#ifndef FSW_SCHEDULE_H
#define FSW_SCHEDULE_H

#include "../base/wire.h"
#include "fsw/state/commanding.h"

/* Whether a SCHEDULE image holds only storable, well-formed commands, in order of time. Any
 * bytes are safe. */
bool fsw_schedule_is_valid(fsw_reader image);

/* Merges a valid image into the pending commands, all of it or none. Among equal tags, those
 * loaded earlier run first. Returns FSW_EVENT_NONE; SCHEDULE_FULL, with `detail` set to the
 * capacity; or SCHEDULE_LATE if a tag is before `now_us`, with `detail` set to its command's id. */
fsw_event fsw_schedule_merge(fsw_schedule *schedule, fsw_reader image, uint32_t *detail,
                             int64_t now_us);

/* Discards every pending command. */
void fsw_schedule_clear(fsw_schedule *schedule);

/* The first pending command if its tag has come; otherwise NULL. It stays readable until the next
 * merge. */
const fsw_stored_command *fsw_schedule_due(const fsw_schedule *schedule, int64_t now_us);

/* Takes the command that fsw_schedule_due gave off the queue. */
void fsw_schedule_advance(fsw_schedule *schedule);

/* Counts a command that was taken as refused, or as run if `refusal` is FSW_EVENT_NONE. */
void fsw_schedule_count(fsw_schedule *schedule, fsw_event refusal);

#endif
