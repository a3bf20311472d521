/* The flight computer's whole API.
 *
 * The caller owns one fsw_computer per spacecraft. It holds no pointers, so it may be copied, and
 * the functions here touch nothing else. Its members are private and change between releases. */
#ifndef FSW_FSW_H
#define FSW_FSW_H

#include <stddef.h>

#include "fsw/state.h"

/* Boots the computer: idle, with no tables. Its first tick will be at `time_us`.
 * Returns false, and leaves `computer` alone, if the time or the tick is out of range. */
bool fsw_init(fsw_computer *computer, int64_t time_us, uint32_t tick_us);

/* Takes one command packet; any bytes at all are safe.
 * Returns FSW_EVENT_NONE if the command ran, or else the event that names why it was refused. */
fsw_event fsw_uplink(fsw_computer *computer, const uint8_t *packet, size_t size);

/* Runs one tick and moves the clock on. Every member of `actuators` is set, and is finite. */
void fsw_step(fsw_computer *computer, const fsw_sensors *sensors, fsw_actuators *actuators);

/* Moves the oldest whole telemetry packets that fit into `out`. Returns their size in bytes. */
size_t fsw_drain(fsw_computer *computer, uint8_t *out, size_t capacity);

/* Writes a snapshot if it fits in `capacity`; `out` may be NULL if that is 0. Returns its size
 * either way. Its format is versioned, and the same on every processor. */
size_t fsw_save(const fsw_computer *computer, uint8_t *out, size_t capacity);

/* Makes `computer`, which need not have been booted, continue bit for bit as the saved one would.
 * Returns false, and leaves it alone, if the snapshot is damaged, is of an unknown version, or
 * holds more than this build's capacities. */
bool fsw_restore(fsw_computer *computer, const uint8_t *snapshot, size_t size);

/* The time of the next tick: TAI microseconds since 1958-01-01. */
int64_t fsw_time_us(const fsw_computer *computer);

#endif
