/* Fills the periodic packets from the computer's state. */
#ifndef FSW_HOUSEKEEPING_H
#define FSW_HOUSEKEEPING_H

#include "fsw/state.h"

/* Sends a housekeeping packet now, and starts its peak values afresh. */
void fsw_report(fsw_computer *computer);

/* Reports if a packet is due, or if this tick raised an event. */
void fsw_housekeeping_step(fsw_computer *computer);

#endif
