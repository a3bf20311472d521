/* The queue of time-tagged stored commands. */
#ifndef FSW_SCHEDULE_H
#define FSW_SCHEDULE_H

#include "../base/wire.h"
#include "fsw/state/commanding.h"

/* Whether a SCHEDULE image holds only storable, well-formed commands, in order of time. Any
 * bytes are safe. */
bool fsw_schedule_is_valid(fsw_reader image);

/* Merges a valid image into the pending commands, all of it or none. Among equal tags, those
 * loaded earlier run first. Returns FSW_EVENT_NONE; SCHEDULE_FULL; or SCHEDULE_LATE if a tag is
 * before `now_us`, with `late_id` set to its command's id. */
fsw_event fsw_schedule_merge(fsw_schedule *schedule, fsw_reader image, uint32_t *late_id,
                             int64_t now_us);

/* Discards every pending command. */
void fsw_schedule_clear(fsw_schedule *schedule);

/* Takes the first command off the queue if its tag has come; otherwise returns NULL. The command
 * stays readable until the next merge. */
const fsw_stored_command *fsw_schedule_take_due(fsw_schedule *schedule, int64_t now_us);

/* Counts a command that was taken as refused, or as run if `refusal` is FSW_EVENT_NONE. */
void fsw_schedule_count(fsw_schedule *schedule, fsw_event refusal);

#endif
