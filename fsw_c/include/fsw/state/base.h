/* The types that every layer uses. */
#ifndef FSW_STATE_BASE_H
#define FSW_STATE_BASE_H

#include "fsw/dictionary.h"

typedef struct {
    double x, y, z;
} fsw_vec3;

/* Scalar last. `a_to_b` takes components in frame A to components in frame B. */
typedef struct {
    double x, y, z, w;
} fsw_quat;

/* Times are TAI microseconds since 1958. Written by base/clock.h. */
typedef struct {
    int64_t time_us; /* of the running tick; between ticks, of the next */
    uint32_t tick_us;
    double tick_s;
} fsw_clock;

#endif
