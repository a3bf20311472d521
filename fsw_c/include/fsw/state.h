/* Everything that the computer remembers. Private: it is a header only so that callers can own the
 * memory. */
#ifndef FSW_STATE_H
#define FSW_STATE_H

#include "fsw/state/commanding.h"
#include "fsw/state/payload.h"
#include "fsw/state/protection.h"
#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

typedef struct {
    fsw_clock clock;
    fsw_screening screening;
    fsw_sampling sampling;
    fsw_estimator estimator;
    fsw_guidance guidance;
    fsw_limiter limiter;
    fsw_sun_pointing sun_pointing;
    fsw_control control;
    fsw_wheels wheels;
    fsw_momentum_aim momentum_aim;
    fsw_unloading unloading;
    fsw_coils coils;
    fsw_magnetic magnetic;
    fsw_sun_spin sun_spin;
    fsw_momentum_bias momentum_bias;
    fsw_deadband deadband;
    fsw_epmec epmec;
    fsw_array array;
    fsw_shutters shutters;
    fsw_mirror mirror;
    fsw_instruments instruments;
    fsw_monitors monitors;
    fsw_link link;
    fsw_sequences sequences;
    fsw_backlog backlog;
    fsw_safe_hold safe_hold;
    uint32_t ticks_to_report; /* the executive's */
    /* Each of these ends in a large buffer. */
    fsw_tables tables;
    fsw_staging staging;
    fsw_schedule schedule;
    fsw_telemetry telemetry;
} fsw_computer;

#endif
