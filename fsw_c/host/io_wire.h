/* Sensors and actuators on the wire: every member in the order of fsw/io.h, big-endian, with no
 * padding. Both ends of the pipe use these. */
#ifndef FSW_IO_WIRE_H
#define FSW_IO_WIRE_H

#include <stddef.h>

#include "fsw/io.h"

enum { FSW_IO_WIRE_BYTES = 1024 }; /* enough for either */

/* Each returns the size that it wrote. */
size_t fsw_put_sensors(const fsw_sensors *sensors, uint8_t *out);
size_t fsw_put_actuators(const fsw_actuators *actuators, uint8_t *out);

/* Each returns false if the bytes are not one of these. */
bool fsw_get_sensors(fsw_sensors *sensors, const uint8_t *bytes, size_t size);
bool fsw_get_actuators(fsw_actuators *actuators, const uint8_t *bytes, size_t size);

#endif
