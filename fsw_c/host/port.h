/* All that main.c needs of the machine. port.c is for one with a C library's standard streams,
 * and ../cortex_m/ for a bare processor. */
#ifndef FSW_PORT_H
#define FSW_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Waits for exactly `size` bytes from the ground. Returns false if the link ends first. */
bool fsw_port_read(uint8_t *bytes, size_t size);

/* Sends `size` bytes to the ground at once. Returns false if it cannot. */
bool fsw_port_write(const uint8_t *bytes, size_t size);

/* Says why, though not on the link, and ends the program with a failure. */
void fsw_port_give_up(const char *why);

#endif
