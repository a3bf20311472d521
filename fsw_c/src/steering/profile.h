/* Follows the PROFILE table. */
#ifndef FSW_PROFILE_H
#define FSW_PROFILE_H

#include "fsw/state/steering.h"

/* Whether the profile on board ends at `now_us` or later; false with none. */
bool fsw_profile_reaches(const fsw_tables *tables, int64_t now_us);

/* Sets the goal, its rate and its acceleration for this tick. Where no segment covers the tick,
 * it holds the goal still. Returns PROFILE_GAP on the first tick of a gap, PROFILE_ENDED past
 * the end, and otherwise FSW_EVENT_NONE. */
fsw_event fsw_profile_follow(fsw_profile *profile, const fsw_tables *tables, fsw_goal *goal,
                             const fsw_clock *clock);

/* Forgets its place, after the table or the clock has changed. */
void fsw_profile_seek_again(fsw_profile *profile);

#endif
