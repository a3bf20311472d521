/* The state of the commanding layer. Each type is written by the module of its name in
 * src/commanding/, unless its comment names another. */
#ifndef FSW_STATE_COMMANDING_H
#define FSW_STATE_COMMANDING_H

#include "fsw/state/data.h"

/* Written by uplink.c. */
typedef struct {
    bool heard; /* a packet has arrived, so `sequence` means something */
    uint16_t sequence;
    uint32_t accepted, refused;
} fsw_link;

typedef struct {
    uint8_t table;
    bool valid;
    uint32_t size;
    uint8_t bytes[FSW_STAGING_BYTES];
} fsw_staging;

typedef struct {
    uint32_t next, end; /* the pending commands, in order of time */
    uint32_t run, refused;
    fsw_stored_command stored[FSW_MAX_STORED];
} fsw_schedule;

typedef struct {
    uint8_t running; /* a bit for each */
    uint8_t stored;  /* likewise: a stored command started it */
    uint8_t next[FSW_MAX_SEQUENCES];
    int64_t start_us[FSW_MAX_SEQUENCES];
} fsw_sequences;

/* Written by stored.c. */
typedef struct {
    uint32_t ticks; /* how many in a row have ended with a command waiting */
} fsw_backlog;

typedef struct {
    bool active;
    bool planned; /* entered by a stored command, so the schedule still stands */
} fsw_safe_hold;

#endif
