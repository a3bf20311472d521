/* Camera shutters, and their inhibit. Nothing but fsw_shutter_step opens one. */
#ifndef FSW_SHUTTER_H
#define FSW_SHUTTER_H

#include "screening.h"

fsw_event fsw_command_shutter(fsw_computer *computer, uint8_t camera);
fsw_event fsw_command_assembly(fsw_computer *computer, uint8_t assembly);

/* Closes every shutter and drops every waiting exposure, with an event for each. */
void fsw_end_exposures(fsw_computer *computer);

void fsw_shutter_step(fsw_computer *computer, const fsw_inputs *inputs, fsw_actuators *actuators);

#endif
