/* Everything that the computer remembers. Private: it is a header only so that callers can own the
 * memory. */
#ifndef FSW_STATE_H
#define FSW_STATE_H

#include "fsw/dictionary.h"

typedef struct {
    double x, y, z;
} fsw_vec3;

/* Scalar last. `a_to_b` takes components in frame A to components in frame B. */
typedef struct {
    double x, y, z, w;
} fsw_quat;

typedef enum { FSW_MODE_IDLE, FSW_MODE_INERTIAL, FSW_MODE_SUN, FSW_MODE_PROFILE } fsw_mode;

/* The active tables, but for the rows of the large ones. */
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
} fsw_tables;

typedef struct {
    uint8_t table;
    bool valid;
    uint32_t size;
} fsw_staging;

typedef struct {
    bool heard; /* a packet has arrived, so `sequence` means something */
    uint16_t sequence;
    uint32_t accepted, refused;
} fsw_link;

typedef struct {
    int64_t time_us;
    uint32_t id;
    fsw_command command;
} fsw_stored_command;

typedef struct {
    uint32_t next, end; /* the pending commands, in order of time */
    uint32_t run, refused;
} fsw_schedule;

typedef struct {
    uint32_t size;
    uint16_t sequence[FSW_PACKET_KINDS];
    uint32_t lost;
    uint32_t ticks_to_report;
    bool event_raised;
    int64_t sample_period_us, next_coarse_us, next_fine_us;
} fsw_telemetry;

typedef struct {
    uint32_t invalid;
    uint32_t failing; /* bit n: sensor n's last sample was invalid */
    /* The last good samples of slow sensors, and until when each stands. */
    fsw_vec3 coarse_sun;
    double temperature_c;
    int64_t coarse_sun_until_us, temperature_until_us;
    fsw_vec3 gyro_rad_s;
    int64_t gyro_changed_us;
} fsw_screening;

typedef struct {
    fsw_quat inertial_to_body;
    fsw_quat unbiased_to_body; /* the same, had BGDT been zero; kept while `biased` */
    fsw_vec3 rate_body_rad_s;
    fsw_vec3 bias_body_rad_s;
    fsw_vec3 bgdt_gyro; /* radians per 0.512 s */
    fsw_vec3 bgdt_body_rad_s;
    double covariance[6][6]; /* of the errors in attitude and bias, in body axes */
    fsw_vec3 pending_turn_rad;
    uint32_t pending_ticks; /* motion that the covariance has not yet been carried through */
    uint8_t doubts[FSW_MAX_TRACKERS]; /* rises with each bad sample, and falls with each good one */
    uint8_t dropped;                  /* bit n: tracker n */
    double last_sample[FSW_MAX_TRACKERS]; /* its first component */
    int64_t tracked_us;                   /* when a tracker was last believed */
    bool biased, gyro_only, gyro_valid;
    bool just_set; /* the estimate is already that of the coming tick */
} fsw_estimator;

/* A turn about a fixed axis with a trapezoid in rate. */
typedef struct {
    fsw_vec3 axis;
    double angle_rad, ramp_s, duration_s, acceleration_rad_s2;
    int64_t start_us;
} fsw_slew;

typedef struct {
    uint8_t mode;
    bool slewing;     /* `slew` is running */
    bool approaching; /* the reference is on its way to a new goal */
    fsw_quat inertial_to_goal;
    fsw_vec3 rate_rad_s; /* the goal's mean rate over this tick, in its own axes */
    double acceleration_rad_s2;
    fsw_vec3 step_rad_s; /* the steps in rate commanded since the last tick */
    fsw_quat sun_frame_to_goal;
    uint32_t ticks_to_aim;
    fsw_slew slew;
    bool on_segment; /* the last tick followed the profile's row `segment` */
    bool in_gap;
    uint32_t segment;
} fsw_guidance;

typedef struct {
    fsw_quat inertial_to_reference;
    fsw_vec3 rate_rad_s;          /* over this tick; the spacecraft's real rate, so with BGDT */
    fsw_vec3 previous_rate_rad_s; /* over the tick before */
    double lag_rad;
    double asked_rate_rad_s, asked_acceleration_rad_s2; /* peaks since the last report */
    uint8_t limiting;                                   /* likewise */
    int64_t quiet_until_us[4];                          /* of each of the limiter's events */
} fsw_limiter;

typedef struct {
    fsw_vec3 share[FSW_MAX_WHEELS]; /* a wheel's part of a body torque is share . torque */
    double momentum_nms[FSW_MAX_WHEELS];
    fsw_vec3 error_rad;
    fsw_vec3 integral_rad_s2;
    double expected_nms[FSW_MAX_WHEELS];  /* had each wheel obeyed its last command */
    double slip_nm[FSW_MAX_WHEELS];       /* by how much it has lately failed to */
    uint8_t expecting, dropped, stranded; /* a bit for each wheel */
} fsw_control;

typedef struct {
    bool allowed;
    fsw_vec3 field_t; /* the last good magnetometer sample */
    int64_t field_until_us;
    bool pulsing;
    int64_t next_pulse_us;
    uint32_t pulses;
} fsw_unloading;

/* Each pair is about X, then Y. */
typedef struct {
    bool firing, steering_allowed;
    bool observing;                     /* `momentum_nms` has been started */
    double angle_rad[2], rate_rad_s[2]; /* smooth; the command is this in whole steps */
    double balance_rad[2];
    double momentum_nms[2]; /* the observer's */
    fsw_quat body_to_engine;
} fsw_epmec;

typedef struct {
    double angle_rad;
    int64_t next_aim_us;
} fsw_array;

typedef enum { FSW_SHUTTER_IDLE, FSW_SHUTTER_WAITING, FSW_SHUTTER_OPEN } fsw_shutter_state;

typedef struct {
    uint8_t state;
    int64_t until_us; /* when it is to open, or to close */
} fsw_shutter;

typedef enum { FSW_LOCK_NONE, FSW_LOCK_HELD, FSW_LOCK_COASTING } fsw_lock;

/* Each pair is about X, then Y. */
typedef struct {
    uint8_t door, tracking, lock;
    bool at_edge;
    double door_rad;
    fsw_mirror_command path;
    fsw_scan_command scan;
    fsw_vernier_command vernier;
    int64_t path_us, scan_us, vernier_us; /* when each began */
    double angle_rad[2];                  /* as commanded */
    double path_rad_s[2];
    double target_rad[2], target_rad_s[2];
    int64_t seen_us;
} fsw_mirror;

typedef struct {
    uint16_t violating, tripped, disabled; /* a bit for each */
    int64_t since_us[FSW_MAX_MONITORS];
    int64_t next_look_us;
} fsw_monitors;

typedef struct {
    uint8_t running; /* a bit for each */
    uint8_t next[FSW_MAX_SEQUENCES];
    int64_t start_us[FSW_MAX_SEQUENCES];
} fsw_sequences;

typedef struct {
    bool active, planned;
    bool has_sun; /* `sun` is worth steering by */
    fsw_vec3 sun, bias_rad_s, rate_rad_s;
    int64_t seen_us;
} fsw_safe_hold;

/* The large arrays. Only the entries that a count elsewhere covers mean anything, and boot does
 * not clear the rest. */
typedef struct {
    fsw_stored_command stored[FSW_MAX_STORED];
    fsw_stored_command sequence[FSW_MAX_SEQUENCE_ROWS]; /* each with its delay and its sequence */
    fsw_ephemeris_row ephemeris[FSW_MAX_EPHEMERIS_ROWS];
    fsw_profile_row profile[FSW_MAX_PROFILE_ROWS];
    uint8_t staged[FSW_STAGING_BYTES];
    uint8_t telemetry[FSW_TELEMETRY_BYTES];
} fsw_memory;

typedef struct {
    int64_t time_us; /* of the running tick; between ticks, of the next */
    uint32_t tick_us;
    double tick_s;
    fsw_tables tables;
    fsw_staging staging;
    fsw_link link;
    fsw_schedule schedule;
    fsw_telemetry telemetry;
    fsw_screening screening;
    fsw_estimator estimator;
    fsw_guidance guidance;
    fsw_limiter limiter;
    fsw_control control;
    fsw_unloading unloading;
    fsw_epmec epmec;
    fsw_array array;
    fsw_shutter shutters[FSW_MAX_CAMERAS];
    fsw_mirror mirror;
    fsw_monitors monitors;
    fsw_sequences sequences;
    fsw_safe_hold safe;
    double instruments_percent;
    fsw_memory memory; /* last */
} fsw_computer;

#endif
