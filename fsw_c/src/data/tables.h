/* The active tables, and what each must satisfy beyond the ranges of its fields. */
#ifndef FSW_TABLES_H
#define FSW_TABLES_H

#include "../base/wire.h"
#include "fsw/state/data.h"

/* Whether `image` is a whole, valid image of `table`. Any bytes are safe. False for an unknown
 * id, and for SCHEDULE, which commanding/schedule.h checks. */
bool fsw_table_is_valid(fsw_table_id table, fsw_reader image);

/* Makes `image`, which must have been found valid, the active `table`. Quaternions are
 * normalised. Of SCHEDULE it only notes that one has been activated. */
void fsw_table_install(fsw_tables *tables, fsw_table_id table, fsw_reader image);

/* Whether `table` has been activated since boot. Until then it is all zeros. */
static inline bool fsw_is_active(const fsw_tables *tables, fsw_table_id table) {
    return (tables->active >> table & 1u) != 0u;
}

#endif
