/* Sensors and actuators on the wire: every member in the order of fsw/io.h, big-endian, with no
 * padding. Both ends of the pipe use these.
 *
 * Protocol 1's fixed layout ends at trackers_off and at engine_on. Each later member follows, in
 * the same order, as a byte that tags it and then its value. It is left out while its sample is
 * absent or its command is zero, and one that is left out is read as that. A sensor's tag is its
 * number, and an actuator's is its place in fsw_actuators, from 0. */
#ifndef FSW_IO_WIRE_H
#define FSW_IO_WIRE_H

#include <stddef.h>

#include "fsw/io.h"

enum { FSW_IO_WIRE_BYTES = 1536 }; /* enough for either */

/* Each returns the size that it wrote. */
size_t fsw_put_sensors(const fsw_sensors *sensors, uint8_t *out);
size_t fsw_put_actuators(const fsw_actuators *actuators, uint8_t *out);

/* Each returns false if the bytes are not one of these. */
bool fsw_get_sensors(fsw_sensors *sensors, const uint8_t *bytes, size_t size);
bool fsw_get_actuators(fsw_actuators *actuators, const uint8_t *bytes, size_t size);

#endif
