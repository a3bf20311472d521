#include "telemetry.h"

#include <string.h>

#include "../base/wire.h"

enum { SECONDARY_HEADER_FLAG = 0x0800, UNSEGMENTED = 0xC000, LENGTH_OFFSET = 4 };

/* A lost packet still takes a sequence count, so that the ground sees the gap. */
static fsw_writer begin(fsw_telemetry *telemetry, const fsw_clock *clock, int kind, uint16_t apid) {
    fsw_writer writer = {telemetry->bytes + telemetry->size, FSW_TELEMETRY_BYTES - telemetry->size};
    fsw_write_U16(&writer, SECONDARY_HEADER_FLAG | apid);
    fsw_write_U16(&writer, UNSEGMENTED | telemetry->sequence[kind]);
    fsw_write_U16(&writer, 0);
    fsw_write_U8(&writer, FSW_FORMAT_VERSION);
    fsw_write_I64(&writer, clock->time_us);
    telemetry->sequence[kind] = (telemetry->sequence[kind] + 1u) & FSW_SEQUENCE_MASK;
    return writer;
}

static void finish(fsw_telemetry *telemetry, fsw_writer *writer) {
    if (writer->left < FSW_CRC_BYTES) {
        telemetry->lost++;
        return;
    }
    uint8_t *const packet = telemetry->bytes + telemetry->size;
    const size_t size = (size_t)(writer->next - packet) + FSW_CRC_BYTES;
    fsw_writer length = {packet + LENGTH_OFFSET, 2};
    fsw_write_U16(&length, (uint16_t)(size - FSW_PRIMARY_HEADER_BYTES - 1u));
    fsw_write_U16(writer, fsw_crc16(packet, size - FSW_CRC_BYTES));
    telemetry->size += (uint32_t)size;
}

/* clang-format off */
#define FSW_OUT(type, name, unit, text) fsw_write_##type(&writer, in->name);
#define FSW_OUT_ARRAY(type, name, count, unit, text) \
    for (int i = 0; i < (count); i++) { fsw_write_##type(&writer, in->name[i]); }
#define FSW_PACKET(NAME, name, apid, text, fields) \
    void fsw_send_##name(fsw_telemetry *telemetry, const fsw_clock *clock, const fsw_##name##_packet *in) { \
        fsw_writer writer = begin(telemetry, clock, FSW_PACKET_##NAME, apid); \
        fields \
        finish(telemetry, &writer); \
    }
#include "fsw/expand.def"
/* clang-format on */

void fsw_raise_packet(fsw_telemetry *telemetry, const fsw_clock *clock,
                      const fsw_event_packet *event) {
    fsw_send_event(telemetry, clock, event);
    telemetry->event_raised = true;
}

void fsw_raise(fsw_telemetry *telemetry, const fsw_clock *clock, fsw_event code, uint32_t detail) {
    const fsw_event_packet event = {.code = (uint8_t)code, .detail = detail};
    fsw_raise_packet(telemetry, clock, &event);
}

bool fsw_take_event_flag(fsw_telemetry *telemetry) {
    const bool raised = telemetry->event_raised;
    telemetry->event_raised = false;
    return raised;
}

size_t fsw_telemetry_drain(fsw_telemetry *telemetry, uint8_t *out, size_t capacity) {
    uint8_t *const queued = telemetry->bytes;
    const size_t size = telemetry->size;
    size_t taken = 0;
    while (taken + FSW_PRIMARY_HEADER_BYTES <= size) {
        fsw_reader length = {queued + taken + LENGTH_OFFSET, 2, false, false};
        const size_t end =
            taken + FSW_PRIMARY_HEADER_BYTES + 1u + (size_t)fsw_read_bits(&length, 2);
        if (end > capacity || end > size) {
            break;
        }
        taken = end;
    }
    if (taken > 0u) {
        memcpy(out, queued, taken);
        memmove(queued, queued + taken, size - taken);
        telemetry->size = (uint32_t)(size - taken);
    }
    return taken;
}
