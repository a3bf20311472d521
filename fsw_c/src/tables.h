/* Tables go load, validate, activate, through one staging buffer. */
#ifndef FSW_TABLES_H
#define FSW_TABLES_H

#include <stddef.h>

#include "fsw/state.h"

fsw_event fsw_table_load(fsw_computer *computer, const fsw_table_load_command *command,
                         const uint8_t *data, size_t size);
fsw_event fsw_table_validate(fsw_computer *computer, const fsw_table_validate_command *command);

/* On a refusal `detail` may be set for its event. */
fsw_event fsw_table_activate(fsw_computer *computer, uint8_t table, uint32_t *detail);

static inline bool fsw_is_active(const fsw_tables *tables, fsw_table_id table) {
    return (tables->active >> table & 1u) != 0u;
}

#endif
