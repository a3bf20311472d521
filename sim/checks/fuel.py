"""The thrusters keep their reserve of fuel."""

from collections.abc import Iterator

from sim.checks import causes
from sim.checks.base import LimitCheck, Result, Samples
from sim.checks.log import Executed
from sim.record import Block
from sim.trace import Plot


class Fuel(LimitCheck):
    """Where thrusters alone steer and the file gives no tank, it warns that none was counted."""

    name = "fuel"
    holds_after_stop = True
    unit = "kg"
    title = "The fuel left"
    at_least = True

    @property
    def _reserve_kg(self) -> float | None:
        thrusters = self.craft.thrusters
        if thrusters and thrusters.fuel_kg:
            return thrusters.fuel_kg * thrusters.reserve_percent / 100
        return None

    def applies(self) -> bool:
        return self._reserve_kg is not None or self.craft.law == "thrusters"

    def could_cause(self, done: Executed) -> bool:
        return causes.fills_the_wheels(done) or done.name == "UNLOAD"

    def measure(self, block: Block) -> Iterator[Samples]:
        if (reserve_kg := self._reserve_kg) is not None:
            yield block.truth.time_us, block.truth.fuel_kg[:, 0], reserve_kg

    def result(self) -> Result:
        if self._reserve_kg is not None:
            return super().result()
        detail = "The fuel is not counted. Give thrusters.fuel_kg, specific_impulse_s and arm_m."
        return Result(self.name, "pass", unit=self.unit).also(
            "warn", self.scenario.start, detail, ""
        )

    def plots(self) -> list[Plot]:
        return [] if self._reserve_kg is None else super().plots()
