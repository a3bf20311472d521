/* The shape of a turn about a fixed axis, from rest to rest. */
#ifndef FSW_SLEW_H
#define FSW_SLEW_H

#include "fsw/state/steering.h"

/* A turn within the slew rate and acceleration of an active LIMITS table, and with the jerk time
 * of TURNS. `axis` is a unit vector in the goal's axes. `angle_rad` must not be negative. A turn
 * lasts at least four jerk times; with none, one of no angle ends on its first tick. */
fsw_slew fsw_slew_plan(const fsw_tables *tables, fsw_vec3 axis, double angle_rad, int64_t start_us);

/* The braking part alone of such a turn, from a rate that is not zero. */
fsw_slew fsw_slew_to_rest(const fsw_tables *tables, fsw_vec3 rate_rad_s, int64_t start_us);

/* Makes a running turn come to rest as soon as its acceleration and its jerk time allow. Returns
 * false if it is at rest already, so that it can be dropped. */
bool fsw_slew_cut_short(fsw_slew *slew, int64_t now_us);

/* Sets the goal's mean rate over this tick, and its acceleration while the turn speeds up or
 * slows down. Returns true if the turn ends in this tick. */
bool fsw_slew_follow(const fsw_slew *slew, const fsw_clock *clock, fsw_goal *goal);

/* Follows a step of the clock by `offset_us`, so that the turn keeps its pace. */
void fsw_slew_shift_times(fsw_slew *slew, int64_t offset_us);

#endif
