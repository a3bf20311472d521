"""The Earth, the Moon and the Sun as data: each one's size, gravity, axes and path.

Every position in pyfsw is from the Earth's centre, in EME2000. That is only an origin: what is
eclipsed, hidden or pulled goes through the lists here, whichever body is orbited.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, rotations, solar_system
from sim.astro.arrays import Floats, Ints, floats, norm

_SPIN_STEP_S = 3600.0  # long, so that a leap second in a frame that runs on UTC hardly shows


@dataclass(frozen=True)
class Globe:
    """Its shadow and its limb are a sphere's. Only sites and heights use the flattening."""

    name: str
    radius_m: float
    flattening: float
    mu_m3_s2: float
    reach_m: float
    """Within this distance it is the orbit's centre, unless a body of less reach is."""
    frame: Callable[[ArrayLike], Floats]
    """EME2000 to its own axes, at TAI microseconds."""
    state: Callable[[ArrayLike], Floats]
    """Its position in m beside its velocity in m/s, from the Earth, at TAI microseconds."""

    @property
    def title(self) -> str:
        return f"the {self.name.title()}"

    def spin_rad_s(self, time_us: ArrayLike) -> Floats:
        """Its angular velocity in EME2000, at TAI microseconds."""
        before, after = (self.frame(floats(time_us) + way * _SPIN_STEP_S * 1e6) for way in (-1, 1))
        turn = rotations.to_turn(rotations.between(before, after))
        return rotations.unapply(before, turn) / (2 * _SPIN_STEP_S)


def _at_the_origin(time_us: ArrayLike) -> Floats:
    return np.zeros((*np.shape(time_us), 6))


def _sun(time_us: ArrayLike) -> Floats:
    return -solar_system.earth(time_us)


# Each reach is wider than the sphere of influence, so that a halo orbit keeps one centre.
EARTH = Globe(
    "earth", 6_378_137.0, 1 / 298.257223563, 3.986004418e14, 4e9, frames.earth_frame, _at_the_origin
)
MOON = Globe("moon", 1_737_400.0, 0.0, 4.902800066e12, 1e8, frames.moon_frame, solar_system.moon)
SUN = Globe("sun", 6.957e8, 0.0, 1.32712440018e20, np.inf, frames.solar_frame, _sun)

OPAQUE = (EARTH, MOON)
"""Those that cast a shadow, hide a target and blind a tracker by their limbs."""
CENTRES = (MOON, EARTH, SUN)
"""Those that can be orbited, in order of reach."""
BY_NAME = {globe.name: globe for globe in CENTRES}
ORIGINS = {
    399: "earth",
    301: "moon",
    10: "sun",
    3: "earth-moon barycentre",
    0: "solar system barycentre",
}
"""By NAIF's numbers."""
_SURELY_THE_EARTHS_M = 3.5e8 - MOON.reach_m  # the Moon is never nearer than 356,000 km


def centre_numbers(time_us: ArrayLike, position_m: Floats) -> Ints:
    """For each position, the place in `CENTRES` of the first body that has it in reach."""
    if (norm(position_m) < _SURELY_THE_EARTHS_M).all():
        return np.full(position_m.shape[:-1], CENTRES.index(EARTH))
    beyond = [norm(position_m - g.state(time_us)[..., :3]) >= g.reach_m for g in CENTRES]
    return np.asarray(np.argmin(beyond, axis=0))


def centre_states(numbers: Ints, time_us: ArrayLike) -> Floats:
    """At each time, the `state` of the body with that place in `CENTRES`."""
    times = floats(time_us)
    states = np.zeros((*times.shape, 6))
    for number, globe in enumerate(CENTRES):
        if (its := numbers == number).all():
            return globe.state(times)
        if its.any():
            states[its] = globe.state(times[its])
    return states


def origin_state(name: str, time_us: ArrayLike) -> Floats:
    """The `state` of a point that a file's rows may count from: one of `ORIGINS`' values."""
    if name == "earth-moon barycentre":
        return solar_system.barycentre(time_us)
    if name == "solar system barycentre":
        return SUN.state(time_us) - solar_system.sun(time_us)
    return BY_NAME[name].state(time_us)
