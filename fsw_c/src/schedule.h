/* Time-tagged stored commands. */
#ifndef FSW_SCHEDULE_H
#define FSW_SCHEDULE_H

#include "fsw/state.h"
#include "wire.h"

/* Whether an image holds only storable, well-formed commands, in order of time. */
bool fsw_schedule_is_valid(fsw_reader image);

/* Merges a valid image into the pending commands, all of it or none. Among equal tags, those
 * loaded earlier run first. If a tag is past, `late_id` is set to its command's id. */
fsw_event fsw_schedule_merge(fsw_computer *computer, fsw_reader image, uint32_t *late_id);

void fsw_schedule_clear(fsw_schedule *schedule);

/* Runs every command whose tag has come. */
void fsw_schedule_step(fsw_computer *computer);

#endif
