/* The commands that choose a mode of the torquers. Each returns its refusal, having changed
 * nothing, or FSW_EVENT_NONE. */
#ifndef FSW_MAGNETIC_MODES_H
#define FSW_MAGNETIC_MODES_H

#include "fsw/state.h"

/* DETUMBLE. Refused with NO_TORQUERS. */
fsw_event fsw_command_detumble(fsw_computer *computer);

/* NADIR. Refused with NO_PITCH_WHEEL. */
fsw_event fsw_command_nadir(fsw_computer *computer);

/* SUN, under a law that rests on torquers. Refused with WRONG_HARDWARE. */
fsw_event fsw_command_sun_spin(fsw_computer *computer, const fsw_sun_command *command);

/* Chooses the mode with which safe hold begins: the Sun for torquers alone that can find it, B-dot
 * for any other law that rests on them, and otherwise none. */
void fsw_choose_safe_magnetic_mode(fsw_computer *computer);

/* Ends the torquers' mode, if there is one, for a three-axis law to steer again. */
void fsw_end_magnetic_mode(fsw_computer *computer);

#endif
