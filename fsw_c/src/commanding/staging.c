#include "staging.h"

#include <string.h>

#include "../base/wire.h"
#include "../data/decode.h"
#include "../data/tables.h"
#include "schedule.h"

fsw_reader fsw_staged_image(const fsw_staging *staging) {
    return (fsw_reader){staging->bytes, staging->size, false, false};
}

fsw_event fsw_staging_load(fsw_staging *staging, const fsw_table_load_command *command,
                           const uint8_t *data, size_t size) {
    if (!fsw_is_table(command->table)) {
        return FSW_EVENT_TABLE_UNKNOWN;
    }
    if (command->offset > FSW_STAGING_BYTES || size > FSW_STAGING_BYTES - command->offset) {
        return FSW_EVENT_TABLE_TOO_LARGE;
    }
    if (command->offset != 0u &&
        (command->table != staging->table || command->offset != staging->size)) {
        return FSW_EVENT_TABLE_OUT_OF_ORDER;
    }
    memcpy(staging->bytes + command->offset, data, size);
    staging->table = command->table;
    staging->valid = false;
    staging->size = command->offset + (uint32_t)size;
    return FSW_EVENT_NONE;
}

fsw_event fsw_staging_validate(fsw_staging *staging, const fsw_table_validate_command *command) {
    if (staging->size == 0u || command->table != staging->table || command->size != staging->size) {
        return FSW_EVENT_TABLE_INCOMPLETE;
    }
    if (fsw_crc16(staging->bytes, staging->size) != command->crc) {
        return FSW_EVENT_TABLE_BAD_CRC;
    }
    const bool valid =
        staging->table == FSW_TABLE_SCHEDULE
            ? fsw_schedule_is_valid(fsw_staged_image(staging))
            : fsw_table_is_valid((fsw_table_id)staging->table, fsw_staged_image(staging));
    if (!valid) {
        return FSW_EVENT_TABLE_INVALID;
    }
    staging->valid = true;
    return FSW_EVENT_NONE;
}

uint32_t fsw_staging_capacity_passed(const fsw_staging *staging, uint8_t table) {
    fsw_reader image = fsw_staged_image(staging);
    uint64_t rows = 0;
    uint32_t capacity = 0;
    if (table == FSW_TABLE_SCHEDULE ||
        table == FSW_TABLE_PROFILE) { /* each starts with its count */
        rows = fsw_read_bits(&image, sizeof(uint32_t));
        capacity = table == FSW_TABLE_SCHEDULE ? FSW_MAX_STORED : FSW_MAX_PROFILE_ROWS;
    } else if (table == FSW_TABLE_EPHEMERIS) {
        fsw_ephemeris_table header;
        fsw_decode_ephemeris_table(&image, &header);
        rows = image.left / sizeof(fsw_ephemeris_row); /* all doubles, so as long as on the wire */
        capacity = FSW_MAX_EPHEMERIS_ROWS;
    }
    return table == staging->table && rows > capacity ? capacity : 0u;
}

void fsw_staging_clear(fsw_staging *staging) {
    staging->table = FSW_TABLE_NONE;
    staging->valid = false;
    staging->size = 0;
}
