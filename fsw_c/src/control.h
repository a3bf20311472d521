/* Wheel torques that keep the estimate on the reference. */
#ifndef FSW_CONTROL_H
#define FSW_CONTROL_H

#include "screening.h"

/* Each wheel's share of a torque, with the least sum of squares. `used` has a bit for each wheel.
 * Returns false, and changes nothing, if those wheels do not span three axes. */
bool fsw_share_torque(const fsw_control_row *wheels, uint32_t used, fsw_vec3 share[FSW_MAX_WHEELS]);

/* In body axes. */
typedef struct {
    fsw_vec3 rate_rad_s; /* the real one, so with BGDT */
    fsw_vec3 wheels_nms, total_nms;
} fsw_momentum;

/* From the tachometers and the estimated rate. */
fsw_momentum fsw_measure_momentum(fsw_computer *computer, const fsw_inputs *inputs);

/* `external_nm` is the torque that unloading is about to put on the body. */
void fsw_control_step(fsw_computer *computer, const fsw_momentum *momentum, fsw_vec3 external_nm,
                      fsw_actuators *actuators);

#endif
