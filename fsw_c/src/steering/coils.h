/* The torquers and the magnetometer, which take turns: a coil's own field would swamp the Earth's.
 * A reading with the coils off lets them be driven for a while. They are then off until the next,
 * so a magnetometer that fails leaves them off. */
#ifndef FSW_COILS_H
#define FSW_COILS_H

#include "../sensing/screening.h"
#include "fsw/state/steering.h"

/* The MAGNETIC table; or if that is not active, one that serves to detumble with CONTROL's
 * torquers. */
fsw_magnetic_table fsw_coil_settings(const fsw_tables *tables);

/* Whether the tables list any torquer. */
bool fsw_has_torquers(const fsw_tables *tables);

/* Forgets every reading, after ticks on which fsw_coils_read was not called. */
void fsw_coils_restart(fsw_coils *coils);

/* Takes this tick's sample of the field, if the coils have been off for long enough and it does not
 * repeat the last. Returns whether it did. Raises FIELD_LOST after a long time with none. */
bool fsw_coils_read(fsw_coils *coils, const fsw_magnetic_table *table, const fsw_inputs *inputs,
                    const fsw_clock *clock, fsw_telemetry *telemetry);

/* Whether the field has turned slowly in the body for long enough to call a tumble over. */
bool fsw_is_calm(const fsw_coils *coils);

/* The dipole in A m2 that gives the part of `torque_nm` that lies across the field. */
fsw_vec3 fsw_dipole_for(const fsw_coils *coils, fsw_vec3 torque_nm);

/* The B-dot law: the dipole that opposes the rate across the field, by `gain_nms` per rad/s. */
fsw_vec3 fsw_b_dot(const fsw_coils *coils, double gain_nms);

/* Sets `dipole_am2` to `wanted_am2`, with each rod held to its limit, or to zero if it is the
 * magnetometer's turn. Returns the torque in N m. The coils must have been read on this tick. */
fsw_vec3 fsw_coils_drive(fsw_coils *coils, const fsw_magnetic_table *table, fsw_vec3 wanted_am2,
                         double dipole_am2[3], double tick_s);

#endif
