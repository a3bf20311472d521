/* The Sun and the SUN frame, from the uplinked table. Both return false outside the table. */
#ifndef FSW_EPHEMERIS_H
#define FSW_EPHEMERIS_H

#include "fsw/state.h"

bool fsw_sun_direction(const fsw_computer *computer, int64_t time_us, fsw_vec3 *sun_inertial);

/* X to the Sun, Y along pole x X: equations 1 to 3 of Pitone and Klein. */
bool fsw_sun_frame(const fsw_computer *computer, int64_t time_us, fsw_quat *inertial_to_sun_frame);

#endif
