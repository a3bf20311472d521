/* Telemetry packets and events, queued until they are drained. */
#ifndef FSW_TELEMETRY_H
#define FSW_TELEMETRY_H

#include <stddef.h>

#include "fsw/state/data.h"

/* fsw_send_NAME(telemetry, clock, packet) queues a packet, stamped with the clock's time. One that
 * does not fit is counted as lost. */
/* clang-format off */
#define FSW_PACKET(NAME, name, apid, text, fields) \
    void fsw_send_##name(fsw_telemetry *telemetry, const fsw_clock *clock, const fsw_##name##_packet *in);
#include "fsw/expand.def"
/* clang-format on */

/* Sends an event, and sets the flag that calls for a housekeeping packet at the end of the tick. */
void fsw_raise_packet(fsw_telemetry *telemetry, const fsw_clock *clock,
                      const fsw_event_packet *event);

/* The same, for an event that concerns no command. events.def gives the meaning of `detail`. */
void fsw_raise(fsw_telemetry *telemetry, const fsw_clock *clock, fsw_event code, uint32_t detail);

/* Returns whether an event has been raised since the last call. */
bool fsw_take_event_flag(fsw_telemetry *telemetry);

/* Moves the oldest whole packets that fit in `capacity` bytes to `out`. Returns their size,
 * which is 0 if the oldest does not fit. */
size_t fsw_telemetry_drain(fsw_telemetry *telemetry, uint8_t *out, size_t capacity);

#endif
