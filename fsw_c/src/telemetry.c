#include "telemetry.h"

#include <string.h>

#include "fsw/fsw.h"
#include "wire.h"

enum { SECONDARY_HEADER_FLAG = 0x0800, UNSEGMENTED = 0xC000, LENGTH_OFFSET = 4 };

/* A lost packet still takes a sequence count, so that the ground sees the gap. */
static fsw_writer begin(fsw_computer *computer, int kind, uint16_t apid) {
    fsw_telemetry *const queue = &computer->telemetry;
    fsw_writer writer = {computer->memory.telemetry + queue->size,
                         FSW_TELEMETRY_BYTES - queue->size};
    fsw_write_U16(&writer, SECONDARY_HEADER_FLAG | apid);
    fsw_write_U16(&writer, UNSEGMENTED | queue->sequence[kind]);
    fsw_write_U16(&writer, 0);
    fsw_write_U8(&writer, FSW_FORMAT_VERSION);
    fsw_write_I64(&writer, computer->time_us);
    queue->sequence[kind] = (queue->sequence[kind] + 1u) & FSW_SEQUENCE_MASK;
    return writer;
}

static void finish(fsw_computer *computer, fsw_writer *writer) {
    fsw_telemetry *const queue = &computer->telemetry;
    if (writer->left < FSW_CRC_BYTES) {
        queue->lost++;
        return;
    }
    uint8_t *const packet = computer->memory.telemetry + queue->size;
    const size_t size = (size_t)(writer->next - packet) + FSW_CRC_BYTES;
    fsw_writer length = {packet + LENGTH_OFFSET, 2};
    fsw_write_U16(&length, (uint16_t)(size - FSW_PRIMARY_HEADER_BYTES - 1u));
    fsw_write_U16(writer, fsw_crc16(packet, size - FSW_CRC_BYTES));
    queue->size += (uint32_t)size;
}

/* clang-format off */
#define FSW_OUT(type, name, unit, text) fsw_write_##type(&writer, in->name);
#define FSW_OUT_ARRAY(type, name, count, unit, text) \
    for (int i = 0; i < (count); i++) { fsw_write_##type(&writer, in->name[i]); }
#define FSW_PACKET(NAME, name, apid, text, fields) \
    void fsw_send_##name(fsw_computer *computer, const fsw_##name##_packet *in) { \
        fsw_writer writer = begin(computer, FSW_PACKET_##NAME, apid); \
        fields \
        finish(computer, &writer); \
    }
#include "fsw/expand.def"
/* clang-format on */

void fsw_raise(fsw_computer *computer, fsw_event code, uint32_t detail) {
    const fsw_event_packet event = {.code = (uint8_t)code, .detail = detail};
    fsw_send_event(computer, &event);
    computer->telemetry.event_raised = true;
}

size_t fsw_drain(fsw_computer *computer, uint8_t *out, size_t capacity) {
    uint8_t *const queued = computer->memory.telemetry;
    const size_t size = computer->telemetry.size;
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
        computer->telemetry.size = (uint32_t)(size - taken);
    }
    return taken;
}
