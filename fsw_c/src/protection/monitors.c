#include "monitors.h"

#include "../base/clock.h"
#include "signals.h"

fsw_event fsw_monitor_enable(fsw_monitors *monitors, const fsw_tables *tables,
                             const fsw_monitor_command *command) {
    if (command->monitor >= tables->monitor_count) {
        return FSW_EVENT_NO_SUCH_ROW;
    }
    const uint32_t bit = 1u << command->monitor;
    const uint32_t others = monitors->disabled & ~bit;
    monitors->disabled = (uint16_t)(command->state != 0u ? others : others | bit);
    return FSW_EVENT_NONE;
}

bool fsw_monitors_due(fsw_monitors *monitors, const fsw_monitors_table *table, int64_t now_us) {
    if (now_us < monitors->next_look_us) {
        return false;
    }
    monitors->next_look_us = now_us + (int64_t)(table->period_s * 1e6);
    return true;
}

fsw_request fsw_monitor_check(fsw_monitors *monitors, const fsw_tables *tables, uint32_t index,
                              fsw_signal signal, int64_t now_us) {
    const fsw_monitors_row *const row = &tables->monitor[index];
    const uint16_t bit = (uint16_t)(1u << index);
    const fsw_request nothing = {.response = FSW_RESPONSE_NONE};
    const bool violated = signal.state == FSW_SIGNAL_INVALID ||
                          (signal.state == FSW_SIGNAL_GOOD &&
                           !(signal.value >= row->below && signal.value <= row->above));
    if (!violated || (monitors->disabled & bit) != 0u) {
        monitors->violating &= (uint16_t)~bit;
        monitors->tripped &= (uint16_t)~bit;
        return nothing;
    }
    if ((monitors->violating & bit) == 0u) {
        monitors->violating |= bit;
        monitors->since_us[index] = now_us;
    }
    if ((monitors->tripped & bit) == 0u &&
        (double)(now_us - monitors->since_us[index]) >= row->for_s * 1e6) {
        monitors->tripped |= bit;
        return (fsw_request){(fsw_response)row->response, index, row->sequence};
    }
    return nothing;
}

void fsw_monitors_rearm(fsw_monitors *monitors) {
    monitors->violating = 0;
    monitors->tripped = 0;
}

void fsw_monitors_reset(fsw_monitors *monitors) {
    *monitors = (fsw_monitors){0};
}

void fsw_monitors_shift_times(fsw_monitors *monitors, int64_t offset_us) {
    fsw_shift_if_set(&monitors->next_look_us, offset_us);
    for (int i = 0; i < FSW_MAX_MONITORS; i++) {
        monitors->since_us[i] += offset_us;
    }
}
