/* Checks a command packet and hands its command on. */
#include <stddef.h>

#include "../base/wire.h"
#include "../data/decode.h"
#include "../data/telemetry.h"
#include "activation.h"
#include "commands.h"
#include "fsw/fsw.h"
#include "staging.h"

enum {
    COMMAND_IDENTITY = 0x1800 | FSW_COMMAND_APID, /* version 0, a command, a secondary header */
    UNSEGMENTED = 3,
    SMALLEST_PACKET = FSW_PRIMARY_HEADER_BYTES + 2 + FSW_CRC_BYTES
};

/* Checks the wrapping, and leaves `reader` on the command's fields. */
static fsw_event unwrap(const uint8_t *packet, size_t size, fsw_reader *reader,
                        fsw_event_packet *about) {
    if (size < SMALLEST_PACKET) {
        return FSW_EVENT_PACKET_TOO_SHORT;
    }
    *reader = (fsw_reader){packet, size - FSW_CRC_BYTES, false, false};
    const uint64_t identity = fsw_read_bits(reader, 2);
    const uint64_t sequence = fsw_read_bits(reader, 2);
    const uint64_t length = fsw_read_bits(reader, 2);
    if (size > FSW_MAX_COMMAND_BYTES || length + FSW_PRIMARY_HEADER_BYTES + 1u != size) {
        return FSW_EVENT_PACKET_BAD_LENGTH;
    }
    if (fsw_crc16(packet, size) != 0u) {
        return FSW_EVENT_PACKET_BAD_CRC;
    }
    if (identity != COMMAND_IDENTITY || sequence >> 14 != UNSEGMENTED) {
        return FSW_EVENT_PACKET_BAD_HEADER;
    }
    about->id = (uint32_t)(sequence & FSW_SEQUENCE_MASK);
    if (fsw_read_bits(reader, 1) != FSW_FORMAT_VERSION) {
        return FSW_EVENT_PACKET_BAD_VERSION;
    }
    about->opcode = (uint8_t)fsw_read_bits(reader, 1);
    return FSW_EVENT_NONE;
}

static fsw_event follow_sequence(fsw_computer *computer, const fsw_event_packet *about) {
    fsw_link *const link = &computer->link;
    const uint32_t ahead = link->heard ? (about->id - link->sequence) & FSW_SEQUENCE_MASK : 1u;
    if (ahead == 0u) {
        return FSW_EVENT_PACKET_REPEATED;
    }
    if (ahead > 1u) {
        fsw_event_packet gap = *about;
        gap.code = FSW_EVENT_SEQUENCE_GAP;
        gap.detail = ahead - 1u;
        fsw_send_event(&computer->telemetry, &computer->clock, &gap);
    }
    link->heard = true;
    link->sequence = (uint16_t)about->id;
    return FSW_EVENT_NONE;
}

/* Passes `refusal` on. If the table has too many rows, its event tells how many this build holds.
 */
static fsw_event with_capacity(fsw_event refusal, const fsw_staging *staging, uint8_t table,
                               fsw_event_packet *about) {
    if (refusal == FSW_EVENT_TABLE_TOO_LARGE || refusal == FSW_EVENT_TABLE_INVALID) {
        about->detail = fsw_staging_capacity_passed(staging, table);
    }
    return refusal;
}

static fsw_event obey(fsw_computer *computer, fsw_reader *reader, fsw_event_packet *about) {
    fsw_staging *const staging = &computer->staging;
    fsw_command command;
    if (!fsw_decode_command(reader, about->opcode, &command)) {
        return FSW_EVENT_UNKNOWN_OPCODE;
    }
    const bool carries_data = command.opcode == FSW_OP_TABLE_LOAD;
    if (reader->overrun || (reader->left > 0u) != carries_data) {
        return FSW_EVENT_WRONG_SIZE;
    }
    if (reader->out_of_range) {
        return FSW_EVENT_OUT_OF_RANGE;
    }
    switch (command.opcode) {
    case FSW_OP_TABLE_LOAD:
        return with_capacity(
            fsw_staging_load(staging, &command.as.table_load, reader->next, reader->left), staging,
            command.as.table_load.table, about);
    case FSW_OP_TABLE_VALIDATE:
        return with_capacity(fsw_staging_validate(staging, &command.as.table_validate), staging,
                             command.as.table_validate.table, about);
    case FSW_OP_TABLE_ACTIVATE:
        return fsw_table_activate(computer, (fsw_table_id)command.as.table_activate.table,
                                  &about->detail);
    default:
        return fsw_execute(computer, &command, computer->clock.time_us);
    }
}

fsw_event fsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size) {
    fsw_event_packet about = {0};
    fsw_reader reader;
    fsw_event refusal = unwrap(packet, size, &reader, &about);
    if (refusal == FSW_EVENT_NONE) {
        refusal = follow_sequence(computer, &about);
    }
    if (refusal == FSW_EVENT_NONE) {
        refusal = obey(computer, &reader, &about);
    }
    if (refusal == FSW_EVENT_NONE) {
        computer->link.accepted++;
    } else {
        computer->link.refused++;
        about.code = (uint8_t)refusal;
        fsw_send_event(&computer->telemetry, &computer->clock, &about);
    }
    return refusal;
}
