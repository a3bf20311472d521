#include "stored.h"

#include <stddef.h>

#include "../data/telemetry.h"
#include "commands.h"
#include "safe_hold.h"
#include "schedule.h"
#include "sequences.h"

void fsw_run_sequences(fsw_computer *computer) {
    for (uint32_t i = 0; computer->sequences.running >> i != 0; i++) {
        const fsw_command *command;
        int64_t tag_us;
        /* Each turn uses up a row, and no row can start a sequence. */
        while ((command = fsw_sequence_take_due(&computer->sequences, &computer->tables, i, &tag_us,
                                                computer->clock.time_us)) != NULL) {
            const fsw_event refusal = fsw_execute(computer, command, tag_us);
            const fsw_event outcome =
                refusal == FSW_EVENT_NONE ? FSW_EVENT_SEQUENCE_COMMAND_RAN : refusal;
            const fsw_event_packet event = {
                .code = (uint8_t)outcome, .opcode = command->opcode, .detail = i};
            fsw_raise_packet(&computer->telemetry, &computer->clock, &event);
        }
    }
}

void fsw_run_schedule(fsw_computer *computer) {
    const fsw_stored_command *due;
    while ((due = fsw_schedule_take_due(&computer->schedule, computer->clock.time_us)) != NULL) {
        fsw_event refusal = FSW_EVENT_NONE;
        if (due->command.opcode == FSW_OP_SAFE) { /* planned, so the rest of the plan stands */
            fsw_enter_safe_hold(computer, FSW_SAFE_PLANNED);
        } else {
            refusal = fsw_execute(computer, &due->command, due->time_us);
        }
        fsw_schedule_count(&computer->schedule, refusal);
        const fsw_event outcome =
            refusal == FSW_EVENT_NONE ? FSW_EVENT_STORED_COMMAND_RAN : refusal;
        const fsw_event_packet event = {
            .code = (uint8_t)outcome, .opcode = due->command.opcode, .stored = true, .id = due->id};
        fsw_raise_packet(&computer->telemetry, &computer->clock, &event);
    }
}
