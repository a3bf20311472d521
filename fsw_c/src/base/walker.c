#include "walker.h"

#include <math.h>
#include <string.h>

#include "wire.h"

static uint64_t walk_bits(fsw_walker *walker, uint64_t bits, size_t bytes) {
    walker->size += bytes;
    if (walker->mode == FSW_WALK_WRITE) {
        fsw_write_bits(&walker->writer, bits, bytes);
        return bits;
    }
    return fsw_read_bits(&walker->reader, bytes);
}

static bool is_within(fsw_walker *walker, double value, double most) {
    const bool within = most == HUGE_VAL || (value >= -most && value <= most);
    walker->reader.out_of_range = walker->reader.out_of_range || !within;
    return within;
}

static uint64_t walk_unsigned(fsw_walker *walker, uint64_t value, size_t bytes, double most) {
    const uint64_t walked = walk_bits(walker, value, bytes);
    return is_within(walker, (double)walked, most) ? walked : 0u;
}

/* A field is looked at only when writing: otherwise it may never have been set. */
#define WALK_UNSIGNED(TYPE, type)                                                                  \
    type fsw_walk_##TYPE(fsw_walker *walker, type *field, double most) {                           \
        const type given = walker->mode == FSW_WALK_WRITE ? *field : 0;                            \
        const type value = (type)walk_unsigned(walker, given, sizeof(type), most);                 \
        if (walker->mode == FSW_WALK_READ) {                                                       \
            *field = value;                                                                        \
        }                                                                                          \
        return value;                                                                              \
    }

WALK_UNSIGNED(U8, uint8_t)
WALK_UNSIGNED(U16, uint16_t)
WALK_UNSIGNED(U32, uint32_t)

void fsw_walk_bool(fsw_walker *walker, bool *field) {
    const bool value = walk_unsigned(walker, walker->mode == FSW_WALK_WRITE && *field, 1, 1) != 0u;
    if (walker->mode == FSW_WALK_READ) {
        *field = value;
    }
}

/* Copies an eight-byte field to or from the wire, and gives back what was walked in `value`. */
static void walk_eight(fsw_walker *walker, void *field, void *value) {
    uint64_t bits = 0;
    if (walker->mode == FSW_WALK_WRITE) {
        memcpy(&bits, field, sizeof bits);
    }
    bits = walk_bits(walker, bits, sizeof bits);
    memcpy(value, &bits, sizeof bits);
    if (walker->mode == FSW_WALK_READ) {
        memcpy(field, &bits, sizeof bits);
    }
}

void fsw_walk_I64(fsw_walker *walker, int64_t *field, double most) {
    int64_t value;
    walk_eight(walker, field, &value);
    (void)is_within(walker, (double)value, most);
}

void fsw_walk_F64(fsw_walker *walker, double *field, double most) {
    double value;
    walk_eight(walker, field, &value);
    (void)is_within(walker, value, most);
}

void fsw_walk_doubles(fsw_walker *walker, double *fields, size_t count, double most) {
    for (size_t i = 0; i < count; i++) {
        fsw_walk_F64(walker, &fields[i], most);
    }
}

void fsw_walk_bytes(fsw_walker *walker, uint8_t *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) {
        (void)fsw_walk_U8(walker, &bytes[i], UINT8_MAX);
    }
}
