/* The torquers' part of a tick. */
#ifndef FSW_TORQUERS_H
#define FSW_TORQUERS_H

#include "../sensing/screening.h"
#include "fsw/state.h"

/* Reads the field, if anything needs it read with the coils off. Under the MAGNETIC table, any
 * other sample of it is struck from `inputs`. In safe hold on reaction wheels, it also chooses
 * between them and B-dot. */
void fsw_sense_field(fsw_computer *computer, fsw_inputs *inputs);

/* Steers in the torquers' mode, which must not be off. It sets the dipole, a pitch wheel's torque,
 * and nothing else. */
void fsw_steer_by_torquers(fsw_computer *computer, const fsw_inputs *inputs,
                           fsw_actuators *actuators);

#endif
