/* The quantities that monitors watch, in the units that their names give. */
#ifndef FSW_SIGNALS_H
#define FSW_SIGNALS_H

#include "../sensing/screening.h"
#include "fsw/state/base.h"
#include "fsw/state/data.h"
#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

/* All that protection may read. */
typedef struct {
    const fsw_clock *clock;
    const fsw_tables *tables;
    const fsw_inputs *inputs;
    const fsw_screening *screening;
    const fsw_estimator *estimator;
    const fsw_guidance *guidance;
    const fsw_control *control;
    const fsw_wheels *wheels;
    const fsw_epmec *epmec;
} fsw_monitored;

typedef enum {
    FSW_SIGNAL_GOOD,
    FSW_SIGNAL_INVALID, /* its sensor has failed, which counts as a violation */
    FSW_SIGNAL_NONE     /* there is rightly nothing to say, as of the Sun at night */
} fsw_signal_state;

typedef struct {
    fsw_signal_state state;
    double value;
} fsw_signal;

/* Returns the signal `which`, one of the choices of a MONITORS row. Its value means something
 * only if it is FSW_SIGNAL_GOOD. */
fsw_signal fsw_read_signal(const fsw_monitored *state, uint8_t which);

#endif
