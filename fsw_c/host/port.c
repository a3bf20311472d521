#include "port.h"

#include <stdio.h>
#include <stdlib.h>

bool fsw_port_read(uint8_t *bytes, size_t size) {
    return fread(bytes, 1, size, stdin) == size;
}

bool fsw_port_write(const uint8_t *bytes, size_t size) {
    return fwrite(bytes, 1, size, stdout) == size && fflush(stdout) == 0;
}

void fsw_port_give_up(const char *why) {
    fprintf(stderr, "fsw_host: %s\n", why);
    exit(EXIT_FAILURE);
}
