"""Runs every check that applies, and gives the verdict."""

import json
import traceback
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import get_args

from sim.astro import time
from sim.checks.asked import Acceleration, Rate
from sim.checks.base import Check, Flight, Result, Status
from sim.checks.commands import Commands
from sim.checks.engine import ArrayOffpoint, ThrustDirection
from sim.checks.exposure import FaceIllumination, TrackerBlinding
from sim.checks.inputs import Inputs
from sim.checks.keep_out import KeepOut
from sim.checks.payload import FieldOfView, Shutter
from sim.checks.pointing import Occultation, Pointing, SunOffpoint
from sim.checks.profile import Continuity, Following
from sim.checks.protection import SafeHold
from sim.checks.wheels import Wheels
from sim.errors import InputError, RunError
from sim.record import STEERING, Block, Line

VERDICT_FORMAT = 1
BUILT_IN: tuple[type[Check], ...] = (
    Pointing,
    Occultation,
    SunOffpoint,
    KeepOut,
    SafeHold,
    Commands,
    Rate,
    Acceleration,
    Continuity,
    Following,
    Wheels,
    ThrustDirection,
    ArrayOffpoint,
    FaceIllumination,
    TrackerBlinding,
    Shutter,
    FieldOfView,
    Inputs,
)
_LEAVE_NOTHING_IN_FORCE = ("NOOP", "REPORT", "SAMPLES")


@dataclass(frozen=True)
class Verdict:
    checks: tuple[Result, ...]

    @property
    def failures(self) -> list[Result]:
        """The earliest first, since it often explains the others."""
        failed = [check for check in self.checks if check.status == "fail"]
        return sorted(failed, key=lambda check: check.first_violation_us or 0)

    @property
    def passed(self) -> bool:
        return bool(self.checks) and not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __getitem__(self, name: str) -> Result:
        return {check.name: check for check in self.checks}[name]

    def __str__(self) -> str:
        lines = [
            f"{check.name}: {check.detail}" + (f" ({check.cause})" if check.cause else "")
            for check in self.failures
        ]
        return "\n".join(["PASS" if self.passed else "FAIL", *lines])

    def to_json(self) -> str:
        checks = [
            {
                "name": check.name,
                "status": check.status,
                "worst": check.worst,
                "limit": check.limit,
                "unit": check.unit,
                "first_violation": check.first_violation_us
                and time.utc_text(check.first_violation_us),
                "cause": check.cause,
                "margin": check.margin,
                "detail": check.detail,
            }
            for check in self.checks
        ]
        content = {"format": VERDICT_FORMAT, "verdict": "pass" if self.passed else "fail"}
        return json.dumps(content | {"checks": checks}, indent=1, allow_nan=False) + "\n"


def refuse_namesakes(extra: Sequence[type[Check]]) -> None:
    """A verdict is read by name, so one result could hide another."""
    for name, count in Counter(kind.name for kind in (*BUILT_IN, *extra)).items():
        if count > 1:
            raise InputError(f"Two checks are named {name}. Rename yours.")


@contextmanager
def _blamed(check: Check) -> Iterator[None]:
    """Notes on an exception which check raised it, and on which of its own lines."""
    try:
        yield
    except Exception as error:
        frames = traceback.walk_tb(error.__traceback__)
        own = [
            f", at {frame.f_code.co_filename}, line {line}"
            for frame, line in frames
            if frame.f_globals.get("__name__") == type(check).__module__
        ]
        error.add_note(f"This was in the check {check.name}{''.join(own[-1:])}.")
        raise


class Judge:
    def __init__(self, flight: Flight, extra: Sequence[type[Check]] = ()) -> None:
        refuse_namesakes(extra)
        self._flight, self._lines = flight, flight.lines
        made = (kind(flight) for kind in (*BUILT_IN, *extra))
        self.checks = [check for check in made if check.applies()]
        self._ran: list[tuple[int, Line]] = []

    def watch(self, block: Block) -> None:
        for check in self.checks:
            with _blamed(check):
                check.watch(block)
        for event in block.telemetry.events:
            if event.name == "STORED_COMMAND_RAN" and event.id < len(self._lines):
                if event.command not in _LEAVE_NOTHING_IN_FORCE:
                    self._ran.append((event.time_us, self._lines[event.id]))

    def _with_cause(self, result: Result) -> Result:
        if result.cause or result.first_violation_us is None:
            return result
        when = result.first_violation_us
        ran = [line for _, line in self._ran[: bisect_right(self._ran, when, key=lambda r: r[0])]]
        steering = [line for line in ran if line.command in STEERING]
        if self._flight.profile and (not steering or steering[-1].command == "PROFILE"):
            return replace(result, cause=self._flight.profile_line(when))
        return replace(result, cause=str(ran[-1])) if ran else result

    def verdict(self) -> Verdict:
        results = []
        for check in self.checks:
            with _blamed(check):
                results.append(result := check.result())
            if result.status not in get_args(Status):
                raise RunError(
                    f"The check {result.name} gave the status {result.status!r}. Use pass, warn or fail."
                )
        return Verdict(tuple(map(self._with_cause, results)))
