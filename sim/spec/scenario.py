"""The scenario file: which spacecraft, where, when, and what it is meant to do."""

import math
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr, model_validator

from sim.astro import bodies, frames, orbits, time
from sim.astro.arrays import Floats, cross, dot
from sim.astro.rotations import apply
from sim.spec.spacecraft import Spacecraft
from sim.spec.types import (
    FORMAT,
    AnyCase,
    Model,
    NotNegative,
    Number,
    Positive,
    Time,
    Version,
    Whole,
    exactly_one,
)

MAX_DAYS = 400
MAX_TICKS = 2**31 - 1
Angle = Annotated[Number, Field(ge=-720, le=720)]
Inclination = Annotated[Number, Field(ge=0, le=180)]
BodyName = Literal[
    "sun", "moon", "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"
]

_ELEMENTS = (
    "epoch",
    "semi_major_axis_km",
    "eccentricity",
    "inclination_deg",
    "raan_deg",
    "arg_perigee_deg",
    "mean_anomaly_deg",
)
_COMET = tuple(bodies.Comet.__dataclass_fields__)


class Orbit(Model):
    """A TLE, or EME2000 elements."""

    tle: tuple[str, str] | None = None
    epoch: Time | None = None
    semi_major_axis_km: Positive | None = Field(None, le=2e6)
    eccentricity: NotNegative | None = Field(None, lt=1)
    inclination_deg: Inclination | None = None
    raan_deg: Angle | None = None
    arg_perigee_deg: Angle | None = None
    mean_anomaly_deg: Angle | None = None
    gravity: Annotated[Literal["j2", "point"], AnyCase] = Field(
        "j2", description="For elements: mean ones with secular drift, or Kepler's"
    )

    @model_validator(mode="after")
    def _is_an_orbit(self) -> Self:
        exactly_one(self, ("tle",), _ELEMENTS)
        path = self.path
        if isinstance(path, orbits.Elements):
            perigee_m = path.semi_major_axis_m * (1 - path.eccentricity)
            if perigee_m <= orbits.EARTH_RADIUS_M:
                raise ValueError(
                    f"its perigee, {perigee_m / 1e3:.1f} km from the centre, is inside the Earth; "
                    "semi_major_axis_km counts from the centre, not the surface"
                )
        elif "gravity" in self.model_fields_set:
            raise ValueError("gravity applies only to elements; delete it")
        return self

    @cached_property
    def path(self) -> orbits.Orbit:
        if self.tle:
            try:
                return orbits.Tle(*self.tle)
            except ValueError as error:
                raise ValueError(f"in the tle, {error}") from None
        epoch, size_km, eccentricity, *angles = (getattr(self, key) for key in _ELEMENTS)
        inclination, node, perigee, anomaly = map(math.radians, angles)
        j2 = self.gravity == "j2"
        return orbits.Elements(
            epoch, size_km * 1e3, eccentricity, inclination, node, perigee, anomaly, j2
        )


class Target(Model):
    """A body, a fixed direction, or a comet by its heliocentric J2000 ecliptic elements."""

    name: str | None = Field(None, description="For the report")
    body: Annotated[BodyName, AnyCase] | None = None
    ra_deg: Angle | None = None
    dec_deg: Number | None = Field(None, ge=-90, le=90)
    perihelion_au: Number | None = Field(None, ge=1e-3, le=1e3)
    eccentricity: NotNegative | None = Field(None, le=100)
    inclination_deg: Inclination | None = None
    node_deg: Angle | None = None
    arg_perihelion_deg: Angle | None = None
    perihelion_jd_tt: Number | None = Field(None, ge=2e6, le=3e6)

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        exactly_one(self, ("body",), ("ra_deg", "dec_deg"), _COMET)
        return self

    @property
    def source(self) -> bodies.Target:
        if self.body:
            return bodies.Body(self.body)
        if self.ra_deg is not None and self.dec_deg is not None:
            return bodies.Star(self.ra_deg, self.dec_deg)
        return bodies.Comet(*(getattr(self, key) for key in _COMET))

    @property
    def label(self) -> str:
        if self.name or self.body:
            return self.name or str(self.body).title()
        return "comet" if self.ra_deg is None else f"RA {self.ra_deg:g}°, Dec {self.dec_deg:g}°"


class Span(Model):
    start: Time
    stop: Time

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("stop must be after start")
        return self


class Observation(Span):
    """Body +X is to be on the target's apparent direction throughout."""

    target: Target
    tolerance_deg: Positive = Field(le=180)


class Initial(Model):
    attitude: Annotated[Literal["sun", "orbit"], AnyCase] = "sun"


class Scenario(Span):
    format: Version = FORMAT
    spacecraft: Spacecraft
    seed: Whole = 0
    orbit: Orbit
    initial: Initial = Initial()
    observe: tuple[Observation, ...] = ()

    _files: tuple[Path, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.stop - self.start > MAX_DAYS * time.DAY or self.ticks > MAX_TICKS:
            raise ValueError(
                f"from start to stop is longer than the limit of {MAX_DAYS} days or "
                f"{MAX_TICKS} ticks; check the dates, or split the run"
            )
        for number, observation in enumerate(self.observe, 1):
            if observation.start < self.start or observation.stop > self.stop:
                raise ValueError(
                    f"observe[{number}] is not between start and stop; move one of them"
                )
        for first, second in pairwise(sorted(self.observe, key=lambda o: o.start)):
            if second.start < first.stop:
                raise ValueError(f"two observations overlap at {time.utc_text(second.start, 0)}")
        return self

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it was read from, its own first."""
        return self._files

    @property
    def ticks(self) -> int:
        """The run ends with the first tick at or after `stop`."""
        return 1 - (self.start - self.stop) // self.spacecraft.tick_us

    @property
    def last_tick_us(self) -> int:
        return self.start + (self.ticks - 1) * self.spacecraft.tick_us

    def observer(self, time_us: ArrayLike) -> bodies.Observer:
        return bodies.Observer(self.orbit.path, time_us)

    def initial_state(self) -> tuple[Floats, Floats]:
        """The nominal attitude, EME2000 to body, and the body rate in rad/s."""
        here = self.observer(self.start)
        if self.initial.attitude == "sun":
            return frames.sun_frame(here.sun), 0 * here.sun
        attitude = frames.orbit_frame(here.position_m, here.velocity_m_s)
        rate = cross(here.position_m, here.velocity_m_s) / dot(here.position_m, here.position_m)
        return attitude, apply(attitude, rate)
