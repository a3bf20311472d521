#include "sequences.h"

#include "commands.h"
#include "decode.h"
#include "telemetry.h"

bool fsw_take_sequences(fsw_reader *image, fsw_computer *computer) {
    fsw_sequences_table table;
    fsw_decode_sequences_table(image, &table);
    fsw_sequences_row previous = {0};
    for (uint32_t i = 0; i < table.commands; i++) {
        fsw_sequences_row row;
        fsw_command command;
        fsw_decode_sequences_row(image, &row);
        const bool in_order =
            row.sequence > previous.sequence ||
            (row.sequence == previous.sequence && row.delay_us >= previous.delay_us);
        if (!fsw_decode_command(image, row.opcode, &command) || !fsw_is_storable(row.opcode) ||
            row.opcode == FSW_OP_SEQUENCE || !in_order) {
            return false;
        }
        if (computer != NULL) {
            computer->memory.sequence[i] =
                (fsw_stored_command){row.delay_us, row.sequence, command};
        }
        previous = row;
    }
    if (computer != NULL) {
        computer->tables.sequences = table;
        computer->sequences.running = 0;
    }
    return true;
}

fsw_event fsw_command_sequence(fsw_computer *computer, uint8_t sequence) {
    for (uint32_t i = 0; i < computer->tables.sequences.commands; i++) {
        if (computer->memory.sequence[i].id == sequence) {
            computer->sequences.running |= (uint8_t)(1u << sequence);
            computer->sequences.next[sequence] = (uint8_t)i;
            computer->sequences.start_us[sequence] = computer->time_us;
            return FSW_EVENT_NONE;
        }
    }
    return FSW_EVENT_NO_SUCH_ROW;
}

/* Returns false if nothing was due. */
static bool run_next(fsw_computer *computer, uint32_t sequence) {
    fsw_sequences *const sequences = &computer->sequences;
    const uint8_t next = sequences->next[sequence];
    if (next >= computer->tables.sequences.commands ||
        computer->memory.sequence[next].id != sequence) {
        sequences->running &= (uint8_t)~(1u << sequence);
        return false;
    }
    const fsw_stored_command *const row = &computer->memory.sequence[next];
    const int64_t tag_us = sequences->start_us[sequence] + row->time_us;
    if (tag_us > computer->time_us) {
        return false;
    }
    sequences->next[sequence]++;
    const fsw_event refusal = fsw_execute(computer, &row->command, tag_us);
    const fsw_event outcome = refusal == FSW_EVENT_NONE ? FSW_EVENT_SEQUENCE_COMMAND_RAN : refusal;
    const fsw_event_packet event = {(uint8_t)outcome, row->command.opcode, false, 0, sequence};
    fsw_send_event(computer, &event);
    computer->telemetry.event_raised = true;
    return true;
}

void fsw_sequences_step(fsw_computer *computer) {
    for (uint32_t i = 0; computer->sequences.running >> i != 0; i++) {
        /* Each turn uses up a row, and no row can start a sequence. */
        while (((uint32_t)computer->sequences.running >> i & 1u) != 0u && run_next(computer, i)) {
        }
    }
}
