/* The one buffer through which every table is loaded and validated. A refusal changes nothing. */
#ifndef FSW_STAGING_H
#define FSW_STAGING_H

#include <stddef.h>

#include "../base/wire.h"
#include "fsw/state/commanding.h"

/* A reader of the bytes loaded so far. */
fsw_reader fsw_staged_image(const fsw_staging *staging);

/* Takes `size` bytes of an image; offset 0 starts a new one. Returns TABLE_UNKNOWN,
 * TABLE_TOO_LARGE, TABLE_OUT_OF_ORDER or FSW_EVENT_NONE. */
fsw_event fsw_staging_load(fsw_staging *staging, const fsw_table_load_command *command,
                           const uint8_t *data, size_t size);

/* Marks the image as valid if it is whole, has the command's CRC and keeps its table's rules.
 * Returns TABLE_INCOMPLETE, TABLE_BAD_CRC, TABLE_INVALID or FSW_EVENT_NONE. */
fsw_event fsw_staging_validate(fsw_staging *staging, const fsw_table_validate_command *command);

/* If what is staged is of `table`, and shows more rows than this build holds, returns how many it
 * holds. Otherwise returns 0. The image need not be whole. */
uint32_t fsw_staging_capacity_passed(const fsw_staging *staging, uint8_t table);

/* Empties the buffer. */
void fsw_staging_clear(fsw_staging *staging);

#endif
