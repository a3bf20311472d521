/* Sorts sensor samples into usable and not, before anything else sees them. */
#ifndef FSW_SCREENING_H
#define FSW_SCREENING_H

#include "fsw/state/sensing.h"

/* This tick's samples. Read one only if fsw_usable says so. */
typedef struct {
    const fsw_sensors *samples;
    uint32_t usable; /* a bit for each FSW_SENSOR_ number */
} fsw_inputs;

/* Passes each sample that is present, was taken since the last tick, and is physically possible;
 * any values are safe, NaN included. Counts each invalid one, and raises an event when a sensor
 * begins to send them. A unit that the tables do not list is ignored. The result points into
 * `sensors`. */
fsw_inputs fsw_screen(fsw_screening *screening, const fsw_tables *tables,
                      const fsw_sensors *sensors, const fsw_clock *clock, fsw_telemetry *telemetry);

/* Follows a step of the clock by `offset_us`. */
void fsw_screening_shift_times(fsw_screening *screening, int64_t offset_us);

/* Whether the sample of `sensor`, an FSW_SENSOR_ number, passed on this tick. */
static inline bool fsw_usable(const fsw_inputs *inputs, uint32_t sensor) {
    return (inputs->usable >> sensor & 1u) != 0u;
}

#endif
