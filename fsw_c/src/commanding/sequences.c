#include "sequences.h"

#include <stddef.h>

fsw_event fsw_sequence_start(fsw_sequences *sequences, const fsw_tables *tables, uint8_t sequence,
                             int64_t now_us) {
    for (uint32_t i = 0; i < tables->sequences.commands; i++) {
        if (tables->sequence_rows[i].id == sequence) {
            sequences->running |= (uint8_t)(1u << sequence);
            sequences->next[sequence] = (uint8_t)i;
            sequences->start_us[sequence] = now_us;
            return FSW_EVENT_NONE;
        }
    }
    return FSW_EVENT_NO_SUCH_ROW;
}

const fsw_command *fsw_sequence_take_due(fsw_sequences *sequences, const fsw_tables *tables,
                                         uint32_t sequence, int64_t *tag_us, int64_t now_us) {
    if (((uint32_t)sequences->running >> sequence & 1u) == 0u) {
        return NULL;
    }
    const uint8_t next = sequences->next[sequence];
    if (next >= tables->sequences.commands || tables->sequence_rows[next].id != sequence) {
        sequences->running &= (uint8_t)~(1u << sequence);
        return NULL;
    }
    const fsw_stored_command *const row = &tables->sequence_rows[next];
    *tag_us = sequences->start_us[sequence] + row->time_us;
    if (*tag_us > now_us) {
        return NULL;
    }
    sequences->next[sequence]++;
    return &row->command;
}

void fsw_sequences_stop(fsw_sequences *sequences) {
    sequences->running = 0;
}

void fsw_sequences_shift_times(fsw_sequences *sequences, int64_t offset_us) {
    for (int i = 0; i < FSW_MAX_SEQUENCES; i++) {
        sequences->start_us[i] += offset_us;
    }
}
