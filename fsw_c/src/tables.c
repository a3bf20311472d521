#include "tables.h"

#include <string.h>

#include "decode.h"
#include "schedule.h"
#include "table_rules.h"
#include "telemetry.h"

static fsw_reader staged_image(const fsw_computer *computer) {
    return (fsw_reader){computer->memory.staged, computer->staging.size, false, false};
}

fsw_event fsw_table_load(fsw_computer *computer, const fsw_table_load_command *command,
                         const uint8_t *data, size_t size) {
    fsw_staging *const staging = &computer->staging;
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
    memcpy(computer->memory.staged + command->offset, data, size);
    *staging = (fsw_staging){command->table, false, command->offset + (uint32_t)size};
    return FSW_EVENT_NONE;
}

fsw_event fsw_table_validate(fsw_computer *computer, const fsw_table_validate_command *command) {
    fsw_staging *const staging = &computer->staging;
    if (staging->size == 0u || command->table != staging->table || command->size != staging->size) {
        return FSW_EVENT_TABLE_INCOMPLETE;
    }
    if (fsw_crc16(computer->memory.staged, staging->size) != command->crc) {
        return FSW_EVENT_TABLE_BAD_CRC;
    }
    const bool valid = staging->table == FSW_TABLE_SCHEDULE
                           ? fsw_schedule_is_valid(staged_image(computer))
                           : fsw_take_table(staging->table, staged_image(computer), NULL);
    if (!valid) {
        return FSW_EVENT_TABLE_INVALID;
    }
    staging->valid = true;
    return FSW_EVENT_NONE;
}

fsw_event fsw_table_activate(fsw_computer *computer, uint8_t table, uint32_t *detail) {
    if (!computer->staging.valid || table != computer->staging.table) {
        return FSW_EVENT_TABLE_NOT_VALIDATED;
    }
    if (table == FSW_TABLE_SCHEDULE) {
        const fsw_event refusal = fsw_schedule_merge(computer, staged_image(computer), detail);
        if (refusal != FSW_EVENT_NONE) {
            return refusal;
        }
    } else {
        (void)fsw_take_table(table, staged_image(computer), computer);
    }
    computer->tables.active |= 1u << table;
    computer->staging = (fsw_staging){FSW_TABLE_NONE, false, 0};
    fsw_raise(computer, FSW_EVENT_TABLE_ACTIVATED, table);
    return FSW_EVENT_NONE;
}
