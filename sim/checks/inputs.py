"""Every doubt about the files is part of the verdict."""

from sim.checks.base import Check, Result, Status
from sim.record import Block


class Inputs(Check):
    """Never fails. `worst` counts the doubts."""

    name = "inputs"

    def watch(self, block: Block) -> None:
        """The doubts are all known before the flight."""

    def result(self) -> Result:
        doubts = self.flight.doubts
        status: Status = "warn" if doubts else "pass"
        return Result(self.name, status, len(doubts), unit="doubts", detail=" ".join(doubts))
