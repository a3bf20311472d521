"""Attitude from pairs of directions: QUEST, and the linear solution of the paper's appendix A."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import local, rotations
from sim.astro.arrays import Floats, cross, dot, floats, unit

WEAKEST_RAD = np.radians(1.0)
"""A solution whose worst axis is less certain than this is refused."""
_MOST_ITERATIONS = 60


class Unsolvable(ValueError):
    """The directions are too few, or too nearly parallel, to fix all three axes."""


@dataclass(frozen=True)
class Solution:
    angles_rad: Floats
    """Roll, pitch and yaw."""
    covariance: Floats
    """Of small turns about the roll, pitch and yaw axes."""
    residual_rad: float
    """RMS, per direction."""

    @property
    def sigma_rad(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    @property
    def near_gimbal_lock(self) -> bool:
        """Whether the roll is so near ±90° that pitch and yaw, each alone, are not known."""
        across_rad = np.sqrt(self.covariance[:2, :2].trace())
        return bool(abs(np.cos(self.angles_rad[0])) < min(across_rad / WEAKEST_RAD, 0.1))


def quest(reference: Floats, body: Floats, weights: ArrayLike = 1.0) -> Floats:
    """The quaternion that best takes unit reference directions to body ones; any leading axes.

    Newton's method finds the largest root of the characteristic equation, from the sum of the
    weights. The eigenvector is the adjugate's largest column, which holds at 180 degrees too.
    """
    weight = np.broadcast_to(floats(weights), body.shape[:-1])
    weight = weight / weight.sum(axis=-1, keepdims=True)
    profile = np.einsum("...n,...ni,...nj->...ij", weight, body, reference)
    trace = np.trace(profile, axis1=-2, axis2=-1)
    k = np.zeros((*profile.shape[:-2], 4, 4))
    k[..., :3, :3] = profile + np.swapaxes(profile, -1, -2) - trace[..., None, None] * np.eye(3)
    k[..., :3, 3] = k[..., 3, :3] = np.einsum("...n,...ni->...i", weight, cross(body, reference))
    k[..., 3, 3] = trace

    others = np.array([[j for j in range(4) if j != i] for i in range(4)])
    signs = (-1.0) ** np.add.outer(range(4), range(4))
    root = np.ones(trace.shape) + 1e-13
    for _ in range(_MOST_ITERATIONS):
        shifted = root[..., None, None] * np.eye(4) - k
        adjugate = signs * np.linalg.det(
            shifted[..., others[:, None, :, None], others[None, :, None, :]]
        )
        slope = np.maximum(np.trace(adjugate, axis1=-2, axis2=-1), 1e-300)
        step = np.linalg.det(shifted) / slope
        if (np.abs(step) < 1e-15).all():
            break
        root = root - step
    best = np.argmax(np.diagonal(adjugate, axis1=-2, axis2=-1), axis=-1)
    return unit(np.take_along_axis(adjugate, best[..., None, None], axis=-2)[..., 0, :])


def _covariance(body: Floats, weight: Floats) -> Floats:
    information = weight.sum() * np.eye(3) - (body.T * weight) @ body
    if not np.linalg.eigvalsh(information)[0] > max(WEAKEST_RAD**-2, 1e-12 * weight.sum()):
        raise Unsolvable(
            f"its {len(body)} direction(s) are too nearly parallel to fix the turn about them"
        )
    return floats(local.AXES @ np.linalg.inv(information) @ local.AXES.T)


def _solution(angles: Floats, orbit: Floats, body: Floats, covariance: Floats) -> Solution:
    misses = rotations.apply(local.orbit_to_body(angles), orbit) - body
    return Solution(angles, covariance, float(np.sqrt(dot(misses, misses).mean())))


def exact(orbit: Floats, body: Floats, sigma_rad: ArrayLike) -> Solution:
    """From directions in our orbit frame and in the body. Raises Unsolvable."""
    weight = np.broadcast_to(floats(sigma_rad) ** -2, len(body))
    covariance = _covariance(body, weight)
    return _solution(local.roll_pitch_yaw(quest(orbit, body, weight)), orbit, body, covariance)


def linear(orbit: Floats, body: Floats, sigma_rad: ArrayLike) -> Solution:
    """The same by equations 3 to 5, which hold for small angles. Raises Unsolvable."""
    weight = np.broadcast_to(floats(sigma_rad) ** -2, len(body))
    covariance = _covariance(body, weight)
    l1, l2, l3 = local.swap(orbit).T
    zero = np.zeros_like(l1)
    m = np.moveaxis(floats([[-l3, zero, l2], [zero, -l3, -l1], [l1, l2, zero]]), -1, 0)
    root = np.sqrt(weight)[:, None]
    angles = np.linalg.lstsq(
        (m * root[..., None]).reshape(-1, 3), (local.swap(body - orbit) * root).ravel()
    )[0]
    return _solution(floats(angles), orbit, body, covariance)


def statistics(values: ArrayLike) -> tuple[int, float, float]:
    """The count, the mean and the sample standard deviation, as the paper's tables give them."""
    given = floats(values)
    return len(given), float(given.mean()), float(given.std(ddof=1))
