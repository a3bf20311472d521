"""The tables that attitude control needs, derived from a description of the hardware. SI units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfsw.tables import Table

__all__ = ["Tracker", "Wheel", "control_table", "estimator_table", "limits_table"]

_ARCSEC = np.pi / 648000


class Wheel(NamedTuple):
    axis: ArrayLike
    spin_inertia_kg_m2: float
    torque_nm: float
    momentum_nms: float


class Tracker(NamedTuple):
    body_to_tracker: ArrayLike = (0.0, 0.0, 0.0, 1.0)
    cross_sigma_rad: float = 10 * _ARCSEC
    about_sigma_rad: float = 100 * _ARCSEC


def limits_table(
    rate_rad_s: float,
    acceleration_rad_s2: float,
    *,
    slew_rate_rad_s: float | None = None,
    slew_acceleration_rad_s2: float | None = None,
    rate_step_s: float = 4.096,
    catch_up_per_s: float = 0.1,
) -> Table:
    """Unless told otherwise, slews use three quarters of each limit."""
    return Table.of(
        "LIMITS",
        rate_rad_s=rate_rad_s,
        acceleration_rad_s2=acceleration_rad_s2,
        slew_rate_rad_s=slew_rate_rad_s or 0.75 * rate_rad_s,
        slew_acceleration_rad_s2=slew_acceleration_rad_s2 or 0.75 * acceleration_rad_s2,
        rate_step_s=rate_step_s,
        catch_up_per_s=catch_up_per_s,
    )


def estimator_table(
    trackers: Sequence[Tracker] = (),
    *,
    gyro_to_body: ArrayLike = ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    gyro_range_rad_s: float = 1.0,
    angle_walk_rad_rts: float = 0.1 * _ARCSEC,
    bias_walk_rad_s_rts: float = 1e-4 * _ARCSEC,
    scale_sigma: float = 1e-4,
    start_attitude_sigma_rad: float = 2 * _ARCSEC,
    start_bias_sigma_rad_s: float = 0.1 * _ARCSEC,
    sun_sigma_rad: float = 10 * _ARCSEC,
    gate_rad: float = 1800 * _ARCSEC,
) -> Table:
    return Table.of(
        "ESTIMATOR",
        [tracker._asdict() for tracker in trackers],
        gyro_to_body=gyro_to_body,
        gyro_range_rad_s=gyro_range_rad_s,
        angle_walk_rad_rts=angle_walk_rad_rts,
        bias_walk_rad_s_rts=bias_walk_rad_s_rts,
        scale_sigma=scale_sigma,
        start_attitude_sigma_rad=start_attitude_sigma_rad,
        start_bias_sigma_rad_s=start_bias_sigma_rad_s,
        sun_sigma_rad=sun_sigma_rad,
        gate_rad=gate_rad,
    )


def control_table(
    inertia_kg_m2: ArrayLike,
    wheels: Sequence[Wheel],
    bandwidth_rad_s: float,
    *,
    damping: float = 0.8,
    dipole_am2: ArrayLike = (0.0, 0.0, 0.0),
    unload_per_s: float = 0.002,
) -> Table:
    """Places two poles at the bandwidth, with this damping, and the integrator's at a fifth of it."""
    pair, slow = 2 * damping * bandwidth_rad_s, bandwidth_rad_s / 5
    return Table.of(
        "CONTROL",
        [wheel._asdict() for wheel in wheels],
        inertia_kg_m2=inertia_kg_m2,
        proportional_per_s2=bandwidth_rad_s**2 + pair * slow,
        derivative_per_s=pair + slow,
        integral_per_s3=bandwidth_rad_s**2 * slow,
        dipole_am2=dipole_am2,
        unload_per_s=unload_per_s,
    )
