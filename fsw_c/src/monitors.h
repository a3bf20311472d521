/* Table-driven limit monitors. */
#ifndef FSW_MONITORS_H
#define FSW_MONITORS_H

#include "screening.h"

fsw_event fsw_command_monitor(fsw_computer *computer, const fsw_monitor_command *command);
void fsw_monitors_step(fsw_computer *computer, const fsw_inputs *inputs);

#endif
