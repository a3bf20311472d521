"""The meaning of the numbers in each attitude type of an AEM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.astro import frames, rotations
from sim.astro.arrays import Floats, norm, unit
from sim.formats.ccsds.ndm_keywords import euler_axes
from sim.formats.ccsds.ndm_model import LineError, Segment

MAX_LENGTH_ERROR = 1e-3


@dataclass(frozen=True)
class Turning:
    """The rotation as written, and the rate of the frame it ends in, in that frame's axes.

    Where the rate columns have no sure meaning there is no rate, and `pace_rad_s` is their size.
    """

    rotation: Floats
    rounding_rad: float
    rate_rad_s: Floats | None = None
    pace_rad_s: Floats | None = None


@dataclass(frozen=True)
class RateAxes:
    """The axes that ANGVEL columns are in, given by the rotation from them to frame A or B."""

    key: str
    to_frame: Floats


def turning(segment: Segment, rate_axes: RateAxes | None) -> Turning:
    """`rate_axes` are those of ANGVEL_FRAME, for the types that have one."""
    family, _, extra = segment.metadata["ATTITUDE_TYPE"].partition("/")
    values = segment.values
    if family == "SPIN":
        return _spin(segment, extra)
    if family == "QUATERNION":
        rotation, rounding_rad = _quaternions(segment), 2 * segment.last_place
    else:
        rotation = _euler(euler_axes(segment.metadata), np.radians(values[:, :3]))
        rounding_rad = _angle_rounding(segment)

    if extra == "RATE":
        # Writers disagree on whether these are body rates or the rates of Euler angles.
        return Turning(rotation, rounding_rad, pace_rad_s=norm(np.radians(values[:, -3:])))
    rate = None
    if rate_axes:
        rate = _angular_velocity(segment, rotation, rate_axes)
    elif extra and family == "QUATERNION":
        rate = 2 * rotations.between(rotation, values[:, 4:])[:, :3] / norm(values[:, :4])[:, None]
    elif extra:
        rate = _euler_rate(euler_axes(segment.metadata), np.radians(values))
    return Turning(rotation, rounding_rad, rate)


def _quaternions(segment: Segment) -> Floats:
    lengths = norm(segment.values[:, :4])
    for row in np.flatnonzero(np.abs(lengths - 1) > MAX_LENGTH_ERROR)[:1]:
        raise LineError(
            segment.lines[row],
            f"this quaternion has length {lengths[row]:.6g}, not 1. Correct its numbers.",
        )
    return unit(segment.values[:, :4])


def _angle_rounding(segment: Segment) -> float:
    return float(np.radians(3 * segment.last_place / 2))


def _euler(axes: Sequence[int], angles_rad: Floats) -> Floats:
    """Each turn is about an axis of the frame that the turns before it have made."""
    rotation = rotations.IDENTITY
    for index, axis in enumerate(axes):
        rotation = rotations.turned(rotation, angles_rad[:, index, None] * np.eye(3)[axis])
    return rotation


def _euler_rate(axes: Sequence[int], angles_and_rates: Floats) -> Floats:
    rate: Floats = np.zeros(3)
    for index, axis in enumerate(np.eye(3)[list(axes)]):
        turn = rotations.from_turn(angles_and_rates[:, index, None] * axis)
        rate = rotations.apply(turn, rate) + angles_and_rates[:, index + 3, None] * axis
    return rate


def _angular_velocity(segment: Segment, a_to_b: Floats, axes: RateAxes) -> Floats:
    """The columns are the rate of B relative to A."""
    rate = rotations.apply(axes.to_frame, np.radians(segment.values[:, -3:]))
    return rate if axes.key == "REF_FRAME_B" else rotations.apply(a_to_b, rate)


def _spin(segment: Segment, extra: str) -> Turning:
    """Z is the spin axis, and the spin angle runs from the ascending node of the XY plane."""
    values, rounding_rad = segment.values, _angle_rounding(segment)
    alpha, delta, angle, spin_rad_s = np.radians(values[:, :4]).T
    rotation = _euler([2, 0, 2], np.stack([alpha + np.pi / 2, np.pi / 2 - delta, angle], axis=-1))
    rate = spin_rad_s[:, None] * np.array([0.0, 0.0, 1.0])
    if extra == "NUTATION_MOM":
        momentum = rotations.apply(rotation, frames.direction(values[:, 4], values[:, 5]))
        return Turning(rotation, rounding_rad, rate + np.radians(values[:, 6:]) * momentum)
    if not extra and (values[:, :2] == values[0, :2]).all():
        return Turning(rotation, rounding_rad, rate)
    # The spin rate is not the whole rate of an axis that moves.
    pace = np.abs(spin_rad_s)
    if extra:
        nutates = (values[:, 4] != 0) & (values[:, 5] != 0)
        pace = pace + nutates * 2 * np.pi / np.maximum(np.abs(values[:, 5]), 1e-9)
    return Turning(rotation, rounding_rad, pace_rad_s=pace)
