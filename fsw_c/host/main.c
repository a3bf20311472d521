/* The core as a program: it answers each frame from the port with another. It uses no heap.
 * docs/processor-in-the-loop.md gives the protocol. */
#include "../src/base/wire.h"
#include "fsw/fsw.h"
#include "io_wire.h"
#include "port.h"

enum {
    PROTOCOL_VERSION = 1,
    HEADER_BYTES = 5,
    LARGEST_FRAME = 8 << 20,
    PAYLOAD_BYTES = sizeof(fsw_computer) + 256 /* more than any snapshot of this build */
};

static fsw_computer computer;
static bool booted;

/* Holds a request, and then its answer. */
static uint8_t frame[HEADER_BYTES + PAYLOAD_BYTES];
static uint8_t *const reply = frame + HEADER_BYTES;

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
        fsw_port_give_up("the sensors are not in this core's layout");
    }
    fsw_step(&computer, &sensors, &actuators);
    return fsw_put_actuators(&actuators, reply);
}

static size_t answer(int kind, const uint8_t *request, size_t size) {
    if (kind != 'I' && !booted) {
        fsw_port_give_up("the first frame must be I");
    }
    switch (kind) {
    case 'I':
        return init(request, size);
    case 'U':
        return answer_byte((int)fsw_uplink(&computer, request, size));
    case 'S':
        return step(request, size);
    case 'D':
        return fsw_drain(&computer, reply, PAYLOAD_BYTES);
    case 'T': {
        fsw_writer writer = {reply, PAYLOAD_BYTES};
        fsw_write_I64(&writer, fsw_time_us(&computer));
        return sizeof(int64_t);
    }
    case 'W':
        return fsw_save(&computer, reply, PAYLOAD_BYTES);
    case 'R':
        return answer_byte(fsw_restore(&computer, request, size));
    default:
        fsw_port_give_up("unknown kind of frame");
        return 0;
    }
}

/* Reads a payload of `*size` bytes into the end of the buffer, where a sanitizer sees an overrun.
 * Of a longer one than fits, it keeps a buffer's worth, and sets `*size` to that. This is still too
 * long for a packet or a snapshot, so the core refuses it as it would the whole. */
static const uint8_t *read_request(size_t *size) {
    size_t left = *size;
    *size = left < PAYLOAD_BYTES ? left : PAYLOAD_BYTES;
    uint8_t *const request = frame + sizeof frame - *size;
    while (left > 0u) {
        const size_t piece = left < *size ? left : *size;
        if (!fsw_port_read(request, piece)) {
            fsw_port_give_up("a frame is cut short");
        }
        left -= piece;
    }
    return request;
}

int main(void) {
    while (fsw_port_read(frame, HEADER_BYTES)) {
        fsw_reader length = {frame + 1, 4, false, false};
        size_t size = fsw_read_U32(&length, 0, LARGEST_FRAME);
        if (length.out_of_range) {
            fsw_port_give_up("a frame is too long");
        }
        const uint8_t *const request = read_request(&size);
        const size_t answered = answer(frame[0], request, size);

        fsw_writer writer = {frame + 1, 4};
        fsw_write_U32(&writer, (uint32_t)answered);
        if (answered > PAYLOAD_BYTES || !fsw_port_write(frame, HEADER_BYTES + answered)) {
            fsw_port_give_up("the reply cannot be written");
        }
    }
    return 0;
}
