#ifndef FSW_CLOCK_H
#define FSW_CLOCK_H

#include "fsw/state.h"

/* Moves the clock, and with it every time that only measures a span. */
fsw_event fsw_command_adjust_clock(fsw_computer *computer, double offset_s);

#endif
