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
        fault_count[FSW_MAX_TRACKERS]; /* rises with each bad sample, falls with each good one */
    uint8_t dropped;                   /* bit n: tracker n */
    double last_sample[FSW_MAX_TRACKERS][4];
    fsw_vec3 miss_rad[FSW_MAX_TRACKERS]; /* of each one's last sample from the estimate */
    uint8_t steady[FSW_MAX_TRACKERS];    /* how many samples in a row have missed it alike */
    uint8_t witnesses[FSW_MAX_TRACKERS]; /* of each: a bit for those accepted during its dispute */
    uint8_t unconfirmed; /* a bit for the one that reset the estimate, until another agrees */
    int64_t tracked_us;  /* when a tracker's sample was last accepted */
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
    fsw_vec3 fine_sun;      /* the last sample */
    fsw_vec3 drift_rad;     /* the sum of the recent corrections */
    int64_t first_upset_us, last_upset_us; /* of the latest run of upsets; zero if none */
    fsw_trackers trackers;
    bool biased, gyro_only, gyro_valid;
    bool just_set; /* the estimate is already that of the coming tick */
} fsw_estimator;

#endif
