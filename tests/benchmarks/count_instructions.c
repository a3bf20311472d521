/* Linked round the core by core.py, to count its instructions on the emulated Cortex-M.
 * With -icount shift=5 each takes 32 ns, and the board's timer counts down every 40 ns.
 * The count is read in place of the time: the first T frame after a step or an uplink gives it. */
#include "fsw/fsw.h"

#define TIMER ((volatile uint32_t *)0x40000000u)
enum { CONTROL, VALUE, RELOAD };

void __real_fsw_step(fsw_computer *, const fsw_sensors *, fsw_actuators *);
fsw_event __real_fsw_uplink(fsw_computer *, const uint8_t *, size_t);
int64_t __real_fsw_time_us(const fsw_computer *);

static int64_t unread;

static uint32_t start(void) {
    TIMER[RELOAD] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    return TIMER[VALUE];
}

static void stop(uint32_t began) {
    unread = (int64_t)(began - TIMER[VALUE]) * 40 / 32;
}

void __wrap_fsw_step(fsw_computer *computer, const fsw_sensors *in, fsw_actuators *out) {
    const uint32_t began = start();
    __real_fsw_step(computer, in, out);
    stop(began);
}

fsw_event __wrap_fsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size) {
    const uint32_t began = start();
    const fsw_event refusal = __real_fsw_uplink(computer, packet, size);
    stop(began);
    return refusal;
}

int64_t __wrap_fsw_time_us(const fsw_computer *computer) {
    const int64_t count = unread;
    unread = 0;
    return count != 0 ? count : __real_fsw_time_us(computer);
}
