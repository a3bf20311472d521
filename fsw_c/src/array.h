/* Turns the solar arrays about Y to face the Sun. */
#ifndef FSW_ARRAY_H
#define FSW_ARRAY_H

#include "fsw/state.h"

/* It uses the ephemeris, so it carries on through eclipse. With no ephemeris the angle stands. */
void fsw_array_step(fsw_computer *computer, fsw_actuators *actuators);

#endif
