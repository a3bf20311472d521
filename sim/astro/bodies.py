"""Where things appear from the spacecraft: light time, parallax and aberration included."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, reduce

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, globes, rotations, solar_system, time
from sim.astro.arrays import Floats, Ints, angle_between, cross, dot, floats, norm, unit
from sim.astro.globes import Globe
from sim.astro.orbits import Orbit, conic, to_orbit_plane
from sim.astro.solar_system import AU_M as AU_M
from sim.astro.solar_system import PLANETS as PLANETS

LIGHT_M_S = 299_792_458.0
_STAR_DISTANCE_M = 1e20
USUAL_DAY = 0.62
"""The sunlit part of a low orbit, from which temperature models count."""


def sunshine_at_the_earth(time_us: ArrayLike) -> Floats:
    """As a fraction of that at 1 au: for a table that comes with no orbit."""
    return (AU_M / norm(solar_system.earth(time_us)[..., :3])) ** 2


def _retarded(offset_m: Floats, velocity_m_s: Floats) -> Floats:
    return offset_m - velocity_m_s * (norm(offset_m) / LIGHT_M_S)[..., None]


class Disc:
    """A body as it is seen from the spacecraft."""

    def __init__(self, globe: Globe, position_m: Floats, velocity_m_s: Floats) -> None:
        """The position and the velocity are the spacecraft's, from that body."""
        distance_m = norm(position_m)
        self.offset_m = velocity_m_s * (distance_m / LIGHT_M_S)[..., None] - position_m
        """To its apparent centre: the relative velocity gives both light time and aberration."""
        self.radius_rad = np.arcsin(np.minimum(globe.radius_m / distance_m, 1.0))
        self._limb_m = np.sqrt(np.maximum(distance_m**2 - globe.radius_m**2, 0.0))

    @property
    def direction(self) -> Floats:
        """The apparent unit vector to its centre."""
        return unit(self.offset_m)

    def clearance_rad(self, apparent: Floats, distance_m: Floats | float = np.inf) -> Floats:
        """How far something is above its limb: negative when behind it, and π if nearer than it."""
        above_rad = angle_between(apparent, self.offset_m) - self.radius_rad
        return np.where(distance_m < self._limb_m, np.pi, above_rad)


class Observer:
    """The spacecraft at some times. It works in the Sun's frame, whose drift is 13 m/s.

    `position_m` and `velocity_m_s` are from the Earth, whatever is orbited; see `about`.
    """

    def __init__(self, orbit: Orbit, time_us: ArrayLike) -> None:
        """Times are TAI microseconds, of any shape. Raises InputError where a TLE has decayed."""
        self.time_us = floats(time_us)
        self.position_m, self.velocity_m_s = orbit.state(self.time_us)
        self._centre = orbit.centre
        self._states: dict[str, Floats] = {}
        self._discs: dict[str, Disc] = {}

    @cached_property
    def earth(self) -> Floats:
        """The Earth's position in m beside its velocity in m/s, from the Sun."""
        return -self.state_of("sun")

    def state_of(self, body: str) -> Floats:
        """The `Globe.state` of the Earth, the Moon or the Sun."""
        if body not in self._states:
            self._states[body] = globes.BY_NAME[body].state(self.time_us)
        return self._states[body]

    @cached_property
    def centres(self) -> Ints:
        """At each time, the place of the orbit's centre in `globes.CENTRES`."""
        if self._centre:
            return np.full(self.time_us.shape, list(globes.BY_NAME).index(self._centre))
        return globes.centre_numbers(self.time_us, self.position_m)

    @property
    def first_centre(self) -> str:
        """The name of the orbit's centre at the first of the times."""
        return globes.CENTRES[int(np.ravel(self.centres)[0])].name

    def about(self, body: str | None = None) -> tuple[Floats, Floats]:
        """The position in m and velocity in m/s from a body; by default, from the orbit's centre."""
        body = body or self._centre
        if body == "earth":  # the origin
            return self.position_m, self.velocity_m_s
        state = self.state_of(body) if body else globes.centre_states(self.centres, self.time_us)
        return self.position_m - state[..., :3], self.velocity_m_s - state[..., 3:]

    @property
    def orbit_rate_rad_s(self) -> Floats:
        """The angular velocity of the line from the orbit's centre, in EME2000."""
        position_m, velocity_m_s = self.about()
        return cross(position_m, velocity_m_s) / dot(position_m, position_m)[..., None]

    def disc(self, body: str) -> Disc:
        """Of the Earth or the Moon."""
        if body not in self._discs:
            self._discs[body] = Disc(globes.BY_NAME[body], *self.about(body))
        return self._discs[body]

    @cached_property
    def from_sun_m(self) -> Floats:
        return self.earth[..., :3] + self.position_m

    @cached_property
    def sun(self) -> Floats:
        """The apparent unit vector to the Sun, in EME2000."""
        return self.direction(Body("sun"))

    @cached_property
    def sun_distance_m(self) -> Floats:
        return norm(self.from_sun_m)

    @property
    def sun_radius_rad(self) -> Floats:
        return np.arcsin(np.minimum(globes.SUN.radius_m / self.sun_distance_m, 1.0))

    @property
    def sunshine(self) -> Floats:
        """The strength of unshaded sunlight, as a fraction of that at 1 au."""
        return (AU_M / self.sun_distance_m) ** 2

    def direction(self, target: "Target") -> Floats:
        """The apparent unit vector, in EME2000."""
        return target.direction(self)

    def aberrated(self, direction: Floats) -> Floats:
        """Where light that comes from this unit vector appears to come from."""
        velocity = (self.earth[..., 3:] + self.velocity_m_s) / LIGHT_M_S
        return floats(erfa.ab(direction, velocity, 1.0, np.sqrt(1 - norm(velocity) ** 2)))

    def limb_clearance_rad(
        self, apparent: Floats, distance_m: Floats | float = np.inf, but: str = ""
    ) -> Floats:
        """How far something is above the nearest limb; negative when it is behind a body.

        The body named by `but`, and any that is beyond `distance_m`, hides nothing.
        """
        others = (self.disc(globe.name) for globe in globes.OPAQUE if globe.name != but)
        return floats(reduce(np.minimum, (d.clearance_rad(apparent, distance_m) for d in others)))

    def clearance_rad(self, target: "Target") -> Floats:
        """The same for a target."""
        return target.clearance_rad(self)

    def point_below(self) -> tuple[Floats, Floats, Floats]:
        """Geodetic latitude and east longitude in rad, and height in m, on the orbit's centre."""
        position_m, found = self.about()[0], np.empty((3, *self.time_us.shape))
        for number, globe in enumerate(globes.CENTRES):
            if (its := self.centres == number).any():
                fixed_m = rotations.apply(globe.frame(self.time_us[its]), position_m[its])
                found[:, its] = erfa.gc2gde(globe.radius_m, globe.flattening, fixed_m)
        return found[1], found[0], found[2]

    def day_fraction(self) -> Floats:
        """The sunlit part of a circular orbit of this radius and plane."""
        position_m, velocity_m_s = self.about()
        shading_m = floats([g.radius_m * (g in globes.OPAQUE) for g in globes.CENTRES])
        cos_beta = norm(cross(unit(cross(position_m, velocity_m_s)), self.sun))
        cos_radius = np.cos(np.arcsin(np.minimum(shading_m[self.centres] / norm(position_m), 1.0)))
        half_night_rad = np.arccos(cos_radius / np.maximum(cos_beta, cos_radius))
        return floats(1 - half_night_rad / np.pi)

    def sunlight_depth(self) -> Floats:
        """0 at an umbra's edge and 1 at a penumbra's; it runs on smoothly outside them.

        Behind a body that is too small to cover the Sun, it falls no lower than the ring's share.
        """
        depths, sun_rad = [], self.sun_radius_rad
        for globe in globes.OPAQUE:
            disc = self.disc(globe.name)
            depth = 0.5 + 0.5 * disc.clearance_rad(self.sun, self.sun_distance_m) / sun_rad
            ring = 1 - (disc.radius_rad / sun_rad) ** 2
            depths.append(np.where(ring > 0, np.maximum(depth, ring), depth))
        return floats(np.min(depths, axis=0))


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

    def clearance_rad(self, observer: Observer) -> Floats:
        return self.behind_rad(observer)

    def behind_rad(self, observer: Observer, but: str = "") -> Floats:
        """How far it is above the limb of any body in front of it, other than the one named."""
        offset_m = self.offset_m(observer)
        return observer.limb_clearance_rad(observer.aberrated(unit(offset_m)), norm(offset_m), but)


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
        if self.name in globes.BY_NAME:
            state = observer.state_of(self.name)
            offset_m = state[..., :3] - observer.position_m
            return _retarded(offset_m, state[..., 3:] + observer.earth[..., 3:])
        planet = solar_system.planet(self.name, observer.time_us)
        return _retarded(planet[..., :3] - observer.from_sun_m, planet[..., 3:])

    def clearance_rad(self, observer: Observer) -> Floats:
        return self.behind_rad(observer, but=self.name)


@dataclass(frozen=True)
class Site(Source):
    """A place on the WGS 84 ellipsoid or on the Moon's sphere, as it was when its light left."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    body: str = "earth"

    @property
    def body_fixed(self) -> tuple[Floats, Floats]:
        """Its position in m, and its zenith, in its body's axes."""
        globe = globes.BY_NAME[self.body]
        place = np.radians([self.longitude_deg, self.latitude_deg])
        return erfa.gd2gce(globe.radius_m, globe.flattening, *place, self.height_m), erfa.s2c(
            *place
        )

    def _inertial(self, observer: Observer) -> tuple[Floats, Floats]:
        """From the site to the spacecraft, in m, in its body's frame of rest; and its zenith."""
        globe, from_body_m = globes.BY_NAME[self.body], observer.about(self.body)[0]
        # This light time is the nearest point's, and up to 21 ms short: 10 m at the equator.
        light_us = (norm(from_body_m) - globe.radius_m) / LIGHT_M_S * 1e6
        to_body = globe.frame(observer.time_us - light_us)
        position_m, zenith = (rotations.unapply(to_body, fixed) for fixed in self.body_fixed)
        return from_body_m - position_m, zenith

    def _offset_m(self, observer: Observer, to_spacecraft_m: Floats) -> Floats:
        velocity_m_s = observer.earth[..., 3:] + observer.state_of(self.body)[..., 3:]
        return _retarded(-to_spacecraft_m, velocity_m_s)

    def offset_m(self, observer: Observer) -> Floats:
        return self._offset_m(observer, self._inertial(observer)[0])

    def sun_height_rad(self, observer: Observer) -> Floats:
        """The Sun's elevation at the site, with no refraction."""
        body = observer.earth + observer.state_of(self.body)
        sun = _retarded(-body[..., :3], -body[..., 3:])
        return np.pi / 2 - angle_between(self._inertial(observer)[1], sun)

    def sight_rad(self, observer: Observer) -> tuple[Floats, Floats]:
        """The spacecraft's elevation above the site's horizon, and the site's above other limbs."""
        to_spacecraft_m, zenith = self._inertial(observer)
        offset_m = self._offset_m(observer, to_spacecraft_m)
        apparent = observer.aberrated(unit(offset_m))
        above_others = observer.limb_clearance_rad(apparent, norm(offset_m), but=self.body)
        return np.pi / 2 - angle_between(zenith, to_spacecraft_m), above_others

    def clearance_rad(self, observer: Observer) -> Floats:
        return np.minimum(*self.sight_rad(observer))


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
            position, _ = conic(
                self.perihelion_au * AU_M, self.eccentricity, globes.SUN.mu_m3_s2, left_s
            )
            offset = rotations.unapply(plane, position) - observer.from_sun_m
        return offset
