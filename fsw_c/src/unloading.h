/* Takes momentum out of the wheels with an outside torque. */
#ifndef FSW_UNLOADING_H
#define FSW_UNLOADING_H

#include "screening.h"

/* Sets the magnetic torquers. Returns the torque that they should put on the body. */
fsw_vec3 fsw_magnetic_step(fsw_computer *computer, const fsw_inputs *inputs,
                           fsw_vec3 wheel_momentum_nms, fsw_actuators *actuators);

/* Once a wheel is full enough, pulses the thrusters until the wheels are nearly empty. */
void fsw_thruster_step(fsw_computer *computer, fsw_vec3 wheel_momentum_nms,
                       fsw_actuators *actuators);

#endif
