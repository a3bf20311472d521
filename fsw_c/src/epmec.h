/* Steers the engine so that its torque takes the spacecraft's momentum out. Momentum about the
 * thrust axis is beyond its reach. */
#ifndef FSW_EPMEC_H
#define FSW_EPMEC_H

#include "control.h"

fsw_event fsw_command_engine(fsw_computer *computer, bool fire);

/* Sets the mechanism's rate for this tick, and the engine's commands. Run it after the thrusters'.
 */
void fsw_epmec_step(fsw_computer *computer, const fsw_momentum *momentum, fsw_actuators *actuators);

/* Of the engine relative to the body, in body axes. */
fsw_vec3 fsw_articulation_rate(const fsw_epmec *epmec);

/* Moves the articulation on to the next tick. */
void fsw_epmec_advance(fsw_computer *computer);

#endif
