/* Telemetry packets and events, queued until they are drained. */
#ifndef FSW_TELEMETRY_H
#define FSW_TELEMETRY_H

#include "fsw/state.h"

/* fsw_send_NAME(computer, packet). A packet that does not fit is counted as lost. */
/* clang-format off */
#define FSW_PACKET(NAME, name, apid, text, fields) \
    void fsw_send_##name(fsw_computer *computer, const fsw_##name##_packet *in);
#include "fsw/expand.def"
/* clang-format on */

/* Raises an event that concerns no command. */
void fsw_raise(fsw_computer *computer, fsw_event code, uint32_t detail);

#endif
