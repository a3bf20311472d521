/* The state of the payload layer. Each type is written by the module of its name in
 * src/payload/, unless its comment names another. */
#ifndef FSW_STATE_PAYLOAD_H
#define FSW_STATE_PAYLOAD_H

#include "fsw/state/data.h"

typedef enum { FSW_SHUTTER_IDLE, FSW_SHUTTER_WAITING, FSW_SHUTTER_OPEN } fsw_shutter_state;

typedef struct {
    uint8_t state;
    int64_t until_us; /* when it is to open, or to close */
} fsw_shutter;

/* Written by shutter.c. */
typedef struct {
    fsw_shutter camera[FSW_MAX_CAMERAS];
} fsw_shutters;

typedef enum { FSW_LOCK_NONE, FSW_LOCK_HELD, FSW_LOCK_COASTING } fsw_lock;

/* What the mirror tracks. Each pair is about X, then Y. Written by centroid.c. */
typedef struct {
    uint8_t lock;
    double angle_rad[2], rate_rad_s[2];
    int64_t seen_us;
} fsw_target;

/* Each pair is about X, then Y. */
typedef struct {
    uint8_t door, tracking;
    bool at_edge;
    double door_rad;
    fsw_mirror_command path;
    fsw_scan_command scan;
    fsw_vernier_command vernier;
    int64_t path_us, scan_us, vernier_us; /* when each began */
    double angle_rad[2];                  /* as commanded */
    double path_rad_s[2];
    fsw_target target;
} fsw_mirror;

typedef struct {
    double percent; /* of full power */
} fsw_instruments;

#endif
