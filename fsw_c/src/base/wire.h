/* Big-endian fields, read and written one at a time. */
#ifndef FSW_WIRE_H
#define FSW_WIRE_H

#include <stddef.h>

#include "fsw/dictionary.h"

enum { FSW_PRIMARY_HEADER_BYTES = 6, FSW_CRC_BYTES = 2, FSW_SEQUENCE_MASK = 0x3FFF };

/* Reading never passes the end: it gives zeros and sets `overrun`. Check the flags once, after. */
typedef struct {
    const uint8_t *next;
    size_t left;
    bool overrun, out_of_range;
} fsw_reader;

/* Writing never passes the end either: it leaves no room at all. */
typedef struct {
    uint8_t *next;
    size_t left;
} fsw_writer;

/* CRC-16/CCITT-FALSE, as CCSDS uses it. Over data followed by its own CRC it is zero. */
uint16_t fsw_crc16(const uint8_t *bytes, size_t size);

/* Reads an unsigned number of 0 to 8 bytes. */
uint64_t fsw_read_bits(fsw_reader *reader, size_t bytes);

/* Each reads one field. A value outside [least, most], NaN included, sets `out_of_range` and is
 * returned as `least`. The bounds must fit the type, and those of an I64 must not be negative. */
fsw_U8 fsw_read_U8(fsw_reader *reader, double least, double most);
fsw_U16 fsw_read_U16(fsw_reader *reader, double least, double most);
fsw_U32 fsw_read_U32(fsw_reader *reader, double least, double most);
fsw_I64 fsw_read_I64(fsw_reader *reader, double least, double most);
fsw_F64 fsw_read_F64(fsw_reader *reader, double least, double most);

/* Whether everything was read, and all of it was good. */
static inline bool fsw_read_whole(const fsw_reader *reader) {
    return !reader->overrun && !reader->out_of_range && reader->left == 0u;
}

/* Writes the low 0 to 8 bytes of `bits`. */
void fsw_write_bits(fsw_writer *writer, uint64_t bits, size_t bytes);

/* Each writes one field. An F32 is rounded to single precision, and held within its range. */
void fsw_write_U8(fsw_writer *writer, fsw_U8 value);
void fsw_write_U16(fsw_writer *writer, fsw_U16 value);
void fsw_write_U32(fsw_writer *writer, fsw_U32 value);
void fsw_write_I64(fsw_writer *writer, fsw_I64 value);
void fsw_write_F32(fsw_writer *writer, fsw_F32 value);
void fsw_write_F64(fsw_writer *writer, fsw_F64 value);

#endif
