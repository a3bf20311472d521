/* Takes momentum out of the wheels with an outside torque. Vectors are in body axes. Each step
 * writes only the commands that it uses, so they must start at zero. */
#ifndef FSW_UNLOADING_H
#define FSW_UNLOADING_H

#include "../sensing/screening.h"
#include "fsw/state/steering.h"
#include "wheels.h"

/* Allows or forbids both kinds of unloading. Allowing it gives one that was abandoned a new try. */
void fsw_unloading_allow(fsw_unloading *unloading, bool allowed);

/* For a new aim: forgets the progress and the budget, and ends a run of pulses with
 * UNLOADING_ENDED. Thrusters that are locked out stay so. */
void fsw_unloading_start_afresh(fsw_unloading *unloading, const fsw_clock *clock,
                                fsw_telemetry *telemetry);

/* Sets the magnetic torquers. Returns the torque in N m that they should put on the body: zero
 * if unloading is forbidden, a wheel's speed is missing, or the field is too weak or has not been
 * measured for 5 s. If a large momentum does not fall, they rest, with UNLOADING_ABANDONED. */
fsw_vec3 fsw_magnetic_step(fsw_unloading *unloading, const fsw_tables *tables,
                           const fsw_inputs *inputs, const fsw_momentum *momentum,
                           const fsw_momentum_aim *aim, double dipole_am2[3],
                           const fsw_clock *clock, fsw_telemetry *telemetry);

/* Once a wheel is full enough, or on command, pulses the thrusters until the `aim` is near;
 * `thruster_s` is the signed time to fire about each axis. Raises UNLOADING_BEGAN and
 * UNLOADING_ENDED. With UNLOADING_ABANDONED, it pauses while the momentum is not trusted, and locks
 * the thrusters out if they make no progress or spend their budget. Does nothing without a
 * THRUSTERS table. */
void fsw_thruster_step(fsw_unloading *unloading, const fsw_tables *tables, const fsw_wheels *wheels,
                       const fsw_momentum *momentum, const fsw_momentum_aim *aim, bool engine_on,
                       double thruster_s[3], const fsw_clock *clock, fsw_telemetry *telemetry);

/* Follows a step of the clock by `offset_us`. */
void fsw_unloading_shift_times(fsw_unloading *unloading, int64_t offset_us);

#endif
