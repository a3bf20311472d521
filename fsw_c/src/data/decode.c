#include "decode.h"

#include <string.h>

#include "../base/wire.h"

/* clang-format off */
#define FSW_FIELD(type, name, least, most, unit, text) \
    out->name = fsw_read_##type(reader, (double)(least), (double)(most));
#define FSW_ARRAY(type, name, count, least, most, unit, text) \
    for (int i = 0; i < (count); i++) { out->name[i] = fsw_read_##type(reader, least, most); }
#define FSW_CHOICE(name, count, names, text) out->name = fsw_read_U8(reader, 0, (count) - 1);

#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) \
    static void decode_##name(fsw_reader *reader, fsw_##name##_command *out) { fields }
#define FSW_TABLE(NAME, name, id, text, fields) \
    void fsw_decode_##name##_table(fsw_reader *reader, fsw_##name##_table *out) { fields }
#define FSW_ROW_TABLE(NAME, name, id, text, most, fields, row_fields) \
    FSW_TABLE(NAME, name, id, text, fields) \
    void fsw_decode_##name##_row(fsw_reader *reader, fsw_##name##_row *out) { row_fields }
#include "fsw/expand.def"

bool fsw_decode_command(fsw_reader *reader, uint8_t opcode, fsw_command *command) {
    memset(command, 0, sizeof *command);
    command->opcode = opcode;
    switch (opcode) {
#define FSW_BARE_COMMAND(NAME, name, code, storable, text, refusals, proof) case code: return true;
#define FSW_COMMAND(NAME, name, code, storable, text, refusals, proof, fields) \
    case code: decode_##name(reader, &command->as.name); return true;
#include "fsw/expand.def"
    default: return false;
    }
}

bool fsw_is_storable(uint8_t opcode) {
    switch (opcode) {
#define FSW_BARE_COMMAND(NAME, name, code, storable, text, refusals, proof) case code: return storable;
#define FSW_COMMAND(NAME, name, code, storable, text, refusals, proof, fields) case code: return storable;
#include "fsw/expand.def"
    default: return false;
    }
}

bool fsw_is_table(uint8_t id) {
    switch (id) {
#define FSW_TABLE(NAME, name, code, text, fields) case code:
#define FSW_ROW_TABLE(NAME, name, code, text, most, fields, row_fields) case code:
#include "fsw/expand.def"
        return true;
    default: return false;
    }
}
/* clang-format on */
