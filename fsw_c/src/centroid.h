/* Follows one centroid from frame to frame. */
#ifndef FSW_CENTROID_H
#define FSW_CENTROID_H

#include "screening.h"

/* Updates the mirror's lock and, unless there is none, leaves its target at the next tick's place.
 */
void fsw_follow_centroid(fsw_computer *computer, const fsw_inputs *inputs);

#endif
