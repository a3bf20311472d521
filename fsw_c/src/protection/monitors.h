/* Table-driven limit monitors. They change only their own state, and return requests for
 * commanding to carry out. */
#ifndef FSW_MONITORS_H
#define FSW_MONITORS_H

#include "fsw/state/protection.h"
#include "signals.h"

/* The first three are the choices of a MONITORS row. */
typedef enum {
    FSW_RESPONSE_EVENT,
    FSW_RESPONSE_SEQUENCE,
    FSW_RESPONSE_SAFE,
    FSW_RESPONSE_NONE
} fsw_response;

typedef struct {
    fsw_response response;
    uint32_t monitor; /* the row that tripped */
    uint8_t sequence; /* for FSW_RESPONSE_SEQUENCE */
} fsw_request;

/* Enables or disables one monitor. Returns NO_SUCH_ROW, and changes nothing; or FSW_EVENT_NONE. */
fsw_event fsw_monitor_enable(fsw_monitors *monitors, const fsw_tables *tables,
                             const fsw_monitor_command *command);

/* Returns whether the monitors are to be checked on this tick, and if so starts their next
 * period. */
bool fsw_monitors_due(fsw_monitors *monitors, const fsw_monitors_table *table, int64_t now_us);

/* Checks `signal` against row `index` of the MONITORS table. Returns the row's response once the
 * signal has been out of limits, or invalid, for its persistence; then FSW_RESPONSE_NONE until
 * it has been back inside. */
fsw_request fsw_monitor_check(fsw_monitors *monitors, const fsw_tables *tables, uint32_t index,
                              fsw_signal signal, int64_t now_us);

/* Starts every persistence afresh, so that a monitor can trip again. Disabled ones stay
 * disabled. */
void fsw_monitors_rearm(fsw_monitors *monitors);

/* The same for a new table: all are enabled, and due at once. */
void fsw_monitors_reset(fsw_monitors *monitors);

/* Follows a step of the clock by `offset_us`. */
void fsw_monitors_shift_times(fsw_monitors *monitors, int64_t offset_us);

#endif
