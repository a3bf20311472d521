/* Each star tracker's alignment, and whether to believe it. */
#ifndef FSW_TRACKERS_H
#define FSW_TRACKERS_H

#include "screening.h"

typedef enum {
    FSW_TRACKER_BELIEVED,
    FSW_TRACKER_SET_ASIDE,
    FSW_TRACKER_PREVAILS /* it has kept disagreeing, and the estimate is the likelier to be wrong */
} fsw_tracker_verdict;

/* With the ALIGNMENT table applied, at the present temperature. */
fsw_quat fsw_tracker_to_body(const fsw_computer *computer, uint32_t index);

/* Weighs a usable sample, and may drop its tracker. `first` is the sample's first component. */
fsw_tracker_verdict fsw_weigh_tracker(fsw_computer *computer, uint32_t index, double first,
                                      bool agrees);

/* Drops a tracker that has no power, or keeps sending invalid samples. */
void fsw_watch_trackers(fsw_computer *computer, const fsw_inputs *inputs);

#endif
