"""What every check is made of."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sim.astro.arrays import Floats, Ints
from sim.record import Block, Line, ProfilePart
from sim.spec.scenario import Scenario
from sim.trace import Plot, Trace

Status = Literal["pass", "warn", "fail"]
Samples = tuple[Ints, Floats, float]
"""Times in order, the values at them, and the limit that applies."""


@dataclass(frozen=True)
class Flight:
    """What a check may know beforehand: what was meant, and what was sent."""

    scenario: Scenario
    lines: tuple[Line, ...] = ()
    profile: tuple[ProfilePart, ...] = ()
    doubts: tuple[str, ...] = ()
    """About the files, from their readers and the planner."""

    @property
    def fires_engine(self) -> bool:
        asked = any(pointing.thrust for pointing in self.scenario.point)
        sent = any(
            line.command == "ENGINE" and line.arguments["state"] == "on" for line in self.lines
        )
        return bool(self.scenario.spacecraft.engine) and (asked or sent)

    def profile_line(self, time_us: int) -> str | None:
        begun = [part for part in self.profile if part.rows.start_us <= time_us]
        return str(begun[-1].line_at(time_us)) if begun else None

    def trace(self, label: str = "") -> Trace:
        return Trace(self.scenario.start, self.scenario.last_tick_us, label)


@dataclass(frozen=True)
class Result:
    name: str
    status: Status
    worst: float | None = None
    limit: float | None = None
    unit: str = ""
    margin: float | None = None
    """How far the worst value is inside the limit; negative outside it."""
    first_violation_us: int | None = None
    cause: str | None = None
    """The product's line. Left as None, it becomes the one in force at the first violation."""
    detail: str = ""

    def __bool__(self) -> bool:
        """As a verdict's: false only for a failure."""
        return self.status != "fail"

    def also(self, status: Status, time_us: int, detail: str, cause: str | None = None) -> "Result":
        """With one more finding, which leads if it is the graver or, as grave, the earlier."""
        ranks = ("fail", "warn", "pass")
        ours = ranks.index(self.status), self.first_violation_us or math.inf
        if (ranks.index(status), time_us) >= ours:
            return self
        return replace(self, status=status, first_violation_us=time_us, detail=detail, cause=cause)


class Check(ABC):
    """Sees every block of a flight in turn, and then gives its result."""

    name: str

    def __init__(self, flight: Flight) -> None:
        self.flight, self.scenario, self.craft = flight, flight.scenario, flight.scenario.spacecraft

    def applies(self) -> bool:
        return True

    @abstractmethod
    def watch(self, block: Block) -> None: ...

    @abstractmethod
    def result(self) -> Result: ...

    def plots(self) -> list[Plot]:
        return []


class LimitCheck(Check):
    """Fails if a value passes its limit or is not a number, or if there were no values at all."""

    unit: str
    title: str
    """What the value is."""
    at_least = False
    """True if the limit is a floor."""

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._trace = flight.trace()
        self._limits: list[tuple[int, int, float]] = []
        self._worst: tuple[float, float, float] | None = None
        self._first_us: int | None = None

    @abstractmethod
    def measure(self, block: Block) -> Iterable[Samples]: ...

    def watch(self, block: Block) -> None:
        for time_us, values, limit in self.measure(block):
            if len(values):
                self._trace.add(time_us, values)
                self._note_limit(int(time_us[0]), int(time_us[-1]), limit, block.truth.tick_us)
                self.judge(time_us, values, limit)

    def judge(self, time_us: Ints, values: Floats, limit: float) -> None:
        """Takes values into account, without plotting them."""
        sign = -1.0 if self.at_least else 1.0
        worst = float(values.min() if self.at_least else values.max())
        margin = sign * (limit - worst) if np.isfinite(worst) else -np.inf
        if self._worst is None or margin < self._worst[0]:
            self._worst = margin, worst, limit
        if margin < 0:
            inside = np.isfinite(values) & (sign * values <= sign * limit)
            when = int(time_us[np.argmin(inside)])
            self._first_us = when if self._first_us is None else min(when, self._first_us)

    def _note_limit(self, start_us: int, stop_us: int, limit: float, tick_us: int) -> None:
        if self._limits and self._limits[-1][2] == limit:
            if start_us - self._limits[-1][1] <= max(tick_us, 5_000_000):
                start_us = self._limits.pop()[0]
        self._limits.append((start_us, stop_us, limit))

    def result(self) -> Result:
        if self._worst is None:
            return Result(self.name, "fail", unit=self.unit, detail="It saw no samples.")
        margin, worst, limit = self._worst
        if not np.isfinite(worst):
            detail = f"{self.title} is not a number."
            return Result(
                self.name, "fail", None, limit, self.unit, None, self._first_us, None, detail
            )
        if margin >= 0:
            return Result(self.name, "pass", worst, limit, self.unit, margin)
        detail = f"{self.title} reaches {worst:.4g} {self.unit}; the limit is {limit:.4g}."
        return Result(
            self.name, "fail", worst, limit, self.unit, margin, self._first_us, None, detail
        )

    def plots(self) -> list[Plot]:
        return [Plot(self.title, self.unit, [self._trace], self._limits)]
