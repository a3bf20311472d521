/* Range-checking decoders for every command and table, expanded from the dictionary. */
#ifndef FSW_DECODE_H
#define FSW_DECODE_H

#include "wire.h"

/* Reads the fields of the command `opcode`. Returns false if there is no such command. */
bool fsw_decode_command(fsw_reader *reader, uint8_t opcode, fsw_command *command);

bool fsw_is_storable(uint8_t opcode);
bool fsw_is_table(uint8_t id);

/* fsw_decode_NAME_table(reader, out) and fsw_decode_NAME_row(reader, out) */
/* clang-format off */
#define FSW_TABLE(NAME, name, id, text, fields) \
    void fsw_decode_##name##_table(fsw_reader *reader, fsw_##name##_table *out);
#define FSW_ROW_TABLE(NAME, name, id, text, most, fields, row_fields) \
    FSW_TABLE(NAME, name, id, text, fields) \
    void fsw_decode_##name##_row(fsw_reader *reader, fsw_##name##_row *out);
#include "fsw/expand.def"
/* clang-format on */

#endif
