"""The ground's model of the pointing mirror and its door."""

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations
from sim.astro.arrays import Floats, dot, floats, unit


def through_door(vectors: Floats, door_rad: ArrayLike | None) -> Floats:
    """A reflection, so it serves both ways. With None the door is wide open."""
    if door_rad is None:
        return vectors
    door = floats(door_rad)
    normal = np.stack([np.zeros_like(door), np.cos(door), -np.sin(door)], axis=-1)
    return floats(vectors - 2 * dot(vectors, normal)[..., None] * normal)


def mirror_angles(sight: Floats) -> Floats:
    """The turns in rad, about X and then Y, that put the camera's +Z on each direction."""
    x, y, z = np.moveaxis(sight, -1, 0)
    return np.stack([np.arctan2(-y, z), np.arctan2(x, np.hypot(y, z))], axis=-1)


def instrument_to_camera(angles_rad: Floats) -> Floats:
    """The quaternion for the mirror's turns about X and then Y."""
    about_x = rotations.from_turn(angles_rad[..., :1] * [1.0, 0.0, 0.0])
    return rotations.turned(about_x, angles_rad[..., 1:] * [0.0, 1.0, 0.0])


def sight(angles_rad: Floats, centroids: Floats, door_rad: ArrayLike | None) -> Floats:
    """The directions of centroids, in the instrument's axes.

    A centroid is its two tangents from the camera's axis, and `angles_rad` are the mirror's.
    """
    in_camera = unit(np.concatenate([centroids, np.ones_like(centroids[..., :1])], axis=-1))
    return through_door(rotations.unapply(instrument_to_camera(angles_rad), in_camera), door_rad)
