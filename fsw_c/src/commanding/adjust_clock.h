/* The ADJUST_CLOCK command. */
#ifndef FSW_ADJUST_CLOCK_H
#define FSW_ADJUST_CLOCK_H

#include "fsw/state.h"

/* Moves the clock by `offset_s`, rounded to a microsecond, and with it every time that only
 * measures a span. Returns OUT_OF_RANGE, and changes nothing, if the clock would leave its
 * range; otherwise FSW_EVENT_NONE. */
fsw_event fsw_command_adjust_clock(fsw_computer *computer, double offset_s);

#endif
