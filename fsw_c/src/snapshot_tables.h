/* The parts of a snapshot that the dictionary defines: commands and tables. */
#ifndef FSW_SNAPSHOT_TABLES_H
#define FSW_SNAPSHOT_TABLES_H

#include "walker.h"

/* fsw_walk_NAME_command(walker, command) */
/* clang-format off */
#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) \
    void fsw_walk_##name##_command(fsw_walker *w, fsw_##name##_command *s);
#include "fsw/expand.def"
/* clang-format on */

void fsw_walk_stored(fsw_walker *w, fsw_stored_command *stored);
void fsw_walk_tables(fsw_walker *w, fsw_computer *computer);

#endif
