/* The state of the sensing layer. Each type is written by the module of its name in
 * src/sensing/, unless its comment names another. */
#ifndef FSW_STATE_SENSING_H
#define FSW_STATE_SENSING_H

#include "fsw/state/data.h"

typedef struct {
    uint32_t invalid;
    uint32_t failing; /* bit n: sensor n's last sample was invalid */
    /* The last good samples of slow sensors, and until when each stands. */
    fsw_vec3 coarse_sun;
    double temperature_c;
    int64_t coarse_sun_until_us, temperature_until_us;
    fsw_vec3 gyro_rad_s;
    int64_t gyro_changed_us;
} fsw_screening;

/* Written by samples.c. */
typedef struct {
    int64_t period_us, next_coarse_us, next_fine_us;
} fsw_sampling;

typedef struct {
    uint8_t
        fault_count[FSW_MAX_TRACKERS];    /* rises with each bad sample, falls with each good one */
    uint8_t dropped;                      /* bit n: tracker n */
    double last_sample[FSW_MAX_TRACKERS]; /* its first component */
    int64_t tracked_us;                   /* when a tracker's sample was last accepted */
} fsw_trackers;

typedef struct {
    fsw_quat inertial_to_body;
    fsw_quat unbiased_to_body; /* the same, had BGDT been zero; kept while `biased` */
    fsw_vec3 rate_body_rad_s;
    fsw_vec3 bias_body_rad_s;
    fsw_vec3 bgdt_gyro; /* radians per 0.512 s */
    fsw_vec3 bgdt_body_rad_s;
    double covariance[6][6]; /* of the errors in attitude and bias, in body axes */
    fsw_vec3 pending_turn_rad;
    uint32_t pending_ticks; /* motion that the covariance has not yet been carried through */
    fsw_trackers trackers;
    bool biased, gyro_only, gyro_valid;
    bool just_set; /* the estimate is already that of the coming tick */
} fsw_estimator;

#endif
