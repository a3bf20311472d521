/* Start-up and the port for a bare Cortex-M7. The link is Arm semihosting: a breakpoint that a
 * debug probe, or QEMU, answers from its own standard streams. */
#include <string.h>

#include "../host/port.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { OPEN_INPUT = 0, OPEN_OUTPUT = 4, OPEN_ERRORS = 8 }; /* the modes "r", "w" and "a" */
enum { EXIT_NORMALLY = 0x20026, EXIT_WITH_ERROR = 0x20023 };

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88u)
#define FPU_FULL_ACCESS (0xFu << 20)

/* From board.ld. A size is the address of its symbol. */
extern uint8_t stack_top[], data_image[], data_begin[], data_size[], bss_begin[], bss_size[];

int main(void);
void reset(void);

static uintptr_t input, output;

static uintptr_t semihost(uintptr_t operation, uintptr_t argument) {
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uintptr_t open_console(uintptr_t mode) {
    static const char name[] = ":tt";
    const uintptr_t arguments[] = {(uintptr_t)name, mode, sizeof name - 1u};
    return semihost(SYS_OPEN, (uintptr_t)arguments);
}

/* A call answers with how many bytes it did not move: all of them, once the stream has ended. */
static bool transfer(uintptr_t operation, uintptr_t stream, uintptr_t address, size_t size) {
    while (size > 0u) {
        const uintptr_t arguments[] = {stream, address, size};
        const size_t left = semihost(operation, (uintptr_t)arguments);
        if (left >= size) {
            return false;
        }
        address += size - left;
        size = left;
    }
    return true;
}

bool fsw_port_read(uint8_t *bytes, size_t size) {
    return transfer(SYS_READ, input, (uintptr_t)bytes, size);
}

bool fsw_port_write(const uint8_t *bytes, size_t size) {
    return transfer(SYS_WRITE, output, (uintptr_t)bytes, size);
}

void fsw_port_give_up(const char *why) {
    (void)transfer(SYS_WRITE, open_console(OPEN_ERRORS), (uintptr_t)why, strlen(why));
    (void)semihost(SYS_EXIT, EXIT_WITH_ERROR);
}

static void fault(void) {
    fsw_port_give_up("the processor took a fault");
}

void reset(void) {
    COPROCESSOR_ACCESS |= FPU_FULL_ACCESS;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
    memcpy(data_begin, data_image, (size_t)data_size);
    memset(bss_begin, 0, (size_t)bss_size);
    input = open_console(OPEN_INPUT);
    output = open_console(OPEN_OUTPUT);
    (void)semihost(SYS_EXIT, main() == 0 ? EXIT_NORMALLY : EXIT_WITH_ERROR);
}

/* The first stack pointer, then reset, NMI and HardFault. No other exception is enabled. */
__attribute__((section(".vectors"), used)) static const uintptr_t VECTORS[] = {
    (uintptr_t)stack_top, (uintptr_t)reset, (uintptr_t)fault, (uintptr_t)fault};
