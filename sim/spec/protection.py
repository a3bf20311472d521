"""Monitors, their sequences, and safe hold."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from pyfsw.commands import Command
from pyfsw.devices import SENSORS
from pyfsw.dictionary import ROWS
from sim.formats.sheets import Names, Row, command_in
from sim.spec.types import AnyCase, Direction, Model, NotNegative, Number

if TYPE_CHECKING:
    Signal = str
else:
    Signal = Literal[next(f.choices for f in ROWS["MONITORS"].fields if f.name == "signal")]
# The key that each signal needs. One that has the name of a sensor's argument needs that sensor.
_NEEDS = {sensor.argument: sensor.key for sensor in SENSORS} | {
    "sun_angle_deg": "coarse_sun_sensor",
    "sun_disagreement_deg": "coarse_sun_sensor",
    "tracker_age_s": "trackers",
    "articulation_error_deg": "engine",
    "rate_deg_s": "actuators",
    "control_error_deg": "actuators",
}


class Protection(Model):
    sun_axis: Direction = Field((1.0, 0.0, 0.0), description="Safe hold puts it on the Sun")
    gain_per_s: Number = Field(0.02, ge=1e-4, le=0.1, description="Of safe hold's rate loop")
    longest_night_s: NotNegative = Field(
        2400.0, le=1e6, description="After this with no Sun, it searches"
    )
    wheel_error_percent: Number = Field(
        10.0, ge=1, le=1000, description="Of its torque limit: a wheel this far out is dropped"
    )


class Monitor(Model):
    signal: Annotated[Signal, AnyCase]
    above: Number | None = None
    below: Number | None = None
    for_s: NotNegative = Field(0.0, le=1e6, description="Persistence")
    response: Annotated[str, AnyCase] = Field(
        "event", description="event, safe, or a sequence's name"
    )

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give above, below or both")
        if self.above is not None and self.below is not None and self.below > self.above:
            raise ValueError("below is the lower limit and above the upper; swap them")
        return self

    @property
    def needs(self) -> str:
        """The key of the part that gives its signal; or "actuators", for any that steer."""
        return _NEEDS.get(self.signal, "wheels")

    @property
    def needs_an_estimate(self) -> bool:
        """Whether its signal comes of the attitude filter."""
        return self.signal in ("sun_disagreement_deg", "tracker_age_s")


class Step(Model):
    """One command of a sequence. Its arguments stand beside these keys."""

    model_config = ConfigDict(extra="allow")

    command: str
    after_s: NotNegative = Field(0.0, le=1e6, description="From the sequence's start")

    def to_command(self, names: Names, label: str = "") -> Command:
        cells = {key: str(value) for key, value in (self.model_extra or {}).items()}
        command = command_in(Row(label, 0, cells | {"command": self.command}, "."), names)
        if unknown := cells.keys() - command.arguments().keys():
            raise ValueError(f"{label}: {self.command} takes no {', '.join(sorted(unknown))}")
        if command.definition.name == "SEQUENCE":
            raise ValueError(f"{label}: a sequence may not start another")
        return command
