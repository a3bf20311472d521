/* The Sun and the SUN frame, from the EPHEMERIS table. */
#ifndef FSW_EPHEMERIS_H
#define FSW_EPHEMERIS_H

#include "fsw/state/base.h"
#include "fsw/state/data.h"

/* Sets the unit vector to the Sun at `time_us`, in EME2000. Returns false, and sets nothing,
 * outside the table or with none. */
bool fsw_sun_direction(const fsw_tables *tables, int64_t time_us, fsw_vec3 *sun_inertial);

/* Sets the SUN frame at `time_us`: X to the Sun, Y along pole x X, by equations 1 to 3 of Pitone
 * and Klein. Fails as fsw_sun_direction does. */
bool fsw_sun_frame(const fsw_tables *tables, int64_t time_us, fsw_quat *inertial_to_sun_frame);

#endif
