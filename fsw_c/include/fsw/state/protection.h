/* The state of the protection layer. Each type is written by the module of its name in
 * src/protection/, unless its comment names another. */
#ifndef FSW_STATE_PROTECTION_H
#define FSW_STATE_PROTECTION_H

#include "fsw/state/data.h"

typedef struct {
    uint16_t violating, tripped, disabled; /* a bit for each */
    int64_t since_us[FSW_MAX_MONITORS];
    int64_t next_look_us;
} fsw_monitors;

#endif
