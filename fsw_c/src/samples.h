/* Sends raw sensor samples down, for the ground's own attitude determination. */
#ifndef FSW_SAMPLES_H
#define FSW_SAMPLES_H

#include "screening.h"

void fsw_command_samples(fsw_computer *computer, double period_s);

/* A packet that is due waits for the first tick that has a sample for it. */
void fsw_samples_step(fsw_computer *computer, const fsw_inputs *inputs);

#endif
