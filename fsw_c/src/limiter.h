/* The reference follows the goal as closely as the rate and acceleration limits allow. Every mode
 * passes through here, BGDT too, and lost ground is made up afterwards. */
#ifndef FSW_LIMITER_H
#define FSW_LIMITER_H

#include "fsw/state.h"

/* Sets the reference's rate for this tick. Notes what was asked, and whether a limit acted. */
void fsw_limiter_step(fsw_computer *computer);

/* Moves the reference on to the next tick, once control has used it. */
void fsw_limiter_advance(fsw_computer *computer);

#endif
