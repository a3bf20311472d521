/* What the binding needs beside the core's API: the dictionary as data, and a quick step. */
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

/* The bits of `present`. */
enum {
    PYFSW_GYRO = 0,
    PYFSW_FINE_SUN = 1,
    PYFSW_MAGNETOMETER = 2,
    PYFSW_COARSE_SUN = 3,
    PYFSW_NADIR = 4,
    PYFSW_MIRROR = 5,
    PYFSW_CENTROIDS = 6,
    PYFSW_TEMPERATURE = 7,
    PYFSW_ARTICULATION = 12,
    PYFSW_TRACKER = 8,
    PYFSW_WHEEL = 16,
    PYFSW_SHUTTER = 24,
    PYFSW_TRACKERS_OFF = 32
};

/* Marks the samples in `present` as taken at this time, and the rest as absent. */
void pyfsw_stamp(fsw_sensors *sensors, uint64_t present, int64_t time_us);

/* fsw_uplink from a buffer of exactly the packet's size, so that a sanitizer sees an overrun. */
fsw_event pyfsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size);

/* One argument in place of three, since Python pays for each. */
typedef struct {
    fsw_computer *computer;
    fsw_sensors *sensors;
    fsw_actuators *actuators;
} pyfsw_harness;

/* Stamps the samples as taken `age_us` ago, and steps. */
void pyfsw_step(const pyfsw_harness *harness, uint64_t present, int32_t age_us);

#endif
