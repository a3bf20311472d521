/* The C types of every command, table, packet and event, expanded from the .def files.
 *
 * A field that comes up from the ground is one of
 *   FSW_FIELD(type, name, least, most, unit, description)
 *   FSW_ARRAY(type, name, count, least, most, unit, description)
 *   FSW_CHOICE(name, count, "names of the choices", description)       one byte
 * and a field that goes down is one of
 *   FSW_OUT(type, name, unit, description)
 *   FSW_OUT_ARRAY(type, name, count, unit, description) */
#ifndef FSW_DICTIONARY_H
#define FSW_DICTIONARY_H

#include "fsw/capacities.h"
#include "fsw/io.h"

enum {
    FSW_FORMAT_VERSION = 1, /* the first byte after every primary header */
    FSW_COMMAND_APID = 0x100,
    FSW_MAX_COMMAND_BYTES = 1024,
    FSW_MAX_MONITORS = 16,
    FSW_MAX_SEQUENCES = 8,
    FSW_MAX_SEQUENCE_ROWS = 64,
    FSW_COMMANDS_PER_TICK = 14, /* stored ones and steps of sequences, together */
    FSW_SUN_COUNTS_AS = 2,      /* so many of those, for what it costs */
    FSW_REPORT_COUNTS_AS = 4,
    FSW_MIN_TICK_US = 1000,
    FSW_MAX_TICK_US = 2000000
};

/* Every time up to this, in the year 2243, is exact as a double. */
#define FSW_MAX_TIME_US 9000000000000000

typedef uint8_t fsw_U8;
typedef uint16_t fsw_U16;
typedef uint32_t fsw_U32;
typedef int64_t fsw_I64;
typedef double fsw_F32; /* rounded to single precision on the wire */
typedef double fsw_F64;

/* clang-format off */
#define FSW_FIELD(type, name, least, most, unit, text) fsw_##type name;
#define FSW_ARRAY(type, name, count, least, most, unit, text) fsw_##type name[count];
#define FSW_CHOICE(name, count, names, text) fsw_U8 name;
#define FSW_OUT(type, name, unit, text) fsw_##type name;
#define FSW_OUT_ARRAY(type, name, count, unit, text) fsw_##type name[count];

#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) \
    typedef struct { fields } fsw_##name##_command;
#define FSW_TABLE(NAME, name, id, text, fields) typedef struct { fields } fsw_##name##_table;
#define FSW_ROW_TABLE(NAME, name, id, text, most, fields, row_fields) \
    typedef struct { row_fields } fsw_##name##_row; \
    typedef struct { fields } fsw_##name##_table;
#define FSW_PACKET(NAME, name, apid, text, fields) typedef struct { fields } fsw_##name##_packet;
#include "fsw/expand.def"

typedef enum {
#define FSW_BARE_COMMAND(NAME, name, opcode, storable, text, refusals, proof) FSW_OP_##NAME = opcode,
#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) FSW_OP_##NAME = opcode,
#include "fsw/expand.def"
    FSW_OP_NONE = 0
} fsw_opcode;

typedef enum {
#define FSW_TABLE(NAME, name, id, text, fields) FSW_TABLE_##NAME = id,
#define FSW_ROW_TABLE(NAME, name, id, text, most, fields, row_fields) FSW_TABLE_##NAME = id,
#include "fsw/expand.def"
    FSW_TABLE_NONE = 0
} fsw_table_id;

/* Each packet's place in the list, which indexes its sequence count. */
enum {
#define FSW_PACKET(NAME, name, apid, text, fields) FSW_PACKET_##NAME,
#include "fsw/expand.def"
    FSW_PACKET_KINDS
};

typedef enum {
#define FSW_EVENT(NAME, code, severity, text) FSW_EVENT_##NAME = code,
#include "fsw/expand.def"
    FSW_EVENT_NONE = 0
} fsw_event;

/* A decoded command. */
typedef struct {
    uint8_t opcode;
    union {
#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) \
    fsw_##name##_command name;
#include "fsw/expand.def"
    } as;
} fsw_command;
/* clang-format on */

#endif
