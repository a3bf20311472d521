/* The instruments' power. */
#ifndef FSW_INSTRUMENTS_H
#define FSW_INSTRUMENTS_H

#include "fsw/state/payload.h"

/* `percent` is of full power, from 0 to 100. */
static inline void fsw_instruments_set_power(fsw_instruments *instruments, double percent) {
    instruments->percent = percent;
}

#endif
