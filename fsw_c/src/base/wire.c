#include "wire.h"

#include <float.h>
#include <string.h>

#include "vector.h"

typedef char double_is_binary64[(sizeof(double) == 8 && DBL_MANT_DIG == 53) ? 1 : -1];
typedef char float_is_binary32[(sizeof(float) == 4 && FLT_MANT_DIG == 24) ? 1 : -1];

/* The remainder of `top` times x^16, by the polynomial x^16 + x^12 + x^5 + 1. */
static uint32_t crc_remainder(uint32_t top) {
    const uint32_t quotient = top ^ (top >> 4) ^ (top >> 8) ^ (top >> 11) ^ (top >> 12);
    return ((quotient << 12) ^ (quotient << 5) ^ quotient) & 0xFFFFu;
}

uint16_t fsw_crc16(const uint8_t *bytes, size_t size) {
    uint32_t crc = 0xFFFFu;
    size_t i = 0;
    for (; i + 1u < size; i += 2u) {
        crc = crc_remainder(crc ^ ((uint32_t)bytes[i] << 8 | bytes[i + 1u]));
    }
    if (i < size) {
        crc = (crc << 8) ^ crc_remainder((crc >> 8) ^ bytes[i]);
    }
    return (uint16_t)crc;
}

uint64_t fsw_read_bits(fsw_reader *reader, size_t bytes) {
    if (reader->left < bytes) {
        reader->overrun = true;
        reader->left = 0;
        return 0;
    }
    uint64_t bits = 0;
    for (size_t i = 0; i < bytes; i++) {
        bits = (bits << 8) | reader->next[i];
    }
    reader->next += bytes;
    reader->left -= bytes;
    return bits;
}

/* A value out of range, NaN included, is flagged and never handed on. */
static double within(fsw_reader *reader, double value, double least, double most) {
    if (value >= least && value <= most) {
        return value;
    }
    reader->out_of_range = true;
    return least;
}

fsw_U8 fsw_read_U8(fsw_reader *reader, double least, double most) {
    return (fsw_U8)within(reader, (double)fsw_read_bits(reader, 1), least, most);
}

fsw_U16 fsw_read_U16(fsw_reader *reader, double least, double most) {
    return (fsw_U16)within(reader, (double)fsw_read_bits(reader, 2), least, most);
}

fsw_U32 fsw_read_U32(fsw_reader *reader, double least, double most) {
    return (fsw_U32)within(reader, (double)fsw_read_bits(reader, 4), least, most);
}

/* Such fields are times, so never negative. */
fsw_I64 fsw_read_I64(fsw_reader *reader, double least, double most) {
    return (fsw_I64)within(reader, (double)fsw_read_bits(reader, 8), least, most);
}

fsw_F64 fsw_read_F64(fsw_reader *reader, double least, double most) {
    const uint64_t bits = fsw_read_bits(reader, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return within(reader, value, least, most);
}

void fsw_write_bits(fsw_writer *writer, uint64_t bits, size_t bytes) {
    if (writer->left < bytes) {
        writer->left = 0;
        return;
    }
    uint8_t *const out = writer->next;
    for (size_t i = 0; i < bytes; i++) {
        out[i] = (uint8_t)(bits >> (8u * (bytes - 1u - i)));
    }
    writer->next += bytes;
    writer->left -= bytes;
}

void fsw_write_U8(fsw_writer *writer, fsw_U8 value) {
    fsw_write_bits(writer, value, 1);
}

void fsw_write_U16(fsw_writer *writer, fsw_U16 value) {
    fsw_write_bits(writer, value, 2);
}

void fsw_write_U32(fsw_writer *writer, fsw_U32 value) {
    fsw_write_bits(writer, value, 4);
}

void fsw_write_I64(fsw_writer *writer, fsw_I64 value) {
    fsw_write_bits(writer, (uint64_t)value, 8);
}

void fsw_write_F32(fsw_writer *writer, fsw_F32 value) {
    const float single = (float)fsw_clamp(value, FLT_MAX);
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    /* NaN goes down as NaN, with the same bits from every processor. */
    fsw_write_bits(writer, isnan(value) ? 0x7FC00000u : bits, 4);
}

void fsw_write_F64(fsw_writer *writer, fsw_F64 value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    fsw_write_bits(writer, bits, 8);
}
