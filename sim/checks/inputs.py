"""Every doubt about the files is part of the verdict."""

from dataclasses import replace

from sim.checks.base import Check, Flight, Result
from sim.checks.violations import Violation
from sim.record import Block


class Inputs(Check):
    """Never fails. `worst` counts the doubts."""

    name = "inputs"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self.later_doubts: list[str] = []
        """Those that only the flight could raise."""

    def watch(self, block: Block) -> None:
        """No doubt comes from the flight itself."""

    def result(self) -> Result:
        doubts, start_us = [*self.flight.doubts, *self.later_doubts], self.scenario.start
        result = Result(self.name, "pass", len(doubts), unit="doubts").with_violations(
            Violation("warn", start_us, start_us, doubt, cause="") for doubt in doubts
        )
        return replace(result, first_violation_us=None)
