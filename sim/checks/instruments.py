"""The instruments have power while they are wanted."""

import numpy as np

from sim.checks.base import Check, Flight, Result
from sim.checks.housekeeping import Held
from sim.checks.log import Executed
from sim.checks.violations import Spells, Violation
from sim.record import Block


class Instruments(Check):
    """Fails if they are off in an observation; any other lack of power warns. `worst` is the least."""

    name = "instruments"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._percent, self._least = Held("instruments_percent", 100.0), 100.0
        self._watched = False
        self._off, self._low = Spells(), Spells()

    def applies(self) -> bool:
        return bool(self.scenario.observe or self.scenario.expose or self.scenario.view)

    def could_cause(self, done: Executed) -> bool:
        return done.name in ("INSTRUMENTS", "SAFE")

    def watch(self, block: Block) -> None:
        truth, percent, self._watched = block.truth, self._percent.at_ticks(block), True
        if percent.min() == 100:
            return
        observing, wanted = np.zeros((2, len(truth)), bool)
        for observation in self.scenario.observe:
            observing[truth.during(observation.start, observation.stop - 1)] = True
        for span in (*self.scenario.observe, *self.scenario.expose, *self.scenario.view):
            wanted[truth.during(span.start, span.stop - 1)] = True
        self._least = float(percent[wanted].min(initial=self._least))
        off = observing & (percent == 0)
        low = wanted & (percent < 100) & ~off
        self._off.add(truth.time_us[off], percent[off], 100.0, floor=True)
        self._low.add(truth.time_us[low], percent[low], 100.0, floor=True)

    def result(self) -> Result:
        if not self._watched:
            return Result(self.name, "fail", detail="It saw no samples.")
        found = [
            Violation(
                "fail", s.start_us, s.stop_us, "The instruments are off in an observation.", 0.0
            )
            for s in self._off
        ]
        for spell in self._low:
            detail = f"The instruments have {spell.worst:g}% of their power while they are wanted."
            found.append(Violation("warn", spell.start_us, spell.stop_us, detail, spell.worst))
        return Result(self.name, "pass", self._least, unit="%").with_violations(found)
