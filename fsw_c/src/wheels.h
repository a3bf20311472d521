/* Finds a wheel that does not give the torque that it is told to, and does without it. */
#ifndef FSW_WHEELS_H
#define FSW_WHEELS_H

#include "screening.h"

/* Uses every wheel of the CONTROL table again. */
void fsw_readmit_wheels(fsw_computer *computer);

/* Compares the tachometers, which must have been read, with what was expected of them. */
void fsw_watch_wheels(fsw_computer *computer, const fsw_inputs *inputs);

/* Notes what this tick's commands should do. */
void fsw_expect_wheels(fsw_computer *computer, const fsw_inputs *inputs,
                       const fsw_actuators *actuators);

#endif
