/* Follows one centroid from frame to frame. */
#ifndef FSW_CENTROID_H
#define FSW_CENTROID_H

#include "../sensing/screening.h"
#include "fsw/state/payload.h"

/* The choices of the TRACK command. */
typedef enum { FSW_TRACKING_OFF, FSW_TRACKING_EXTRAPOLATE, FSW_TRACKING_REVERT } fsw_tracking;

/* Updates the lock and, unless there is none, leaves the target at the next tick's place. A new
 * lock starts at the rate `path_rad_s`. A frame with no usable centroids or mirror angles counts
 * as one without the target. Raises TARGET_ACQUIRED and TARGET_LOST. */
void fsw_follow_centroid(fsw_target *target, const fsw_mirror_table *table,
                         const fsw_inputs *inputs, fsw_tracking tracking,
                         const double path_rad_s[2], const fsw_clock *clock,
                         fsw_telemetry *telemetry);

/* Follows a step of the clock by `offset_us`. */
void fsw_target_shift_times(fsw_target *target, int64_t offset_us);

#endif
