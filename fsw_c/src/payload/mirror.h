/* A two-axis pointing mirror: polynomials, scans, a vernier, and closed-loop tracking. Its
 * angles are those of the line of sight: from +Z, a turn about X and then about the new Y. */
#ifndef FSW_MIRROR_H
#define FSW_MIRROR_H

#include "../sensing/screening.h"
#include "fsw/state/payload.h"

/* Takes a DOOR, MIRROR, SCAN, TRACK or VERNIER command, whose times count from `tag_us`. Returns
 * NOT_CONFIGURED without a MIRROR table; otherwise FSW_EVENT_NONE. */
fsw_event fsw_mirror_obey(fsw_mirror *mirror, const fsw_tables *tables, const fsw_command *command,
                          int64_t tag_us);

/* Closes the door, which ends any tracking. */
void fsw_mirror_close_door(fsw_mirror *mirror);

/* Sets `mirror_rad`, `door` and `door_rad` in `actuators`. The angles are those for the next
 * tick, which is when the mirror will have reached them; they keep to its rate and its field of
 * regard, with MIRROR_AT_EDGE. Sends the MIRROR packet while the door is not closed. Does
 * nothing without a MIRROR table. */
void fsw_mirror_step(fsw_mirror *mirror, const fsw_tables *tables, const fsw_inputs *inputs,
                     fsw_actuators *actuators, const fsw_clock *clock, fsw_telemetry *telemetry);

#endif
