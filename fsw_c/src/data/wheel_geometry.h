/* How a set of wheels shares a torque on the body. */
#ifndef FSW_WHEEL_GEOMETRY_H
#define FSW_WHEEL_GEOMETRY_H

#include "fsw/state/base.h"

/* Sets each wheel's share of a torque, with the least sum of squares: its part is share .
 * torque. `used` has a bit for each wheel; the others' rows are not read, and their shares are
 * zero. Returns false, and changes nothing, if the wheels used do not span three axes. */
bool fsw_share_torque(const fsw_control_row *wheels, uint32_t used, fsw_vec3 share[FSW_MAX_WHEELS]);

#endif
