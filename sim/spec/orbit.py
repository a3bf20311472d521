"""The scenario's [orbit]."""

import math
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sim.astro import orbits
from sim.spec.types import (
    Angle,
    AnyCase,
    File,
    Inclination,
    Model,
    NotNegative,
    Positive,
    Time,
    exactly_one,
)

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

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it is read from."""
        return (self.oem,) if self.oem else ()

    def require(self, start_us: int, stop_us: int) -> None:
        """Raises InputError unless the orbit is known from one time to the other."""
        if isinstance(self.path, orbits.Tabulated):
            self.path.require(start_us, stop_us)

    def warnings(self, start_us: int, stop_us: int) -> tuple[str, ...]:
        """Doubts about a run from one time to the other, which do not stop it."""
        return self.path.warnings if isinstance(self.path, orbits.Tabulated) else ()
