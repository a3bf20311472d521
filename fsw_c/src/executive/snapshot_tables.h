/* The parts of a snapshot that the dictionary defines: commands and tables. */
#ifndef FSW_SNAPSHOT_TABLES_H
#define FSW_SNAPSHOT_TABLES_H

#include "../base/walker.h"
#include "fsw/state/data.h"

/* fsw_walk_NAME_command(walker, command) walks its fields, each bounded by its greatest value. */
/* clang-format off */
#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) \
    void fsw_walk_##name##_command(fsw_walker *w, fsw_##name##_command *s);
#include "fsw/expand.def"
/* clang-format on */

/* Walks a time, an id and a command. One that is not storable is flagged in the reader. */
void fsw_walk_stored(fsw_walker *w, fsw_stored_command *stored);

/* Walks every table, active or not, and the rows in use. */
void fsw_walk_tables(fsw_walker *w, fsw_tables *t);

#endif
