/* A two-axis pointing mirror: polynomials, scans, a vernier, and closed-loop tracking. Its angles
 * are those of the line of sight: from +Z, a turn about X and then about the new Y. */
#ifndef FSW_MIRROR_H
#define FSW_MIRROR_H

#include "screening.h"

/* DOOR, MIRROR, SCAN, TRACK or VERNIER. Its times count from `tag_us`. */
fsw_event fsw_command_mirror(fsw_computer *computer, const fsw_command *command, int64_t tag_us);

/* Commands the angles for the next tick, which is when the mirror will have reached them. */
void fsw_mirror_step(fsw_computer *computer, const fsw_inputs *inputs, fsw_actuators *actuators);

#endif
