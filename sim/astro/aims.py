"""Directions to point along that are not things: the velocity, the orbit's normal, a table, a scan."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import erfa
import numpy as np

from sim.astro import frames, globes, rotations
from sim.astro.arrays import Floats, Ints, across, cross, floats, norm, unit
from sim.astro.bodies import Observer, Target

_AT_THE_POLE = 1e-9  # nearer than this, in rad, any direction serves as east


@dataclass(frozen=True)
class Velocity(Target):
    """Relative to a body; by default, to the orbit's centre."""

    sign: float = 1.0
    body: str | None = None

    def direction(self, observer: Observer) -> Floats:
        return self.sign * unit(observer.about(self.body)[1])


@dataclass(frozen=True)
class OrbitNormal(Target):
    """The position crossed with the velocity, both from a body; by default, the orbit's centre."""

    sign: float = 1.0
    body: str | None = None

    def direction(self, observer: Observer) -> Floats:
        return self.sign * unit(cross(*observer.about(self.body)))


@dataclass(frozen=True)
class OverTheGround(Target):
    """A direction that rests on a body's spin or shape; by default, on the orbit's centre's."""

    sign: float = 1.0
    body: str | None = None

    @abstractmethod
    def _over(self, globe: globes.Globe, time_us: Floats, state: tuple[Floats, Floats]) -> Floats:
        """From the spacecraft's position in m and velocity in m/s about that `globe`."""

    def direction(self, observer: Observer) -> Floats:
        position_m, velocity_m_s = observer.about(self.body)
        found = np.empty(position_m.shape)
        for number, globe in enumerate(globes.CENTRES):
            its = observer.centres == number
            if self.body:
                its = np.full(its.shape, globe.name == self.body)
            if its.any():
                state = position_m[its], velocity_m_s[its]
                found[its] = self._over(globe, observer.time_us[its], state)
        return self.sign * unit(found)


class GroundVelocity(OverTheGround):
    """The velocity relative to the turning body, which is the way that the ground track runs."""

    def _over(self, globe: globes.Globe, time_us: Floats, state: tuple[Floats, Floats]) -> Floats:
        return state[1] - cross(globe.spin_rad_s(time_us), state[0])


class GeodeticNadir(OverTheGround):
    """Straight down to the ellipsoid."""

    def _over(self, globe: globes.Globe, time_us: Floats, state: tuple[Floats, Floats]) -> Floats:
        to_fixed = globe.frame(time_us)
        place = erfa.gc2gde(globe.radius_m, globe.flattening, rotations.apply(to_fixed, state[0]))
        return -rotations.unapply(to_fixed, erfa.s2c(*place[:2]))


@dataclass(frozen=True, eq=False)
class DirectionTable(Target):
    """A spline through EME2000 directions, which runs straight on past its ends."""

    time_us: Ints
    directions: Floats

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline((self.time_us - self.time_us[0]) / 1e6, self.directions)

    def direction(self, observer: Observer) -> Floats:
        since_s = (observer.time_us - self.time_us[0]) / 1e6
        inside_s = np.clip(since_s, 0, self._spline.x[-1])
        beyond_s = floats(since_s - inside_s)[..., None]
        return unit(self._spline(inside_s) + beyond_s * self._spline(inside_s, 1))


@dataclass(frozen=True)
class Scan(Target):
    """Swings about another target: east-west by a sine, and north-south by a cosine."""

    centre: Target
    start_us: int
    east_rad: float
    north_rad: float
    period_s: float

    def direction(self, observer: Observer) -> Floats:
        centre = self.centre.direction(observer)
        east = cross(frames.direction(0, 90), centre)
        east = np.where(norm(east)[..., None] > _AT_THE_POLE, unit(east), across(centre))
        north = cross(centre, east)
        phase = floats(2 * np.pi * (observer.time_us - self.start_us) / 1e6 / self.period_s)
        sine, cosine = np.sin(phase[..., None]), np.cos(phase[..., None])
        offset = self.east_rad * sine * east + self.north_rad * cosine * north
        return rotations.unapply(rotations.from_turn(cross(centre, offset)), centre)

    def clearance_rad(self, observer: Observer) -> Floats:
        return self.centre.clearance_rad(observer)
