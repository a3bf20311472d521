"""Array types, and small helpers for vectors along the last axis.

Three-vectors go through ERFA, whose loops take about a third of the time of NumPy's.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Scalar = TypeVar("Scalar", bound=np.generic)

ARCSEC = np.pi / 648000
BATCH_ROWS = 4096


def floats(values: Any) -> Floats:
    return np.asarray(values, np.float64)


def distinct(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """The different values, in order. np.unique would do, but for the time its first call takes."""
    ordered = np.sort(values, axis=None)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def batches(count: int) -> list[slice]:
    """Divides so many rows, so that working arrays stay in the cache and do not grow with them."""
    return [slice(start, start + BATCH_ROWS) for start in range(0, max(count, 1), BATCH_ROWS)]


def in_batches(function: Callable[[slice], NDArray[Scalar]], count: int) -> NDArray[Scalar]:
    """Gives what `function` would for all of `count` rows, but asks it for a batch at a time."""
    first, *others = batches(count)
    part = function(first)
    if not others:
        return part
    whole = np.empty((count, *part.shape[1:]), part.dtype)
    whole[first] = part
    for rows in others:
        whole[rows] = function(rows)
    return whole


def empty_for(a: Floats, b: Floats) -> Floats:
    """Room for a result of both. Arrays that lie by columns, for speed, give another that does."""
    return np.empty_like(a) if a.shape == b.shape else np.empty(np.broadcast(a, b).shape)


def dot(a: ArrayLike, b: ArrayLike) -> Floats:
    u, v = floats(a), floats(b)
    if u.shape[-1] == v.shape[-1] == 3:
        return floats(erfa.ufunc.pdp(u, v))
    return floats(np.einsum("...i,...i->...", u, v))


def cross(a: ArrayLike, b: ArrayLike) -> Floats:
    return floats(erfa.ufunc.pxp(floats(a), floats(b)))


def norm(a: ArrayLike) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: ArrayLike) -> Floats:
    """The direction of each vector; zero for a zero vector."""
    return floats(a) / np.maximum(norm(a), 1e-300)[..., None]


def across(a: ArrayLike) -> Floats:
    """Some unit vector at right angles to each vector."""
    return unit(cross(a, np.eye(3)[np.argmin(np.abs(floats(a)), axis=-1)]))


def angle_between(a: ArrayLike, b: ArrayLike) -> Floats:
    """Accurate at every angle, 0 and 180 degrees included. The vectors need not be unit."""
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def cubic(samples: Floats, position: Floats, origin: Ints | int = 0) -> Floats:
    """Interpolates evenly spaced rows by a cubic through the four nearest.

    `position` counts rows from the row `origin`.
    """
    nearest = np.floor(position).astype(np.int64) + (origin - 1)
    first = np.minimum(np.maximum(nearest, 0), len(samples) - 4)
    t, columns = position - (first - origin), samples.T  # NumPy is quick along a long last axis
    found = (
        columns.take(first, axis=1) * ((1 - t) * (t - 2) * (t - 3) / 6)
        + columns.take(first + 1, axis=1) * (t * (t - 2) * (t - 3) / 2)
        + columns.take(first + 2, axis=1) * (t * (1 - t) * (t - 3) / 2)
        + columns.take(first + 3, axis=1) * (t * (t - 1) * (t - 2) / 6)
    )
    return np.ascontiguousarray(np.moveaxis(found, 0, -1))
