/* The reaction wheels: their momentum, their shares of a torque, and doing without one that does
 * not give the torque that it is told to. */
#ifndef FSW_WHEELS_H
#define FSW_WHEELS_H

#include "../sensing/screening.h"
#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

/* In body axes. */
typedef struct {
    fsw_vec3 rate_rad_s;  /* the body's real one, so with BGDT */
    fsw_vec3 wheels_nms;  /* of the wheels in use */
    fsw_vec3 total_nms;   /* of those and the body */
    fsw_vec3 dropped_nms; /* of the others, whose tachometers may be what failed */
    bool measured;        /* every wheel in use gave its speed on this tick */
    bool trusted;         /* and none of them has failed */
} fsw_momentum;

/* What befell a wheel on this tick. */
typedef struct {
    bool dropped, stranded;
} fsw_wheel_failures;

/* Uses every wheel of the CONTROL table again, with no error held against it. */
void fsw_readmit_wheels(fsw_wheels *wheels, const fsw_tables *tables);

/* Reads the tachometers. A wheel with no usable sample keeps its last value. */
void fsw_read_tachometers(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                          double tick_s);

/* Compares the tachometers, which must have been read, with what was expected of them. A wheel
 * has failed if they differ, or if its tachometer has been silent for 30 s. It is dropped with
 * UNIT_DROPPED, or kept with WHEEL_STRANDED if the others do not span three axes; any dropped wheel
 * is then stranded too, and used again. Does nothing without a PROTECTION table. */
fsw_wheel_failures fsw_watch_wheels(fsw_wheels *wheels, const fsw_tables *tables,
                                    const fsw_inputs *inputs, const fsw_clock *clock,
                                    fsw_telemetry *telemetry);

/* The momentum by the tachometers, which must have been read, and the body's rate. */
fsw_momentum fsw_measure_momentum(const fsw_wheels *wheels, const fsw_tables *tables,
                                  const fsw_inputs *inputs, fsw_vec3 rate_rad_s);

/* Sets the torque on each of the table's wheels that puts `body_torque_nm` on the body. All are
 * scaled together, so that a saturated torque keeps its direction; a full wheel gets none that
 * would fill it further. Returns true if a limit held a wheel back. */
bool fsw_drive_wheels(const fsw_wheels *wheels, const fsw_tables *tables, fsw_vec3 body_torque_nm,
                      double torque_nm[FSW_MAX_WHEELS]);

/* Notes a tick on which the wheels are not driven, so that nothing is expected of them. */
void fsw_rest_wheels(fsw_wheels *wheels);

/* Notes what this tick's wheel torques should do, for the next fsw_watch_wheels. */
void fsw_expect_wheels(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                       const double torque_nm[FSW_MAX_WHEELS], double tick_s);

#endif
