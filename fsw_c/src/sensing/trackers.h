/* Each star tracker's alignment, and whether to use it. `index` is its row in the ESTIMATOR
 * table. Without a PROTECTION table none is dropped. */
#ifndef FSW_TRACKERS_H
#define FSW_TRACKERS_H

#include "fsw/state/sensing.h"
#include "screening.h"

typedef enum {
    FSW_TRACKER_ACCEPTED,
    FSW_TRACKER_REJECTED,
    FSW_TRACKER_PREVAILS /* it has kept disagreeing, and the estimate is the likelier to be wrong */
} fsw_tracker_verdict;

/* Its mounting, with the ALIGNMENT table applied at the last good temperature, or else at the
 * reference temperature. */
fsw_quat fsw_tracker_to_body(const fsw_tables *tables, const fsw_screening *screening,
                             uint32_t index);

/* A usable sample, beside the estimate. */
typedef struct {
    const double *sample; /* the quaternion, as it came */
    fsw_vec3 miss_rad;    /* the turn from the estimate to it, in body axes */
    bool agrees;          /* it is within the gate */
} fsw_sighting;

/* Gives the verdict on a sighting. A tracker that keeps repeating itself is dropped with
 * UNIT_DROPPED. So is one that keeps disagreeing while the gyro is valid and another tracker sees
 * stars and agrees; but if the estimate rests on a reset to that other, the other is dropped. With
 * no other to say, one that agrees with itself prevails. */
fsw_tracker_verdict fsw_weigh_tracker(fsw_trackers *trackers, const fsw_tables *tables,
                                      uint32_t index, const fsw_sighting *sighting, bool gyro_valid,
                                      const fsw_clock *clock, fsw_telemetry *telemetry);

/* Drops a tracker that has no power, or keeps sending invalid samples, with UNIT_DROPPED. */
void fsw_watch_trackers(fsw_trackers *trackers, const fsw_tables *tables,
                        const fsw_screening *screening, const fsw_inputs *inputs,
                        const fsw_clock *clock, fsw_telemetry *telemetry);

/* Forgets every sample, for a new estimate. Dropped trackers stay dropped. */
void fsw_trackers_restart(fsw_trackers *trackers, int64_t now_us);

/* Counts the time without a tracker from `now_us`, after a spell in which none was wanted. */
void fsw_trackers_reset_age(fsw_trackers *trackers, int64_t now_us);

/* Uses every tracker again, with no bad sample held against it. */
void fsw_readmit_trackers(fsw_trackers *trackers);

/* Follows a step of the clock by `offset_us`. */
void fsw_trackers_shift_times(fsw_trackers *trackers, int64_t offset_us);

#endif
