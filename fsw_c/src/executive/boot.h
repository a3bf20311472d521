/* The state at power-on. */
#ifndef FSW_BOOT_H
#define FSW_BOOT_H

#include "fsw/state.h"

/* Gives every member its value at boot, whatever it held, but leaves the clock at zero for the
 * caller to set. The large buffers are emptied by their counts, and not cleared. */
void fsw_boot(fsw_computer *computer);

#endif
