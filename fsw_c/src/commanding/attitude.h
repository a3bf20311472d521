/* The commands that choose the attitude, each of which involves several modules. commands.def
 * gives their fields. All but SET_ATTITUDE need a mode other than idle. Those that can be
 * refused return FSW_EVENT_NONE or the cause, and a refusal changes nothing. */
#ifndef FSW_ATTITUDE_H
#define FSW_ATTITUDE_H

#include "fsw/state.h"

/* Starts the estimate and the reference at this attitude and rate, and holds the attitude.
 * Refusals: NOT_CONFIGURED without the LIMITS, ESTIMATOR and CONTROL tables; NOT_UNIT. */
fsw_event fsw_command_set_attitude(fsw_computer *computer, const fsw_set_attitude_command *command);

/* Ends any manoeuvre and BGDT, and holds the present attitude. */
void fsw_command_hold(fsw_computer *computer);

/* Turns to an attitude in the SUN frame. Refusal: NO_EPHEMERIS. */
fsw_event fsw_command_sun(fsw_computer *computer, const fsw_sun_command *command);

/* Turns to an inertial attitude. Refusal: NOT_UNIT. */
fsw_event fsw_command_point(fsw_computer *computer, const fsw_point_command *command);

/* Follows the PROFILE table. Refusal: NO_PROFILE, if there is none or it has ended. */
fsw_event fsw_command_profile(fsw_computer *computer);

/* Turns about a body axis, on the gyro alone. Refusal: SLEW_RUNNING. */
fsw_event fsw_command_slew(fsw_computer *computer, const fsw_slew_command *command);

/* Replaces the bias that is subtracted from the gyro output. */
void fsw_command_bgdt(fsw_computer *computer, const fsw_bgdt_command *command);

#endif
