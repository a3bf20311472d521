"""The scenario file: which spacecraft, where, when, and what it is meant to do."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, cast

from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr, model_validator

from sim.astro import bodies, frames, orbits, time
from sim.astro.arrays import Floats, cross, dot
from sim.astro.rotations import apply, then
from sim.errors import InputError, suggestion
from sim.formats.temperatures import read_temperatures
from sim.spec.activities import Exposures, Observation, Operability, Pointing, Span, View
from sim.spec.campaign import Campaign
from sim.spec.faults import Fault
from sim.spec.spacecraft import Spacecraft
from sim.spec.types import (
    FORMAT,
    ZERO,
    Angle,
    AnyCase,
    File,
    Inclination,
    Model,
    NotNegative,
    Positive,
    Time,
    Vector,
    Version,
    Whole,
    exactly_one,
)

T = TypeVar("T")
MAX_DAYS = 400
MAX_TICKS = 2**31 - 1

_ELEMENTS = (
    "epoch",
    "semi_major_axis_km",
    "eccentricity",
    "inclination_deg",
    "raan_deg",
    "arg_perigee_deg",
    "mean_anomaly_deg",
)


class Orbit(Model):
    """A TLE, an OEM, or EME2000 elements."""

    tle: tuple[str, str] | None = None
    oem: File | None = Field(None, description="A CCSDS OEM that covers start to stop")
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
        exactly_one(self, ("tle",), ("oem",), _ELEMENTS)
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
        if self.oem:
            from sim.formats.oem import OemFile

            return OemFile(self.oem)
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


class Initial(Model):
    attitude: Annotated[Literal["sun", "product", "orbit"], AnyCase] = "sun"
    libration_deg: Vector = Field(
        ZERO, description="Roll, pitch and yaw from that, unknown on board and on the ground"
    )


class Scenario(Span):
    format: Version = FORMAT
    spacecraft: Spacecraft
    seed: Whole = 0
    orbit: Orbit
    initial: Initial = Initial()
    observe: tuple[Observation, ...] = ()
    point: tuple[Pointing, ...] = ()
    expose: tuple[Exposures, ...] = ()
    operability: Operability = Operability()
    view: tuple[View, ...] = ()
    fault: tuple[Fault, ...] = ()
    campaign: Campaign = Campaign()
    alignment: File | None = Field(
        None, description="The alignment table on board, unless a product gives one"
    )
    temperature_table: File | None = Field(
        None, description="A CSV of time and temperature_c, in place of the model"
    )

    _files: tuple[Path, ...] = PrivateAttr(())
    _shared: dict[Hashable, Any] | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.stop - self.start > MAX_DAYS * time.DAY or self.ticks > MAX_TICKS:
            raise ValueError(
                f"from start to stop is longer than the limit of {MAX_DAYS} days or "
                f"{MAX_TICKS} ticks; check the dates, or split the run"
            )
        if isinstance(self.orbit.path, orbits.Tabulated):
            self.orbit.path.require(self.start, self.stop)
        for key in ("observe", "point", "expose", "view"):
            for number, span in enumerate(getattr(self, key), 1):
                if span.start < self.start or span.stop > self.stop:
                    raise ValueError(
                        f"{key}[{number}] is not between start and stop; move one of them"
                    )
        for first, second in pairwise(self.pointings):
            if second.start < first.stop:
                raise ValueError(
                    f"two observations or pointings overlap at {time.utc_text(second.start, 0)}"
                )
        if any(pointing.thrust for pointing in self.point) and not self.spacecraft.engine:
            raise ValueError("thrust = true needs a spacecraft with an [engine]")
        for number, fault in enumerate(self.fault, 1):
            fault.check(self.spacecraft, f"fault[{number}]")
            if not self.start <= (fault.time or self.start) <= self.stop:
                raise ValueError(f"fault[{number}] is not between start and stop; move it")
        for number, fault in enumerate(self.campaign.fault, 1):
            fault.check(self.spacecraft, f"campaign.fault[{number}]")
        if self.temperatures:
            if not self.spacecraft.thermal:
                raise ValueError("temperature_table needs a spacecraft with [thermal]")
            if self.temperatures[0][0] > self.start or self.temperatures[0][-1] < self.stop:
                raise ValueError("temperature_table does not cover start to stop; extend it")
        if self.view and not self.spacecraft.mirror:
            raise ValueError("[[view]] needs a spacecraft with a [mirror]")
        for earlier, later in pairwise(sorted(self.view, key=lambda view: view.start)):
            if later.start < earlier.stop:
                raise ValueError(f"two views overlap at {time.utc_text(later.start, 0)}")
        for number, exposures in enumerate(self.expose, 1):
            for key, names in self.spacecraft.names.items():
                if (name := getattr(exposures, key, None)) and name not in names:
                    raise ValueError(
                        f"expose[{number}] names the {key} '{name}'. {suggestion(name, names)}"
                    )
        return self

    @property
    def pointings(self) -> list[Pointing]:
        """Those of both `observe` and `point`, in order of time."""
        observed = [observation.as_pointing() for observation in self.observe]
        return sorted([*observed, *self.point], key=lambda pointing: pointing.start)

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it was read from, its own first."""
        tables = [aimed.target.table for aimed in (*self.observe, *self.point, *self.view)]
        named = [self.orbit.oem, *tables, self.alignment, self.temperature_table]
        return (*self._files, *filter(None, named))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Defects of those files that do not stop a flight."""
        return self.orbit.path.warnings if isinstance(self.orbit.path, orbits.Tabulated) else ()

    @cached_property
    def temperatures(self) -> tuple[Floats, Floats] | None:
        """The table's times and temperatures."""
        return read_temperatures(self.temperature_table) if self.temperature_table else None

    @property
    def label(self) -> str:
        return str(self._files[0]) if self._files else "scenario"

    @property
    def ticks(self) -> int:
        """The run ends with the first tick at or after `stop`."""
        return 1 - (self.start - self.stop) // self.spacecraft.tick_us

    @property
    def last_tick_us(self) -> int:
        return self.start + (self.ticks - 1) * self.spacecraft.tick_us

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Makes it; or, among the runs of a campaign that share their surroundings, recalls it."""
        if self._shared is None:
            return make()
        if key not in self._shared:
            self._shared[key] = make()
        return cast(T, self._shared[key])

    def observer(self, time_us: ArrayLike) -> bodies.Observer:
        return bodies.Observer(self.orbit.path, time_us)

    def equilibrium(self, here: bodies.Observer) -> Floats:
        """EME2000 to body, with the principal axes on the orbit frame's."""
        to_orbit = frames.orbit_frame(here.position_m, here.velocity_m_s)
        return then(to_orbit, self.spacecraft.body.principal_to_body)

    def initial_state(self) -> tuple[Floats, Floats]:
        """The nominal attitude, EME2000 to body, and the body rate in rad/s."""
        if self.initial.attitude == "product":
            raise InputError(
                f'{self.label}: initial.attitude = "product" '
                "needs an attitude profile. Give an AEM, or add a [[point]] to plan one."
            )
        here = self.observer(self.start)
        if self.initial.attitude == "sun":
            return frames.sun_frame(here.sun), 0 * here.sun
        attitude = self.equilibrium(here)
        rate = cross(here.position_m, here.velocity_m_s) / dot(here.position_m, here.position_m)
        return attitude, apply(attitude, rate)
