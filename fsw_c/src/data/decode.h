/* Range-checking decoders for every command and table, expanded from the dictionary. */
#ifndef FSW_DECODE_H
#define FSW_DECODE_H

#include "../base/wire.h"

/* Reads the fields of the command `opcode`. Returns false if there is no such command.
 * A field that is missing or out of range is flagged in `reader`. */
bool fsw_decode_command(fsw_reader *reader, uint8_t opcode, fsw_command *command);

/* Whether a schedule or a sequence may hold this command; false for an unknown opcode. */
bool fsw_is_storable(uint8_t opcode);

/* Whether the dictionary has a table of this id. */
bool fsw_is_table(uint8_t id);

/* fsw_decode_NAME_table(reader, out) and fsw_decode_NAME_row(reader, out) set all of `out`.
 * A field that is missing or out of range is flagged in `reader`. */
/* clang-format off */
#define FSW_TABLE(NAME, name, id, text, fields) \
    void fsw_decode_##name##_table(fsw_reader *reader, fsw_##name##_table *out);
#define FSW_ROW_TABLE(NAME, name, id, text, most, fields, row_fields) \
    FSW_TABLE(NAME, name, id, text, fields) \
    void fsw_decode_##name##_row(fsw_reader *reader, fsw_##name##_row *out);
#include "fsw/expand.def"
/* clang-format on */

#endif
