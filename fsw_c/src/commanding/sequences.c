#include "sequences.h"

#include <stddef.h>

/* The first row whose sequence is this or a later one; past the last row if there is none. */
static uint32_t find_first_row(const fsw_tables *tables, uint8_t sequence) {
    uint32_t low = 0, high = tables->sequences.commands;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2u;
        if (tables->sequence_rows[middle].id < sequence) {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    return low;
}

fsw_event fsw_sequence_start(fsw_sequences *sequences, const fsw_tables *tables, uint8_t sequence,
                             int64_t now_us) {
    const uint32_t first = find_first_row(tables, sequence);
    if (first == tables->sequences.commands || tables->sequence_rows[first].id != sequence) {
        return FSW_EVENT_NO_SUCH_ROW;
    }
    sequences->running |= (uint8_t)(1u << sequence);
    sequences->stored &= (uint8_t)~(1u << sequence);
    sequences->next[sequence] = (uint8_t)first;
    sequences->start_us[sequence] = now_us;
    return FSW_EVENT_NONE;
}

void fsw_sequence_mark_stored(fsw_sequences *sequences, uint8_t sequence, int64_t waited_us) {
    sequences->stored |= (uint8_t)(1u << sequence);
    sequences->start_us[sequence] -= waited_us;
}

fsw_sequence_step fsw_sequence_next(fsw_sequences *sequences, const fsw_tables *tables,
                                    uint32_t sequence) {
    const uint32_t bit = 1u << sequence;
    const uint8_t next = sequences->next[sequence];
    if ((sequences->running & bit) == 0u || next >= tables->sequences.commands ||
        tables->sequence_rows[next].id != sequence) {
        sequences->running &= (uint8_t)~bit;
        return (fsw_sequence_step){NULL, 0, 0};
    }
    const fsw_stored_command *const row = &tables->sequence_rows[next];
    const int64_t tag_us = sequences->start_us[sequence] + row->time_us;
    const bool missed_its_turn = (sequences->stored & bit) != 0u && row->time_us == 0;
    return (fsw_sequence_step){row, tag_us, missed_its_turn ? tag_us + 1 : tag_us};
}

void fsw_sequence_advance(fsw_sequences *sequences, uint32_t sequence) {
    sequences->next[sequence]++;
}

void fsw_sequences_stop(fsw_sequences *sequences) {
    sequences->running = 0;
}

void fsw_sequences_shift_times(fsw_sequences *sequences, int64_t offset_us) {
    for (int i = 0; i < FSW_MAX_SEQUENCES; i++) {
        sequences->start_us[i] += offset_us;
    }
}
