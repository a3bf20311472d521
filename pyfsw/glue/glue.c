#include "glue.h"

#include <stdlib.h>
#include <string.h>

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

#define STAMP(sample, bit)                                                                         \
    do {                                                                                           \
        (sample).present = (present >> (bit)) & 1u;                                                \
        (sample).time_us = time_us;                                                                \
    } while (0)

void pyfsw_stamp(fsw_sensors *sensors, uint64_t present, int64_t time_us) {
    STAMP(sensors->gyro_rad_s, PYFSW_GYRO);
    STAMP(sensors->fine_sun, PYFSW_FINE_SUN);
    STAMP(sensors->magnetometer, PYFSW_MAGNETOMETER);
    for (int i = 0; i < FSW_MAX_TRACKERS; i++) {
        STAMP(sensors->inertial_to_tracker[i], PYFSW_TRACKER + i);
    }
    for (int i = 0; i < FSW_MAX_WHEELS; i++) {
        STAMP(sensors->wheel_speed_rad_s[i], PYFSW_WHEEL + i);
    }
    STAMP(sensors->coarse_sun, PYFSW_COARSE_SUN);
    STAMP(sensors->temperature_c, PYFSW_TEMPERATURE);
    STAMP(sensors->articulation_rad, PYFSW_ARTICULATION);
    STAMP(sensors->nadir, PYFSW_NADIR);
    STAMP(sensors->mirror_rad, PYFSW_MIRROR);
    STAMP(sensors->centroids, PYFSW_CENTROIDS);
    for (int i = 0; i < FSW_MAX_CAMERAS; i++) {
        STAMP(sensors->sun_clear[i], PYFSW_SHUTTER + i);
    }
    sensors->trackers_off = (uint8_t)(present >> PYFSW_TRACKERS_OFF);
}

void pyfsw_step(const pyfsw_harness *harness, uint64_t present, int32_t age_us) {
    pyfsw_stamp(harness->sensors, present, fsw_time_us(harness->computer) - age_us);
    fsw_step(harness->computer, harness->sensors, harness->actuators);
}

fsw_event pyfsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size) {
    uint8_t *const exact = size > 0u ? malloc(size) : NULL;
    const fsw_event refusal =
        fsw_uplink(computer, exact != NULL ? memcpy(exact, packet, size) : packet, size);
    free(exact);
    return refusal;
}
