"""Roll, pitch and yaw from the orbit frame, as in appendix A of Miglin, Champion, Lemos and Tran.

Its L1 is the negative orbit normal, L2 is along track and L3 is radial: our Y, X and -Z. So pitch is
a turn about -Y, roll about X and yaw about -Z, in that order.
"""

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations
from sim.astro.arrays import Floats, floats

AXES = np.array([[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0]])
"""Of roll, pitch and yaw, as rows."""
_LOCKED_RAD = 1e-9


def swap(vectors: ArrayLike) -> Floats:
    """From our axes to the appendix's, or back."""
    return floats(vectors)[..., [1, 0, 2]] * [1.0, 1.0, -1.0]


def orbit_to_body(roll_pitch_yaw_rad: ArrayLike) -> Floats:
    """The quaternion for each roll, pitch and yaw."""
    turns = floats(roll_pitch_yaw_rad)[..., None] * AXES
    pitched = rotations.from_turn(turns[..., 1, :])
    return rotations.turned(rotations.turned(pitched, turns[..., 0, :]), turns[..., 2, :])


def roll_pitch_yaw(to_body: ArrayLike) -> Floats:
    """In radians, of unit quaternions from the orbit frame; `orbit_to_body` undoes it.

    At a roll of ±90° pitch and yaw turn about one axis: yaw is then zero, and pitch has it all.
    """
    m = rotations.to_matrix(to_body)
    cos_roll = np.hypot(m[..., 0, 1], m[..., 1, 1])
    roll = np.arctan2(-m[..., 2, 1], cos_roll)
    yaw = np.where(cos_roll > _LOCKED_RAD, np.arctan2(-m[..., 0, 1], m[..., 1, 1]), 0.0)
    # Pitch is found with this yaw undone, so that it makes up for any error in the yaw.
    roll_axis = np.cos(yaw)[..., None] * m[..., 0, :] + np.sin(yaw)[..., None] * m[..., 1, :]
    pitch = np.arctan2(roll_axis[..., 2], roll_axis[..., 0])
    return np.stack([roll, pitch, yaw], axis=-1)


def turn_between(first_rad: ArrayLike, second_rad: ArrayLike) -> Floats:
    """From one roll, pitch and yaw to another, as a turn about the body's roll, pitch and yaw axes.

    For small angles it is their difference. Unlike that, it holds at ±180° and in gimbal lock.
    """
    first_to_second = rotations.between(orbit_to_body(first_rad), orbit_to_body(second_rad))
    return floats(rotations.to_turn(first_to_second) @ AXES.T)
