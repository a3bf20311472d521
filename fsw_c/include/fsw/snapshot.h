/* What the ground can learn from a snapshot without restoring it: for a computer that runs on
 * another processor, whose state is out of reach. */
#ifndef FSW_SNAPSHOT_H
#define FSW_SNAPSHOT_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t next_sequence_count; /* of the command packet that the saved computer expects */
    uint32_t tick_us;
    size_t state_begin, state_end; /* the bytes that no refused command may change */
} fsw_snapshot_summary;

/* Reads only the part that all versions share, and does not check the CRC. Any bytes are safe; a
 * snapshot that is cut short before its tick gives all zeros. */
fsw_snapshot_summary fsw_summarise_snapshot(const uint8_t *snapshot, size_t size);

#endif
