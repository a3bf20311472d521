#include "monitors.h"

#include "safe_hold.h"
#include "sequences.h"
#include "signals.h"
#include "telemetry.h"

enum { RESPONSE_EVENT, RESPONSE_SEQUENCE, RESPONSE_SAFE };

fsw_event fsw_command_monitor(fsw_computer *computer, const fsw_monitor_command *command) {
    if (command->monitor >= computer->tables.monitor_count) {
        return FSW_EVENT_NO_SUCH_ROW;
    }
    const uint32_t bit = 1u << command->monitor;
    const uint32_t others = computer->monitors.disabled & ~bit;
    computer->monitors.disabled = (uint16_t)(command->state != 0u ? others : others | bit);
    return FSW_EVENT_NONE;
}

static void respond(fsw_computer *computer, uint32_t index) {
    const fsw_monitors_row *const row = &computer->tables.monitor[index];
    fsw_raise(computer, FSW_EVENT_MONITOR_TRIPPED, index);
    if (row->response == RESPONSE_EVENT ||
        (computer->safe.active && row->response == RESPONSE_SEQUENCE)) {
        return;
    }
    /* A monitor that cannot run its sequence must still do something. */
    if (row->response == RESPONSE_SAFE ||
        fsw_command_sequence(computer, row->sequence) != FSW_EVENT_NONE) {
        fsw_enter_safe_hold(computer, index);
    }
}

static void look(fsw_computer *computer, const fsw_inputs *inputs, uint32_t index) {
    fsw_monitors *const monitors = &computer->monitors;
    const fsw_monitors_row *const row = &computer->tables.monitor[index];
    const uint16_t bit = (uint16_t)(1u << index);
    const fsw_signal signal = fsw_read_signal(computer, inputs, row->signal);
    const bool violated = signal.state == FSW_SIGNAL_INVALID ||
                          (signal.state == FSW_SIGNAL_GOOD &&
                           !(signal.value >= row->below && signal.value <= row->above));
    if (!violated || (monitors->disabled & bit) != 0u) {
        monitors->violating &= (uint16_t)~bit;
        monitors->tripped &= (uint16_t)~bit;
        return;
    }
    if ((monitors->violating & bit) == 0u) {
        monitors->violating |= bit;
        monitors->since_us[index] = computer->time_us;
    }
    if ((monitors->tripped & bit) == 0u &&
        (double)(computer->time_us - monitors->since_us[index]) >= row->for_s * 1e6) {
        monitors->tripped |= bit;
        respond(computer, index);
    }
}

void fsw_monitors_step(fsw_computer *computer, const fsw_inputs *inputs) {
    if (computer->time_us < computer->monitors.next_look_us) {
        return;
    }
    computer->monitors.next_look_us =
        computer->time_us + (int64_t)(computer->tables.monitors.period_s * 1e6);
    for (uint32_t i = 0; i < computer->tables.monitor_count; i++) {
        look(computer, inputs, i);
    }
}
