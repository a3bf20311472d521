/* The reference follows the goal as closely as the rate and acceleration limits allow. Every mode
 * passes through here, BGDT too, and lost ground is made up afterwards. */
#ifndef FSW_LIMITER_H
#define FSW_LIMITER_H

#include "fsw/state.h"

/* Sets the reference's rate for this tick. Notes what was asked, and whether a limit acted. */
void fsw_limiter_step(fsw_computer *computer);

/* The same for a mode that wants a rate and no attitude. */
void fsw_limit_rate(fsw_computer *computer, fsw_vec3 wanted_rad_s);

/* Moves the reference on to the next tick, once control has used it. */
void fsw_limiter_advance(fsw_computer *computer);

#endif
