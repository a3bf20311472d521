"""The angle α about the pointing axis, and its ideal value: section 3.1 of the paper."""

from dataclasses import dataclass

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, Ints, cross, dot, floats, unit

Y_AXIS = np.array([0.0, 1.0, 0.0])
_UNDEFINED = 1e-4  # the sine of an angle to the Sun within which every α is as good as another
_TANGENT = 1e-12  # within this, the two solutions are one


def parallel_transport(first: Floats, directions: Floats) -> Floats:
    """Attitudes that carry an axis along the directions, with no rate about it.

    `first` has that axis on the first direction.
    """
    turns = rotations.from_turn(rotations.shortest_turn(directions[:-1], directions[1:]))
    product, reach = np.vstack([first, turns]), 1
    while reach < len(product):  # each row becomes the product of all up to it
        product[reach:] = rotations.then(product[reach:], product[:-reach])
        reach *= 2
    return unit(product)


@dataclass(frozen=True)
class Family:
    """All the attitudes that keep a body axis on a direction: the reference, turned by α about it."""

    time_us: Ints
    axis: Floats
    reference: Floats

    @classmethod
    def following(cls, time_us: Ints, axis: Floats, directions: Floats, near: Floats) -> "Family":
        """α is zero at the first time for the attitude that is closest to `near`."""
        first = rotations.turned(
            near, rotations.shortest_turn(axis, rotations.apply(near, directions[0]))
        )
        return cls(time_us, axis, parallel_transport(first, directions))

    def attitudes(self, alpha_rad: Floats) -> Floats:
        """EME2000 to body, for one α at each time."""
        return rotations.turned(self.reference, alpha_rad[:, None] * self.axis)

    def harmonics(self, body: Floats, inertial: Floats) -> tuple[Floats, Floats, Floats]:
        """a, b and c such that a body vector dotted with a direction is a + b cos α + c sin α."""
        seen, along = rotations.apply(self.reference, inertial), dot(body, self.axis) * self.axis
        return dot(seen, along), dot(seen, body - along), dot(seen, cross(self.axis, body))


def alpha_toward(family: Family, body: Floats, directions: Floats) -> Floats:
    """The continuous α that puts a body vector nearest to the directions.

    Where they are along the pointing axis, it runs straight from one side to the other.
    """
    _, b, c = family.harmonics(unit(body - dot(body, family.axis) * family.axis), directions)
    defined = np.flatnonzero(np.hypot(b, c) > _UNDEFINED)
    if not len(defined):
        return np.zeros(len(b))
    return floats(np.interp(np.arange(len(b)), defined, np.unwrap(np.arctan2(c, b)[defined])))


def ideal_alphas(family: Family, sun: Floats) -> tuple[Floats, Ints]:
    """The two continuous branches of α that put Y at right angles to the Sun; and how many
    solutions there are at each time. Where there is none, both give the closest optimum.
    """
    a, b, c = family.harmonics(Y_AXIS, sun)
    reach = np.hypot(b, c)
    excess = np.abs(a) - reach
    solutions = np.where(np.abs(excess) < _TANGENT, 1, np.where(excess < 0, 2, 0))
    defined = np.flatnonzero(reach > _UNDEFINED)
    if not len(defined):
        return np.zeros((2, len(a))), solutions
    middle = np.unwrap(np.arctan2(c, b)[defined])
    half = np.arccos(np.clip(-a[defined] / reach[defined], -1, 1))
    rows = np.arange(len(a))
    return floats([np.interp(rows, defined, middle + sign * half) for sign in (1, -1)]), solutions
