/* The reaction wheels: their momentum, their shares of a torque, and doing without one that does
 * not give the torque that it is told to. */
#ifndef FSW_WHEELS_H
#define FSW_WHEELS_H

#include "../sensing/screening.h"
#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

/* In body axes. */
typedef struct {
    fsw_vec3 rate_rad_s; /* the body's real one, so with BGDT */
    fsw_vec3 wheels_nms, total_nms;
} fsw_momentum;

/* Uses every wheel of the CONTROL table again, with no error held against it. */
void fsw_readmit_wheels(fsw_wheels *wheels, const fsw_tables *tables);

/* Reads the tachometers, and returns the momentum by them and the estimated rate. A wheel with
 * no usable sample keeps its last value. */
fsw_momentum fsw_measure_momentum(fsw_wheels *wheels, const fsw_tables *tables,
                                  const fsw_estimator *estimator, const fsw_inputs *inputs);

/* Compares the tachometers, which must have been read, with what was expected of them. A failed
 * wheel is dropped with UNIT_DROPPED, or kept with WHEEL_STRANDED if the others do not span
 * three axes. Returns true if it dropped one. Does nothing without a PROTECTION table. */
bool fsw_watch_wheels(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                      const fsw_clock *clock, fsw_telemetry *telemetry);

/* Sets the torque on each of the table's wheels that puts `body_torque_nm` on the body. All are
 * scaled together, so that a saturated torque keeps its direction; a full wheel gets none that
 * would fill it further. Returns true if a limit held a wheel back. */
bool fsw_drive_wheels(const fsw_wheels *wheels, const fsw_tables *tables, fsw_vec3 body_torque_nm,
                      double torque_nm[FSW_MAX_WHEELS]);

/* Notes what this tick's wheel torques should do, for the next fsw_watch_wheels. */
void fsw_expect_wheels(fsw_wheels *wheels, const fsw_tables *tables, const fsw_inputs *inputs,
                       const double torque_nm[FSW_MAX_WHEELS], double tick_s);

#endif
