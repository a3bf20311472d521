/* The core as a program: it answers frames on standard input with frames on standard output.
 * docs/processor-in-the-loop.md gives the protocol. */
#include <stdio.h>
#include <stdlib.h>

#include "../src/base/wire.h"
#include "fsw/fsw.h"
#include "io_wire.h"

enum { PROTOCOL_VERSION = 1, HEADER_BYTES = 5, LARGEST_FRAME = 8 << 20 };

static fsw_computer computer;
static bool booted;
static uint8_t reply[LARGEST_FRAME];

static void give_up(const char *why) {
    fprintf(stderr, "fsw_host: %s\n", why);
    exit(EXIT_FAILURE);
}

static size_t answer_byte(int value) {
    reply[0] = (uint8_t)value;
    return 1;
}

static size_t init(const uint8_t *request, size_t size) {
    fsw_reader reader = {request, size, false, false};
    const uint64_t version = fsw_read_bits(&reader, 1);
    const int64_t time_us = fsw_read_I64(&reader, 0, (double)FSW_MAX_TIME_US);
    const uint32_t tick_us = fsw_read_U32(&reader, 0, UINT32_MAX);
    const bool done = version == PROTOCOL_VERSION && fsw_read_whole(&reader) &&
                      fsw_init(&computer, time_us, tick_us);
    booted = booted || done;
    return answer_byte(done);
}

static size_t step(const uint8_t *request, size_t size) {
    fsw_sensors sensors;
    fsw_actuators actuators;
    if (!fsw_get_sensors(&sensors, request, size)) {
        give_up("the sensors are not in this core's layout");
    }
    fsw_step(&computer, &sensors, &actuators);
    return fsw_put_actuators(&actuators, reply);
}

static size_t answer(int kind, const uint8_t *request, size_t size) {
    if (kind != 'I' && !booted) {
        give_up("the first frame must be I");
    }
    switch (kind) {
    case 'I':
        return init(request, size);
    case 'U':
        return answer_byte((int)fsw_uplink(&computer, request, size));
    case 'S':
        return step(request, size);
    case 'D':
        return fsw_drain(&computer, reply, sizeof reply);
    case 'T': {
        fsw_writer writer = {reply, sizeof reply};
        fsw_write_I64(&writer, fsw_time_us(&computer));
        return sizeof(int64_t);
    }
    case 'W':
        return fsw_save(&computer, reply, sizeof reply);
    case 'R':
        return answer_byte(fsw_restore(&computer, request, size));
    default:
        give_up("unknown kind of frame");
        return 0;
    }
}

int main(void) {
    uint8_t header[HEADER_BYTES];
    while (fread(header, 1, sizeof header, stdin) == sizeof header) {
        fsw_reader reader = {header + 1, 4, false, false};
        const size_t size = fsw_read_U32(&reader, 0, LARGEST_FRAME);
        uint8_t *const request =
            malloc(size > 0u ? size : 1u); /* exact, so that a sanitizer sees an overrun */
        if (reader.out_of_range || request == NULL || fread(request, 1, size, stdin) != size) {
            give_up("a frame is too long, or cut short");
        }
        const size_t answered = answer(header[0], request, size);
        free(request);

        fsw_writer writer = {header + 1, 4};
        fsw_write_U32(&writer, (uint32_t)answered);
        if (answered > sizeof reply || fwrite(header, 1, sizeof header, stdout) != sizeof header ||
            fwrite(reply, 1, answered, stdout) != answered || fflush(stdout) != 0) {
            give_up("the reply cannot be written");
        }
    }
    return EXIT_SUCCESS;
}
