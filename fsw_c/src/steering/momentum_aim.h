/* The momentum that unloading works towards: the target of an UNLOAD_TO while one runs, and
 * otherwise the set point. Vectors are in body axes. */
#ifndef FSW_MOMENTUM_AIM_H
#define FSW_MOMENTUM_AIM_H

#include "fsw/state/steering.h"
#include "wheels.h"

/* Takes a new set point. Returns NOT_CONFIGURED, CANNOT_UNLOAD or MOMENTUM_TOO_LARGE, and changes
 * nothing; or FSW_EVENT_NONE. */
fsw_event fsw_set_momentum(fsw_momentum_aim *aim, const fsw_tables *tables,
                           const fsw_wheels *wheels, const fsw_set_momentum_command *command);

/* Starts a commanded unloading. Returns UNLOADING_FORBIDDEN, UNLOADING_RUNNING, CANNOT_UNLOAD,
 * MOMENTUM_TOO_LARGE or TOLERANCE_TOO_FINE, and changes nothing; or FSW_EVENT_NONE. */
fsw_event fsw_unload_to(fsw_momentum_aim *aim, const fsw_tables *tables, const fsw_wheels *wheels,
                        const fsw_unloading *unloading, const fsw_unload_to_command *command,
                        const fsw_clock *clock);

/* Ends a commanded unloading that is over, with MOMENTUM_REACHED or MOMENTUM_MISSED, and sets this
 * tick's aim. In safe hold, or if the wheels in use cannot hold the set point, that is zero.
 * Returns true if the aim is a new one, so that progress towards the last means nothing. */
bool fsw_momentum_aim_step(fsw_momentum_aim *aim, const fsw_tables *tables,
                           const fsw_wheels *wheels, const fsw_unloading *unloading,
                           const fsw_momentum *momentum, bool in_safe_hold, const fsw_clock *clock,
                           fsw_telemetry *telemetry);

/* The momentum to take out, in N m s. A set point is the wheels' alone; a target counts the body's
 * too, which takes each pulse before the wheels do. */
fsw_vec3 fsw_excess_momentum(const fsw_momentum_aim *aim, const fsw_momentum *momentum);

/* Follows a step of the clock by `offset_us`. */
void fsw_momentum_aim_shift_times(fsw_momentum_aim *aim, int64_t offset_us);

#endif
