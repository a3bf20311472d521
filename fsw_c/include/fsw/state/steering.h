/* The state of the steering layer. Each type is written by the module of its name in
 * src/steering/, unless its comment names another. */
#ifndef FSW_STATE_STEERING_H
#define FSW_STATE_STEERING_H

#include "fsw/state/data.h"

typedef enum { FSW_MODE_IDLE, FSW_MODE_INERTIAL, FSW_MODE_SUN, FSW_MODE_PROFILE } fsw_mode;

/* Where guidance wants the engine, or the body if there is none. */
typedef struct {
    fsw_quat inertial_to_goal;
    fsw_vec3 rate_rad_s;        /* its mean rate over this tick, in its own axes */
    double acceleration_rad_s2; /* the size of that rate's change */
} fsw_goal;

/* A turn about a fixed axis with a trapezoid in rate, whose corners are rounded over `jerk_s`. */
typedef struct {
    fsw_vec3 axis;
    double angle_rad, ramp_s, duration_s, acceleration_rad_s2, jerk_s;
    int64_t start_us;
} fsw_slew;

typedef struct {
    bool on_segment; /* the last tick followed the row `segment` */
    bool in_gap;
    uint32_t segment;
} fsw_profile;

typedef struct {
    uint8_t mode;
    bool slewing;      /* `slew` is running */
    bool approaching;  /* the reference is on its way to a new goal */
    bool turn_waiting; /* a turn to the target starts once no slew is running */
    fsw_quat inertial_to_target;
    fsw_goal goal;
    fsw_vec3 step_rad_s; /* the steps in rate commanded since the last tick */
    fsw_quat sun_frame_to_goal;
    uint32_t ticks_to_aim;
    fsw_slew slew;
    fsw_profile profile;
} fsw_guidance;

typedef struct {
    fsw_quat inertial_to_reference;
    fsw_vec3 rate_rad_s;          /* over this tick; the spacecraft's real rate, so with BGDT */
    fsw_vec3 previous_rate_rad_s; /* over the tick before */
    double lag_rad;
    double peak_rate_rad_s, peak_acceleration_rad_s2; /* the goal's, since the last report */
    uint8_t limiting;                                 /* likewise */
    int64_t quiet_until_us[4];                        /* of each of the limiter's events */
} fsw_limiter;

typedef struct {
    bool has_sun;                         /* `sun` is worth steering by */
    fsw_vec3 sun, bias_rad_s, rate_rad_s; /* in body axes */
    int64_t seen_us;
    fsw_vec3 mean_bias_rad_s; /* steady enough to go through a night on */
    fsw_vec3 sample;          /* the coarse sensors' last */
    bool live;                /* they see the Sun, and do not repeat themselves */
} fsw_sun_pointing;

typedef struct {
    fsw_vec3 error_rad; /* from the estimate to the reference */
    fsw_vec3 integral_rad_s2;
} fsw_control;

typedef struct {
    fsw_vec3 share[FSW_MAX_WHEELS]; /* a wheel's part of a body torque is share . torque */
    double momentum_nms[FSW_MAX_WHEELS];
    double expected_nms[FSW_MAX_WHEELS];    /* had each wheel obeyed its last command */
    double torque_error_nm[FSW_MAX_WHEELS]; /* by how much it has lately failed to */
    uint8_t expecting, dropped, stranded;   /* a bit for each wheel */
    double silent_s[FSW_MAX_WHEELS]; /* how long each tachometer has given no usable sample */
    bool heard;                      /* some tachometer has given one */
} fsw_wheels;

/* In body axes. */
typedef struct {
    fsw_vec3 momentum_nms; /* what unloading works towards on this tick */
    fsw_vec3 set_point_nms;
    bool commanded, begun; /* an UNLOAD_TO has not ended; it has had a tick */
    bool by_thrusters;
    fsw_vec3 target_nms;
    double stop_nms; /* it ends when no axis is further than this from the target */
    int64_t until_us;
} fsw_momentum_aim;

/* A stretch of an unloading, over which the momentum must fall. */
typedef struct {
    double spent_nms; /* the impulse commanded in it */
    double peak_nms;  /* the most momentum seen in it */
} fsw_progress;

typedef struct {
    bool allowed;
    fsw_vec3 field_t; /* the last good magnetometer sample */
    int64_t field_until_us;
    bool pulsing;
    int64_t next_pulse_us;
    uint32_t pulses;
    fsw_progress torquers, thrusters;
    double resting_nms; /* if not zero, the torquers gave up at this momentum */
    double budget_nms;  /* the impulse left to the thrusters' unloading; zero if none is open */
    bool locked_out;    /* the thrusters gave up */
} fsw_unloading;

/* The times here and in the next four types are spans, which a step of the clock leaves alone. */
typedef struct {
    fsw_vec3 field_t;         /* the last reading with the coils off */
    fsw_vec3 rate_rad_s;      /* the body's across the field, between the last two */
    fsw_vec3 mean_rate_rad_s; /* the same, with the noise averaged out */
    fsw_vec3 dipole_am2;      /* commanded on this tick */
    fsw_vec3 torque_nm;       /* that they made over the last */
    double age_s;             /* of `field_t` */
    double interval_s;        /* between the last two readings; zero if they give no rate */
    double settling_s;        /* until the coils' own field has died away */
    double calm_s;            /* for how long the mean rate has been low */
    bool lost;                /* FIELD_LOST has been raised */
} fsw_coils;

typedef enum {
    FSW_MAGNETIC_OFF,
    FSW_MAGNETIC_DETUMBLE,
    FSW_MAGNETIC_SUN,
    FSW_MAGNETIC_NADIR
} fsw_magnetic_mode;

typedef struct {
    uint8_t mode;
    bool settled;      /* it has reached the mode's aim */
    fsw_vec3 sun_axis; /* the body axis that the mode SUN puts on the Sun */
} fsw_magnetic;

typedef struct {
    fsw_vec3 rate_rad_s, field, sun; /* the observer's, in body axes; the last two are unit */
    fsw_vec3 sample;                 /* the coarse Sun sensors' last */
    double observed_s;               /* for how long the observer has run */
    double dark_s;                   /* since the last new sample */
    bool lit;                        /* `sun` is worth steering by */
} fsw_sun_spin;

typedef struct {
    double pitch_rad, pitch_rad_s, pitch_rad_s2; /* the observer's; the last is the disturbance */
    double roll_rad;                             /* with nutation filtered out */
    fsw_vec3 sample;                             /* the Earth scanner's last */
    double blind_s;                              /* since the last new sample */
    double held_nms;  /* the wheel's set point along -Y, while the pitch loop is open */
    double torque_nm; /* the wheel's last, on the body about Y */
    bool holding;     /* `held_nms` has been started */
    bool tracking;    /* the pitch loop is closed */
} fsw_momentum_bias;

typedef struct {
    fsw_vec3 rate_rad_s;        /* the body's at the start of the last tick, filtered */
    fsw_vec3 step_rad_s;        /* what that tick's pulses should have added */
    fsw_vec3 unexplained_rad_s; /* the recent changes of rate that no pulse accounts for */
    fsw_vec3 lag_rad;           /* in safe hold, the sum of the error in rate */
    double owed_rad_s;          /* by how much the pulses are ahead of the acceleration limit */
    double fired_s[3];
    uint8_t failed; /* a bit for each axis */
    bool started;   /* `rate_rad_s` has been */
} fsw_deadband;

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

#endif
