/* Fills the housekeeping packets from the computer's state, for the REPORT command and for the
 * executive. */
#ifndef FSW_REPORT_H
#define FSW_REPORT_H

#include "fsw/state.h"

/* Sends HOUSEKEEPING now, and PROPULSION if there is an engine, thrusters or an array drive.
 * Starts the limiter's peaks afresh. */
void fsw_report(fsw_computer *computer);

#endif
