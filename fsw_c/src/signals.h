/* The quantities that monitors watch, in the units that their names give. */
#ifndef FSW_SIGNALS_H
#define FSW_SIGNALS_H

#include "screening.h"

typedef enum {
    FSW_SIGNAL_GOOD,
    FSW_SIGNAL_INVALID, /* its sensor has failed, which counts as a violation */
    FSW_SIGNAL_NONE     /* there is rightly nothing to say, as of the Sun at night */
} fsw_signal_state;

typedef struct {
    fsw_signal_state state;
    double value;
} fsw_signal;

/* `which` is one of the choices of a MONITORS row. */
fsw_signal fsw_read_signal(const fsw_computer *computer, const fsw_inputs *inputs, uint8_t which);

#endif
