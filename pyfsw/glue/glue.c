#include "glue.h"

#include <stdlib.h>
#include <string.h>

#include "../../fsw_c/src/base/wire.h"

/* clang-format off */
#define FSW_FIELD(t, n, low, high, u, about) FSW_ARRAY(t, n, 0, low, high, u, about)
#define FSW_ARRAY(t, n, length, low, high, u, about) \
    {.kind = "field", .name = #n, .text = about, .type = #t, .unit = u, .count = length, \
     .least = (double)(low), .most = (double)(high)},
#define FSW_CHOICE(n, length, names, about) \
    {.kind = "field", .name = #n, .text = about, .type = "U8", .choices = names, .most = (length) - 1},
#define FSW_OUT(t, n, u, about) FSW_ARRAY(t, n, 0, 0, 0, u, about)
#define FSW_OUT_ARRAY(t, n, length, u, about) FSW_ARRAY(t, n, length, 0, 0, u, about)

#define FSW_BARE_COMMAND(NAME, n, opcode, storable, about, why, shown) \
    {.kind = "command", .name = #NAME, .text = about, .refusals = why, .proof = shown, \
     .code = opcode, .count = storable},
#define FSW_COMMAND(NAME, n, opcode, storable, about, why, shown, fields) \
    FSW_BARE_COMMAND(NAME, n, opcode, storable, about, why, shown) fields
#define FSW_TABLE(NAME, n, id, about, fields) \
    {.kind = "table", .name = #NAME, .text = about, .code = id}, fields
#define FSW_ROW_TABLE(NAME, n, id, about, rows, fields, row_fields) \
    {.kind = "table", .name = #NAME, .text = about, .code = id}, fields \
    {.kind = "row", .name = #NAME, .code = id, .count = rows}, row_fields
#define FSW_PACKET(NAME, n, apid, about, fields) \
    {.kind = "packet", .name = #NAME, .text = about, .code = apid}, fields
#define FSW_EVENT(NAME, number, severity, about) \
    {.kind = "event", .name = #NAME, .text = about, .type = #severity, .code = number},

static const pyfsw_entry ENTRIES[] = {
#include "fsw/expand.def"
};
/* clang-format on */

const pyfsw_entry *pyfsw_dictionary(size_t index) {
    return index < sizeof ENTRIES / sizeof ENTRIES[0] ? &ENTRIES[index] : NULL;
}

/* clang-format off */
#define FSW_SENSOR_SET(units, fitted, NAME, m, n, s, largest, a, k, p, u, healthy, about) \
    {.kind = "sensor", .member = #m, .shape = #s, .text = about, .argument = a, .key = k, .part = p, \
     .unit = u, .sound = healthy, .number = n, .most = units},
#define FSW_SENSOR(...) FSW_SENSOR_SET(0, 0, __VA_ARGS__)
#define FSW_STATUS(m, about) {.kind = "status", .member = #m, .text = about},
#define FSW_ACTUATOR(m, type, about) {.kind = "actuator", .member = #m, .shape = #type, .text = about},
#define FSW_ACTUATOR_ARRAY(m, length, about) \
    {.kind = "actuator", .member = #m, .shape = "ARRAY", .text = about, .most = length},
#define FSW_ACTUATOR_CHOICE(m, length, names, about) \
    {.kind = "actuator", .member = #m, .shape = "CHOICE", .text = about, .choices = names},

static const pyfsw_device DEVICES[] = {
#include "fsw/expand_devices.def"
};
/* clang-format on */

const pyfsw_device *pyfsw_devices(size_t index) {
    return index < sizeof DEVICES / sizeof DEVICES[0] ? &DEVICES[index] : NULL;
}

void pyfsw_stamp(fsw_sensors *sensors, uint64_t present, int64_t time_us) {
#define STAMP(sample, bit)                                                                         \
    (sample).present = (present >> (bit)) & 1u;                                                    \
    (sample).time_us = time_us;
#define FSW_SENSOR(NAME, member, number, ...) STAMP(sensors->member, number)
#define FSW_SENSOR_SET(most, fitted, NAME, member, number, ...)                                    \
    for (int i = 0; i < (most); i++) {                                                             \
        STAMP(sensors->member[i], (number) + i)                                                    \
    }
#define FSW_STATUS(member, text) sensors->member = (uint8_t)(present >> FSW_SENSOR_NUMBERS);
#include "fsw/expand_devices.def"
}

void pyfsw_step(const pyfsw_harness *harness, uint64_t present, int32_t age_us) {
    pyfsw_stamp(harness->sensors, present, fsw_time_us(harness->computer) - age_us);
    fsw_step(harness->computer, harness->sensors, harness->actuators);
}

size_t pyfsw_find_packets(const uint8_t *stream, size_t size, int64_t *bounds) {
    enum { SHORTEST_BYTES = FSW_PRIMARY_HEADER_BYTES + 1 + FSW_CRC_BYTES }; /* 1 for the version */
    size_t count = 0, start = 0;
    bounds[0] = 0;
    while (size - start >= SHORTEST_BYTES) {
        const uint8_t *const packet = stream + start;
        const size_t length = FSW_PRIMARY_HEADER_BYTES + 1u + ((size_t)packet[4] << 8 | packet[5]);
        if (length < SHORTEST_BYTES || length > size - start || fsw_crc16(packet, length) != 0u ||
            packet[FSW_PRIMARY_HEADER_BYTES] != FSW_FORMAT_VERSION) {
            break;
        }
        start += length;
        bounds[++count] = (int64_t)start;
    }
    return count;
}

fsw_event pyfsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size) {
    uint8_t *const exact = size > 0u ? malloc(size) : NULL;
    const fsw_event refusal =
        fsw_uplink(computer, exact != NULL ? memcpy(exact, packet, size) : packet, size);
    free(exact);
    return refusal;
}
