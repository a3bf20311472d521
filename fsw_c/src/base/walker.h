/* Walks over fields to write them, to check an image of them, or to read them in. One list of
 * fields then serves all three, in an order and a byte order that do not depend on any struct's. */
#ifndef FSW_WALKER_H
#define FSW_WALKER_H

#include <stddef.h>

#include "wire.h"

typedef enum { FSW_WALK_WRITE, FSW_WALK_CHECK, FSW_WALK_READ } fsw_walk_mode;

typedef struct {
    fsw_walk_mode mode;
    fsw_writer writer;
    fsw_reader reader;
    size_t size;      /* of all that has been walked */
    uint32_t version; /* of the image, for a list of fields that has grown */
} fsw_walker;

/* Only reading changes a field. Each returns the value that was walked, so that a count can bound
 * the loop after it. One that is above `most` is flagged in the reader, and returned as zero. */
uint8_t fsw_walk_U8(fsw_walker *walker, uint8_t *field, double most);
uint16_t fsw_walk_U16(fsw_walker *walker, uint16_t *field, double most);
uint32_t fsw_walk_U32(fsw_walker *walker, uint32_t *field, double most);
void fsw_walk_bool(fsw_walker *walker, bool *field);

/* `most` bounds the size, either side of zero. NaN passes only a bound of HUGE_VAL. */
void fsw_walk_I64(fsw_walker *walker, int64_t *field, double most);
void fsw_walk_F64(fsw_walker *walker, double *field, double most);
void fsw_walk_doubles(fsw_walker *walker, double *fields, size_t count, double most);

/* Walks `size` bytes, of any value. */
void fsw_walk_bytes(fsw_walker *walker, uint8_t *bytes, size_t size);

#endif
