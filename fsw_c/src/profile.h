/* Follows the uplinked attitude profile. */
#ifndef FSW_PROFILE_H
#define FSW_PROFILE_H

#include "fsw/state.h"

/* Whether the profile on board ends at this tick or later. */
bool fsw_profile_reaches(const fsw_computer *computer);

/* Sets the goal, its rate and its acceleration for this tick. */
void fsw_follow_profile(fsw_computer *computer);

#endif
