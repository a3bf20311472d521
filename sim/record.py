"""What a flight leaves behind for checks and reports: the truth, the telemetry, the product's lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyfsw import Telemetry
from sim.astro.arrays import Floats, Ints
from sim.astro.curves import Curve
from sim.formats.aem import AttitudeSegment

STEERING = ("PROFILE", "SUN", "HOLD", "POINT", "SLEW", "BGDT")
"""The commands that decide the attitude."""


@dataclass(frozen=True)
class Truth:
    """The true state at the start of each of a run of ticks. Every array has a row per tick."""

    first_tick: int
    first_us: int
    tick_us: int
    inertial_to_body: Floats
    rate_body_rad_s: Floats
    sun_body: Floats
    sunlight: Floats
    """0 in the umbra, 1 in full Sun."""
    blind: Floats
    """Bit n is set while tracker n is blind."""
    wheel_momentum_nms: Floats
    wheel_torque_nm: Floats
    """Of each motor, through the tick."""
    firing: Floats
    """1 while the engine fires. This and those below have no columns without their hardware."""
    articulation_rad: Floats
    """Of the engine: about X, then about the new Y."""
    array_angle_rad: Floats
    shutters: Floats
    """Bit n is set while camera n is open."""
    inhibited: Floats
    """Bit n is set while the Sun is in the cone of camera n's sensor."""
    door: Floats
    """The mirror's: 0 closed, 1 open, 2 part-way."""
    camera_axes: Floats
    """The mirror camera's X, Y and Z in the body."""
    temperature_c: Floats

    @staticmethod
    def joined(parts: Sequence["Truth"]) -> "Truth":
        """One run of ticks from several that follow each other."""
        if len(parts) == 1:
            return parts[0]
        arrays = [
            f.name for f in fields(Truth) if isinstance(getattr(parts[0], f.name), np.ndarray)
        ]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays
        }
        return replace(parts[0], **joined)

    def __len__(self) -> int:
        return len(self.sunlight)

    @cached_property
    def time_us(self) -> Ints:
        return np.arange(self.first_us, self.first_us + len(self) * self.tick_us, self.tick_us)

    def during(self, start_us: int, stop_us: int) -> slice:
        """The rows from one time to another, both included."""
        first = -((self.first_us - start_us) // self.tick_us)
        end = (stop_us - self.first_us) // self.tick_us + 1
        return slice(min(max(first, 0), len(self)), min(max(end, 0), len(self)))

    def every(self, ticks: int) -> slice:
        """The rows of every so many ticks, counted from the start of the run."""
        return slice(-self.first_tick % ticks, None, ticks)


@dataclass(frozen=True)
class Block:
    truth: Truth
    downlink: bytes
    faults: tuple[tuple[int, str], ...] = ()
    """Those that began in it: each one's time and description."""

    @cached_property
    def telemetry(self) -> Telemetry:
        return Telemetry(self.downlink)


@dataclass(frozen=True)
class Line:
    """Where a command came from."""

    time_us: int
    file: str
    number: int
    command: str
    arguments: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.file}, line {self.number}: {self.command}"


@dataclass(frozen=True)
class ProfilePart:
    """A stretch of an attitude profile, as its file gives it, with no break in it."""

    file: str
    rows: AttitudeSegment

    @cached_property
    def curve(self) -> Curve:
        """What the rows are taken to mean between them."""
        return Curve.through(
            self.rows.time_us, self.rows.inertial_to_body, self.rows.rate_body_rad_s
        )

    def line_at(self, time_us: int) -> Line:
        row = max(int(np.searchsorted(self.rows.time_us, time_us, side="right")) - 1, 0)
        return Line(int(self.rows.time_us[row]), self.file, int(self.rows.lines[row]), "attitude")
