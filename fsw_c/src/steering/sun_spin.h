/* Coarse pointing at the Sun on torquers alone. No torque can be made about the field, so the body
 * is spun about the Sun line, and its momentum carries it over the times without control. It needs
 * no gyro: the rate is observed from the Sun's and the field's motion in the body. */
#ifndef FSW_SUN_SPIN_H
#define FSW_SUN_SPIN_H

#include "magnetic.h"

/* Forgets the rate and the Sun, and counts the night from now. */
void fsw_sun_spin_start(fsw_sun_spin *spin);

/* The demand that spins the body about the unit `axis`, and turns that to the Sun. In a tumble, or
 * after the longest night, it is B-dot's. The `coils` must have been read on this tick. */
fsw_magnetic_demand fsw_sun_spin_step(fsw_sun_spin *spin, const fsw_tables *tables,
                                      const fsw_coils *coils, const fsw_inputs *inputs,
                                      fsw_vec3 axis, double tick_s);

#endif
