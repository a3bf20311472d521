"""Where things appear from the spacecraft: light time, parallax and aberration included."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, angle_between, floats, norm, unit
from sim.astro.orbits import EARTH_RADIUS_M, Orbit, conic, to_orbit_plane
from sim.astro.slow import slowly

AU_M = 149_597_870_700.0
LIGHT_M_S = 299_792_458.0
SUN_MU = 1.32712440018e20
SUN_RADIUS_M = 6.957e8
PLANETS = {
    "mercury": 1,
    "venus": 2,
    "mars": 4,
    "jupiter": 5,
    "saturn": 6,
    "uranus": 7,
    "neptune": 8,
}
BODIES = ("sun", "moon", *PLANETS)


def _si(state: np.ndarray) -> Floats:
    return np.concatenate([state["p"] * AU_M, state["v"] * (AU_M / 86400)], axis=-1)


@slowly(step_us=time.DAY // 4)
def _earth(time_us: Floats) -> Floats:
    """Heliocentric position and velocity."""
    return _si(erfa.ufunc.epv00(*time.tt_jd(time_us))[0])


@slowly(step_us=time.DAY // 12)
def _moon(time_us: Floats) -> Floats:
    """Geocentric position and velocity."""
    return _si(erfa.moon98(*time.tt_jd(time_us)))


class Observer:
    """The spacecraft at some times. It works in the Sun's frame, whose drift is 13 m/s."""

    def __init__(self, orbit: Orbit, time_us: ArrayLike) -> None:
        self.time_us = floats(time_us)
        self.position_m, self.velocity_m_s = orbit.state(self.time_us)

    @cached_property
    def earth(self) -> Floats:
        return _earth(self.time_us)

    @cached_property
    def from_sun_m(self) -> Floats:
        return self.earth[..., :3] + self.position_m

    @cached_property
    def sun(self) -> Floats:
        return self.direction(Body("sun"))

    @cached_property
    def earth_radius_rad(self) -> Floats:
        return np.arcsin(np.minimum(EARTH_RADIUS_M / norm(self.position_m), 1.0))

    def direction(self, target: "Target") -> Floats:
        """The apparent unit vector, in EME2000."""
        velocity = (self.earth[..., 3:] + self.velocity_m_s) / LIGHT_M_S
        lorentz = np.sqrt(1 - norm(velocity) ** 2)
        return floats(erfa.ab(unit(target.offset_m(self)), velocity, 1.0, lorentz))

    def limb_clearance_rad(self, apparent: Floats) -> Floats:
        """How far a direction is above the limb of a spherical Earth; negative when behind it."""
        return angle_between(apparent, -self.position_m) - self.earth_radius_rad

    def clearance_rad(self, target: "Target") -> Floats:
        """The same for a target, which the Earth cannot hide if the target is the nearer."""
        clearance = self.limb_clearance_rad(self.direction(target))
        in_front = norm(target.offset_m(self)) < norm(self.position_m) * np.cos(
            self.earth_radius_rad
        )
        return np.where(in_front, np.abs(clearance), clearance)

    def sunlight_depth(self) -> Floats:
        """0 at the umbra's edge and 1 at the penumbra's; it runs on smoothly outside them."""
        sun_radius_rad = SUN_RADIUS_M / norm(self.from_sun_m)
        return 0.5 + 0.5 * self.limb_clearance_rad(self.sun) / sun_radius_rad


class Target(Protocol):
    def offset_m(self, observer: Observer) -> Floats:
        """From the spacecraft now to where the target was when its light left."""


def _retarded(offset_m: Floats, velocity_m_s: Floats) -> Floats:
    return offset_m - velocity_m_s * (norm(offset_m) / LIGHT_M_S)[..., None]


@dataclass(frozen=True)
class Star:
    ra_deg: float
    dec_deg: float

    def offset_m(self, observer: Observer) -> Floats:
        far = 1e20 * frames.direction(self.ra_deg, self.dec_deg)
        return np.broadcast_to(far, observer.position_m.shape)


@dataclass(frozen=True)
class Body:
    name: str

    def offset_m(self, observer: Observer) -> Floats:
        if self.name == "sun":
            return -observer.from_sun_m
        if self.name == "moon":
            moon = _moon(observer.time_us)
            offset = moon[..., :3] - observer.position_m
            return _retarded(offset, moon[..., 3:] + observer.earth[..., 3:])
        planet = _si(erfa.ufunc.plan94(*time.tt_jd(observer.time_us), PLANETS[self.name])[0])
        return _retarded(planet[..., :3] - observer.from_sun_m, planet[..., 3:])


@dataclass(frozen=True)
class Comet:
    """An unperturbed conic about the Sun, from J2000 ecliptic elements."""

    perihelion_au: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    arg_perihelion_deg: float
    perihelion_jd_tt: float

    def offset_m(self, observer: Observer) -> Floats:
        angles = np.radians([self.node_deg, self.inclination_deg, self.arg_perihelion_deg])
        plane = rotations.then(frames.INERTIAL_TO_ECLIPTIC, to_orbit_plane(*angles))
        since_s = (observer.time_us - time.from_tt_jd(self.perihelion_jd_tt)) / 1e6
        offset = np.zeros(3)
        for _ in range(3):  # a sungrazer's path curves within one light time
            left_s = since_s - norm(offset) / LIGHT_M_S
            position, _ = conic(self.perihelion_au * AU_M, self.eccentricity, SUN_MU, left_s)
            offset = rotations.unapply(plane, position) - observer.from_sun_m
        return offset
