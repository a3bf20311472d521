"""What a scenario asks the spacecraft to do."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sim.astro import aims, bodies, time
from sim.spec.targets import Scan, Target
from sim.spec.types import AnyCase, Direction, Flag, Model, Positive, Time


class Span(Model):
    start: Time
    stop: Time

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("stop must be after start")
        return self


class Aimed(Span):
    target: Target

    @model_validator(mode="after")
    def _table_covers_it(self) -> Self:
        if isinstance(table := self.target.source, aims.DirectionTable):
            first, last = table.time_us[[0, -1]].tolist()
            if self.start < first or self.stop > last:
                raise ValueError(
                    f"the table runs only from {time.utc_text(first, 0)} to "
                    f"{time.utc_text(last, 0)}; extend it"
                )
        return self


class Observation(Aimed):
    """Body +X is to be on the target's apparent direction throughout."""

    tolerance_deg: Positive = Field(le=180)

    def as_pointing(self) -> "Pointing":
        return Pointing.model_construct(**dict(self), in_view=True)


class Pointing(Aimed):
    """A body axis, or the thrust, is to be on the target throughout. It is planned as a profile."""

    axis: Direction = Field((1.0, 0.0, 0.0), description="In the body; not with thrust")
    thrust: Flag = Field(False, description="The engine fires, toward the target")
    scan: Scan | None = None
    tolerance_deg: Positive = Field(0.1, le=180)
    in_view: Flag = Field(False, description="The Earth must not hide the target")
    flips: Annotated[Literal["auto", "swing", "transition", "ideal"], AnyCase] = Field(
        "auto", description="How to pass the Sun's direction; see the page on planning"
    )

    @model_validator(mode="after")
    def _has_one_axis(self) -> Self:
        if self.thrust and "axis" in self.model_fields_set:
            raise ValueError("with thrust = true it is the thrust that points; delete axis")
        return self

    @property
    def aim(self) -> bodies.Target:
        return self.scan.about(self.target.source, self.start) if self.scan else self.target.source
