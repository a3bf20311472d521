/* Where the spacecraft is asked to be: the goal, and the commands that choose it. The goal may jump
 * or move at any rate; only the limiter's reference reaches the wheels. The goal is the attitude of
 * the engine, which is that of the body at mid-position or with no engine. */
#ifndef FSW_GUIDANCE_H
#define FSW_GUIDANCE_H

#include "fsw/state.h"

fsw_event fsw_command_set_attitude(fsw_computer *computer, const fsw_set_attitude_command *command);

/* These need a mode other than idle. */
fsw_event fsw_command_sun(fsw_computer *computer, const fsw_sun_command *command);
fsw_event fsw_command_point(fsw_computer *computer, const fsw_point_command *command);
fsw_event fsw_command_slew(fsw_computer *computer, const fsw_slew_command *command);
void fsw_command_bgdt(fsw_computer *computer, const fsw_bgdt_command *command);
void fsw_command_hold(fsw_computer *computer);
fsw_event fsw_command_profile(fsw_computer *computer);

/* Sets the goal's rate and acceleration for this tick. */
void fsw_guidance_step(fsw_computer *computer);

/* Moves the goal on to the next tick, once the limiter has followed it. */
void fsw_guidance_advance(fsw_computer *computer);

static inline bool fsw_is_manoeuvring(const fsw_guidance *guidance) {
    return guidance->slewing || guidance->approaching;
}

#endif
