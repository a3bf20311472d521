/* Engine pointing mechanism control (EPMEC). It steers the engine so that its torque takes the
 * spacecraft's momentum out. Momentum about the thrust axis is beyond its reach. Without an
 * ENGINE table the steps do nothing. */
#ifndef FSW_EPMEC_H
#define FSW_EPMEC_H

#include "fsw/state/steering.h"
#include "wheels.h"

/* Gives a zeroed mechanism its values at boot: at mid-position, and free to steer. */
void fsw_epmec_init(fsw_epmec *epmec);

/* Starts or stops the engine. Returns NOT_CONFIGURED without an ENGINE table; otherwise
 * FSW_EVENT_NONE. */
fsw_event fsw_epmec_fire(fsw_epmec *epmec, const fsw_tables *tables, bool fire);

/* Stops the engine, if there is one. */
void fsw_epmec_stop_engine(fsw_epmec *epmec);

/* Stops the engine, with ENGINE_STOPPED, if a wheel has just been stranded: neither the thrust's
 * direction nor the momentum can then be kept. */
void fsw_epmec_note_failures(fsw_epmec *epmec, fsw_wheel_failures failures, const fsw_clock *clock,
                             fsw_telemetry *telemetry);

/* Allows or forbids steering. Forbidden, the mechanism returns to mid-position. */
void fsw_epmec_allow_steering(fsw_epmec *epmec, bool allowed);

/* Sets the mechanism's rate for this tick, and `articulation_rad` and `engine_on` in
 * `actuators`. It reads `thruster_s` there, so it must follow fsw_thruster_step. While the momentum
 * is not trusted, the mechanism goes to the balance last learnt. Otherwise it brings the total
 * momentum about X and Y to `aim_nms`. */
void fsw_epmec_step(fsw_epmec *epmec, const fsw_tables *tables, const fsw_momentum *momentum,
                    fsw_vec3 aim_nms, fsw_actuators *actuators, double tick_s);

/* The rate of the engine relative to the body: rad/s, in body axes. */
fsw_vec3 fsw_articulation_rate(const fsw_epmec *epmec);

/* Moves the articulation on to the next tick, within its range. */
void fsw_epmec_advance(fsw_epmec *epmec, const fsw_tables *tables, double tick_s);

#endif
