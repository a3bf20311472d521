/* The state of the data layer. Each type is written by the module of its name in src/data/,
 * unless its comment names another. */
#ifndef FSW_STATE_DATA_H
#define FSW_STATE_DATA_H

#include "fsw/state/base.h"

/* A row of the schedule; or of a sequence, with its delay as the time and its sequence as the id.
 */
typedef struct {
    int64_t time_us;
    uint32_t id;
    fsw_command command;
} fsw_stored_command;

/* The active tables. */
typedef struct {
    uint32_t active; /* bit n: table n has been activated */
    fsw_limits_table limits;
    fsw_estimator_table estimator;
    uint32_t tracker_count;
    fsw_estimator_row trackers[FSW_MAX_TRACKERS];
    fsw_control_table control;
    uint32_t wheel_count;
    fsw_control_row wheels[FSW_MAX_WHEELS];
    fsw_ephemeris_table ephemeris;
    uint32_t ephemeris_count;
    fsw_profile_table profile;
    fsw_engine_table engine;
    fsw_thrusters_table thrusters;
    fsw_array_table array;
    fsw_cameras_table cameras;
    uint32_t camera_count;
    fsw_cameras_row camera[FSW_MAX_CAMERAS];
    fsw_mirror_table mirror;
    fsw_alignment_table alignment;
    fsw_alignment_row alignments[FSW_MAX_TRACKERS];
    fsw_monitors_table monitors;
    uint32_t monitor_count;
    fsw_monitors_row monitor[FSW_MAX_MONITORS];
    fsw_sequences_table sequences;
    fsw_protection_table protection;
    fsw_turns_table turns; /* zero until it is activated */
    fsw_magnetic_table magnetic;
    fsw_bias_table bias; /* its wheel is also the one row of `wheels`, until CONTROL is active */
    fsw_deadband_table deadband;
    /* Buffers come last, here and elsewhere. Boot does not clear them, and only the entries that a
     * count covers mean anything. */
    fsw_stored_command sequence_rows[FSW_MAX_SEQUENCE_ROWS];
    fsw_ephemeris_row ephemeris_rows[FSW_MAX_EPHEMERIS_ROWS];
    fsw_profile_row profile_rows[FSW_MAX_PROFILE_ROWS];
} fsw_tables;

typedef struct {
    uint32_t size; /* of the queued packets */
    uint16_t sequence[FSW_PACKET_KINDS];
    uint32_t lost;
    bool event_raised; /* since fsw_take_event_flag */
    uint8_t bytes[FSW_TELEMETRY_BYTES];
} fsw_telemetry;

#endif
