/* Momentum bias. A wheel's momentum along -Y keeps that axis on the orbit normal, and its torque
 * holds pitch. The torquers take out roll, and with it yaw a quarter of an orbit later; they also
 * damp nutation and keep the wheel at its bias. Its sensors are the Earth scanner, the magnetometer
 * and the tachometer. */
#ifndef FSW_MOMENTUM_BIAS_H
#define FSW_MOMENTUM_BIAS_H

#include "magnetic.h"

/* Returns the torquers' demand, and sets the wheel's `torque_nm` within its limits. The `coils` and
 * the `wheels` must have been read on this tick.
 *
 * Unless it is `on_nadir`, and also in a tumble or without the Earth, the demand is B-dot's and the
 * wheel is brought to its bias. That too leaves -Y near the orbit normal. Raises NADIR_LOST if the
 * scanner fails while the pitch loop is closed. While it is, the torquers keep the wheel at its
 * bias only if they `may_unload`. */
fsw_magnetic_demand fsw_momentum_bias_step(fsw_momentum_bias *bias, const fsw_tables *tables,
                                           const fsw_coils *coils, const fsw_wheels *wheels,
                                           const fsw_inputs *inputs, bool on_nadir, bool may_unload,
                                           double *torque_nm, const fsw_clock *clock,
                                           fsw_telemetry *telemetry);

#endif
