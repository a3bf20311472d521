"""Where things appear from the spacecraft: light time, parallax and aberration included."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, rotations, solar_system, time
from sim.astro.arrays import Floats, angle_between, floats, norm, unit
from sim.astro.orbits import EARTH_RADIUS_M, Orbit, conic, to_orbit_plane
from sim.astro.solar_system import AU_M as AU_M
from sim.astro.solar_system import PLANETS as PLANETS

LIGHT_M_S = 299_792_458.0
SUN_MU = 1.32712440018e20
SUN_RADIUS_M = 6.957e8
MOON_RADIUS_M = 1_737_400.0
_STAR_DISTANCE_M = 1e20
USUAL_DAY = 0.62
"""The sunlit part of a low orbit, from which temperature models count."""


def sunshine(time_us: ArrayLike) -> Floats:
    """How much stronger the sunlight at the Earth is than at 1 au, as a fraction."""
    return (AU_M / norm(solar_system.earth(time_us)[..., :3])) ** 2 - 1


class Observer:
    """The spacecraft at some times. It works in the Sun's frame, whose drift is 13 m/s."""

    def __init__(self, orbit: Orbit, time_us: ArrayLike) -> None:
        """Times are TAI microseconds, of any shape. Raises InputError where a TLE has decayed."""
        self.time_us = floats(time_us)
        self.position_m, self.velocity_m_s = orbit.state(self.time_us)

    @cached_property
    def earth(self) -> Floats:
        """The Earth's position in m beside its velocity in m/s, from the Sun."""
        return solar_system.earth(self.time_us)

    @cached_property
    def from_sun_m(self) -> Floats:
        return self.earth[..., :3] + self.position_m

    @cached_property
    def sun(self) -> Floats:
        """The apparent unit vector to the Sun, in EME2000."""
        return self.direction(Body("sun"))

    @cached_property
    def earth_radius_rad(self) -> Floats:
        return np.arcsin(np.minimum(EARTH_RADIUS_M / norm(self.position_m), 1.0))

    @cached_property
    def moon_radius_rad(self) -> Floats:
        return np.arcsin(np.minimum(MOON_RADIUS_M / norm(Body("moon").offset_m(self)), 1.0))

    def direction(self, target: "Target") -> Floats:
        """The apparent unit vector, in EME2000."""
        return target.direction(self)

    def aberrated(self, direction: Floats) -> Floats:
        """Where light that comes from this unit vector appears to come from."""
        velocity = (self.earth[..., 3:] + self.velocity_m_s) / LIGHT_M_S
        return floats(erfa.ab(direction, velocity, 1.0, np.sqrt(1 - norm(velocity) ** 2)))

    def limb_clearance_rad(self, apparent: Floats) -> Floats:
        """How far a direction is above the limb of a spherical Earth; negative when behind it."""
        return angle_between(apparent, -self.position_m) - self.earth_radius_rad

    def clearance_rad(self, target: "Target") -> Floats:
        """The same for a target."""
        return target.clearance_rad(self)

    def day_fraction(self) -> Floats:
        """The sunlit part of a circular orbit of this radius and plane."""
        normal = unit(np.cross(self.position_m, self.velocity_m_s))
        cos_beta = norm(np.cross(normal, self.sun))
        cos_radius = np.cos(self.earth_radius_rad)
        half_night_rad = np.arccos(cos_radius / np.maximum(cos_beta, cos_radius))
        return floats(1 - half_night_rad / np.pi)

    def sunlight_depth(self) -> Floats:
        """0 at the umbra's edge and 1 at the penumbra's; it runs on smoothly outside them."""
        sun_radius_rad = SUN_RADIUS_M / norm(self.from_sun_m)
        return 0.5 + 0.5 * self.limb_clearance_rad(self.sun) / sun_radius_rad


class Target(ABC):
    """Something to point at."""

    @abstractmethod
    def direction(self, observer: Observer) -> Floats:
        """The apparent unit vector in EME2000, at each of the observer's times."""

    def clearance_rad(self, observer: Observer) -> Floats:
        """How far it is from being hidden; negative when it is."""
        return observer.limb_clearance_rad(self.direction(observer))


class Source(Target):
    """A target that sends light."""

    @abstractmethod
    def offset_m(self, observer: Observer) -> Floats:
        """From the spacecraft now to where the target was when its light left."""

    def direction(self, observer: Observer) -> Floats:
        return observer.aberrated(unit(self.offset_m(observer)))


def _retarded(offset_m: Floats, velocity_m_s: Floats) -> Floats:
    return offset_m - velocity_m_s * (norm(offset_m) / LIGHT_M_S)[..., None]


@dataclass(frozen=True)
class Star(Source):
    ra_deg: float
    dec_deg: float

    def offset_m(self, observer: Observer) -> Floats:
        far = _STAR_DISTANCE_M * frames.direction(self.ra_deg, self.dec_deg)
        return np.broadcast_to(far, observer.position_m.shape)


@dataclass(frozen=True)
class Body(Source):
    name: str

    def offset_m(self, observer: Observer) -> Floats:
        if self.name == "sun":
            return -observer.from_sun_m
        if self.name == "earth":
            return _retarded(-observer.position_m, observer.earth[..., 3:])
        if self.name == "moon":
            moon = solar_system.moon(observer.time_us)
            offset = moon[..., :3] - observer.position_m
            return _retarded(offset, moon[..., 3:] + observer.earth[..., 3:])
        planet = solar_system.planet(self.name, observer.time_us)
        return _retarded(planet[..., :3] - observer.from_sun_m, planet[..., 3:])

    def clearance_rad(self, observer: Observer) -> Floats:
        """The Earth cannot hide itself, nor a Moon that is nearer than its limb."""
        clearance = super().clearance_rad(observer)
        if self.name not in ("earth", "moon"):
            return clearance
        limb_m = norm(observer.position_m) * np.cos(observer.earth_radius_rad)
        in_front = (self.name == "earth") | (norm(self.offset_m(observer)) < limb_m)
        return np.where(in_front, np.abs(clearance), clearance)


@dataclass(frozen=True)
class Site(Source):
    """A place on the WGS 84 ellipsoid."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    @property
    def earth_fixed(self) -> tuple[Floats, Floats]:
        """Its position in m, and its zenith."""
        longitude, latitude = np.radians([self.longitude_deg, self.latitude_deg])
        return erfa.gd2gc(erfa.WGS84, longitude, latitude, self.height_m), erfa.s2c(
            longitude, latitude
        )

    def sun_height_rad(self, observer: Observer) -> Floats:
        """The Sun's elevation at the site, with no refraction."""
        return np.pi / 2 - angle_between(self._inertial(observer)[1], observer.sun)

    def _inertial(self, observer: Observer) -> tuple[Floats, Floats]:
        fixed = self.earth_fixed
        to_earth = frames.earth_frame(observer.time_us)
        return rotations.unapply(to_earth, fixed[0]), rotations.unapply(to_earth, fixed[1])

    def offset_m(self, observer: Observer) -> Floats:
        position, _ = self._inertial(observer)
        velocity = observer.earth[..., 3:] + np.cross([0, 0, frames.EARTH_RATE_RAD_S], position)
        return _retarded(position - observer.position_m, velocity)

    def clearance_rad(self, observer: Observer) -> Floats:
        """The spacecraft's elevation above the site's horizon."""
        position, zenith = self._inertial(observer)
        return np.pi / 2 - angle_between(zenith, observer.position_m - position)


@dataclass(frozen=True)
class Comet(Source):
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
