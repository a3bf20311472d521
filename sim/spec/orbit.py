"""The scenario's [orbit], and the [environment] that it passes through."""

import math
import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from sim.astro import orbits, solar_system
from sim.formats.identity import Identity
from sim.formats.text import read_text
from sim.formats.tle import read_tle
from sim.spec.types import (
    Angle,
    AnyCase,
    File,
    Inclination,
    Model,
    NotNegative,
    Number,
    Positive,
    Time,
    Whole,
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


def _tle_lines_or_file(value: Any, info: ValidationInfo) -> tuple[str, ...] | Path:
    if isinstance(value, list | tuple) and all(isinstance(line, str) for line in value):
        return tuple(value)
    if not isinstance(value, str | Path):
        raise ValueError("give the lines as a list or as one string, or give the name of a file")
    text = str(value).strip()
    if "\n" in text or not text or re.match(r"1 [ \w]{5}[A-Z ] ", text):
        return tuple(text.splitlines())
    return Path(info.context).parent / text if info.context else Path(text)


TleSource = Annotated[
    tuple[str, ...] | Path,
    BeforeValidator(_tle_lines_or_file, json_schema_input_type=list[str] | str),
]


class Environment(Model):
    """The space weather, which sets the density of the Earth's air. It holds for the whole run."""

    f107: Number = Field(
        150.0, ge=50, le=400, description="The solar flux at 10.7 cm, both daily and mean, in sfu"
    )
    ap: Number = Field(15.0, ge=0, le=400, description="The daily geomagnetic index")


class Orbit(Model):
    """A TLE, an OMM, an OEM, or EME2000 elements."""

    tle: TleSource | None = Field(
        None,
        description="Two lines, or three with the name: as a list, as one string, or in a file",
    )
    omm: File | None = Field(None, description="A CCSDS OMM for SGP4, in KVN, XML, JSON or CSV")
    omm_object: str | Whole | None = Field(
        None, description="Which one, if that has several: its catalogue number, designator or name"
    )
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
        exactly_one(self, ("tle",), ("omm",), ("oem",), _ELEMENTS)
        if self.omm_object is not None and not self.omm:
            raise ValueError("omm_object applies only to an omm; delete it")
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
    def _read(self) -> tuple[orbits.Orbit, Identity | None, list[str]]:
        """The orbit, whose it is, and doubts about its file that hold for any span."""
        if self.omm:
            from sim.formats.ccsds import read_omm

            return read_omm(self.omm, None if self.omm_object is None else str(self.omm_object))
        if self.oem:
            from sim.formats.ccsds import OemFile

            file = OemFile(self.oem)
            return file, file.identity, []
        if self.tle is not None:
            if isinstance(self.tle, Path):
                lines, source = read_text(self.tle).splitlines(), str(self.tle)
            else:
                lines, source = list(self.tle), "the tle"
            try:
                return *read_tle(lines, source), []
            except ValueError as error:
                raise ValueError(f"in {source}, {error}") from None
        epoch, size_km, eccentricity, *angles = (getattr(self, key) for key in _ELEMENTS)
        inclination, node, perigee, anomaly = map(math.radians, angles)
        j2 = self.gravity == "j2"
        elements = orbits.Elements(
            epoch, size_km * 1e3, eccentricity, inclination, node, perigee, anomaly, j2
        )
        return elements, None, []

    @property
    def path(self) -> orbits.Orbit:
        return self._read[0]

    @property
    def identity(self) -> Identity | None:
        """The spacecraft that the OEM, the OMM or the TLE is of."""
        return self._read[1]

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it is read from."""
        return tuple(given for given in (self.oem, self.omm, self.tle) if isinstance(given, Path))

    def require(self, start_us: int, stop_us: int) -> None:
        """Raises InputError unless the orbit is known from one time to the other."""
        if isinstance(self.path, orbits.Limited):
            self.path.require(start_us, stop_us)

    def warnings(self, start_us: int, stop_us: int) -> tuple[str, ...]:
        """Doubts about where things are in a run from one time to the other."""
        own = self.path.doubts(start_us, stop_us) if isinstance(self.path, orbits.Limited) else []
        return (*self._read[2], *own, *solar_system.doubts(stop_us))
