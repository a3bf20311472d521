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


def swap(vectors: ArrayLike) -> Floats:
    """From our axes to the appendix's, or back."""
    return floats(vectors)[..., [1, 0, 2]] * [1.0, 1.0, -1.0]


def orbit_to_body(roll_pitch_yaw_rad: ArrayLike) -> Floats:
    turns = floats(roll_pitch_yaw_rad)[..., None] * AXES
    pitched = rotations.from_turn(turns[..., 1, :])
    return rotations.turned(rotations.turned(pitched, turns[..., 0, :]), turns[..., 2, :])


def roll_pitch_yaw(to_body: ArrayLike) -> Floats:
    m = rotations.to_matrix(to_body)
    roll = np.arcsin(np.clip(-m[..., 2, 1], -1, 1))
    pitch, yaw = np.arctan2(-m[..., 2, 0], m[..., 2, 2]), np.arctan2(-m[..., 0, 1], m[..., 1, 1])
    return np.stack([roll, pitch, yaw], axis=-1)
