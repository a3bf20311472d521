/* Sorts sensor samples into usable and not, before anything else sees them. */
#ifndef FSW_SCREENING_H
#define FSW_SCREENING_H

#include "fsw/state/sensing.h"

/* The number of each sensor, in events and in `usable`. */
enum {
    FSW_SENSOR_GYRO = 0,
    FSW_SENSOR_FINE_SUN = 1,
    FSW_SENSOR_MAGNETOMETER = 2,
    FSW_SENSOR_COARSE_SUN = 3,
    FSW_SENSOR_NADIR = 4,
    FSW_SENSOR_MIRROR = 5,
    FSW_SENSOR_CENTROIDS = 6,
    FSW_SENSOR_TEMPERATURE = 7,
    FSW_SENSOR_ARTICULATION = 12,
    FSW_SENSOR_TRACKER = 8, /* the first of FSW_MAX_TRACKERS */
    FSW_SENSOR_WHEEL = 16,  /* the first of FSW_MAX_WHEELS */
    FSW_SENSOR_SHUTTER = 24 /* the first of FSW_MAX_CAMERAS */
};

/* This tick's samples. Read one only if fsw_usable says so. */
typedef struct {
    const fsw_sensors *samples;
    uint32_t usable;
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
