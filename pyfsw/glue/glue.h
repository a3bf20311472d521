/* What the binding needs beside the core's API: the dictionary as data, a quick step, and a quick
 * walk through packets. */
#ifndef PYFSW_GLUE_H
#define PYFSW_GLUE_H

#include "../../fsw_c/host/io_wire.h"
#include "fsw/fsw.h"
#include "fsw/snapshot.h"

/* A command, table, row, packet or event; or a field of the last such entry. */
typedef struct {
    const char *kind, *name, *text;
    const char *type, *unit;      /* of a field; an event's type is its severity */
    const char *choices;          /* of a field, between spaces */
    const char *refusals, *proof; /* of a command */
    int code;                     /* opcode, id, APID or event code */
    int count;                    /* a field's length, a table's most rows, 1 if storable */
    double least, most;
} pyfsw_entry;

/* NULL past the last entry. */
const pyfsw_entry *pyfsw_dictionary(size_t index);

/* A device of fsw/devices.def, which says what these mean. */
typedef struct {
    const char *kind; /* "sensor", "status" or "actuator" */
    const char *member, *shape, *text;
    const char *argument, *key, *part, *unit, *sound; /* of a sensor */
    const char *choices;                              /* of an actuator, between spaces */
    int number;
    int most; /* the most units of a set, or the length of an array; else 0 */
} pyfsw_device;

/* NULL past the last device. */
const pyfsw_device *pyfsw_devices(size_t index);

/* Marks the samples in `present` as taken at this time, and the rest as absent. It has a bit for
 * each sensor's number, and above those the status byte. */
void pyfsw_stamp(fsw_sensors *sensors, uint64_t present, int64_t time_us);

/* fsw_uplink from a buffer of exactly the packet's size, so that a sanitizer sees an overrun. */
fsw_event pyfsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size);

/* Writes where each packet of a stream starts, and after those where the last ends. It stops at one
 * that is cut short, or has a wrong CRC or format version. Returns how many packets it found.
 * `bounds` needs room for one more than the stream could hold of the shortest packet. */
size_t pyfsw_find_packets(const uint8_t *stream, size_t size, int64_t *bounds);

/* One argument in place of three, since Python pays for each. */
typedef struct {
    fsw_computer *computer;
    fsw_sensors *sensors;
    fsw_actuators *actuators;
} pyfsw_harness;

/* Stamps the samples as taken `age_us` ago, and steps. */
void pyfsw_step(const pyfsw_harness *harness, uint64_t present, int32_t age_us);

#endif
