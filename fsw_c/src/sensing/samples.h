/* Sends raw sensor samples down, for the ground's own attitude determination. */
#ifndef FSW_SAMPLES_H
#define FSW_SAMPLES_H

#include "fsw/state/sensing.h"
#include "screening.h"

/* Makes both packets due at once, and then every `period_s` seconds; 0 stops them. */
void fsw_samples_set_period(fsw_sampling *sampling, double period_s);

/* Sends COARSE_SAMPLES and FINE_SAMPLES if they are due. A packet waits for the first tick that
 * has a usable sample for it. */
void fsw_samples_step(fsw_sampling *sampling, const fsw_inputs *inputs, const fsw_clock *clock,
                      fsw_telemetry *telemetry);

/* Follows a step of the clock by `offset_us`. */
void fsw_samples_shift_times(fsw_sampling *sampling, int64_t offset_us);

#endif
