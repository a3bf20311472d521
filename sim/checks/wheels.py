"""The wheels keep momentum and torque in hand."""

from collections.abc import Iterator

import numpy as np

from sim.astro.arrays import Ints
from sim.checks.base import Flight, LimitCheck, Result, Samples
from sim.record import Block, Truth
from sim.trace import Plot

_REACHED = 0.99  # a drive that cuts out at its limit hovers just under it


class Wheels(LimitCheck):
    name = "wheels"
    unit = "%"
    title = "The fullest wheel's momentum"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._traces = [flight.trace(name) for name in self.craft.wheels]
        self._torque = flight.trace()
        self._saturated: list[Ints] = [np.empty(0, np.int64) for _ in self.craft.wheels]
        """For each wheel, the latest times at which it was at its torque limit."""
        self._stuck: tuple[int, str] | None = None

    def applies(self) -> bool:
        return bool(self.craft.wheels)

    def measure(self, block: Block) -> Iterator[Samples]:
        truth, fullest = block.truth, np.zeros(len(block.truth))
        for index, wheel in enumerate(self.craft.wheels.values()):
            percent = truth.wheel_momentum_nms[:, index] * (100 / wheel.limit_nms)
            self._traces[index].add(truth.time_us, percent)
            np.maximum(fullest, np.abs(percent), out=fullest)
        self._watch_torque(truth)
        yield truth.time_us, fullest, 100 * _REACHED

    def _watch_torque(self, truth: Truth) -> None:
        """Counts time within a window, so that a wheel flung from limit to limit is caught too."""
        allowed = self.craft.ticks(self.craft.limits.torque_limit_s)
        hardest = np.zeros(len(truth))
        for index, (name, wheel) in enumerate(self.craft.wheels.items()):
            percent = np.abs(truth.wheel_torque_nm[:, index]) * (100 / wheel.torque_nm)
            np.maximum(hardest, percent, out=hardest)
            if percent.max() < 100 * _REACHED:
                continue
            times = np.concatenate(
                [self._saturated[index], truth.time_us[percent >= 100 * _REACHED]]
            )
            self._saturated[index] = times[-allowed:]
            crowded = times[allowed:] - times[:-allowed] <= 2 * allowed * truth.tick_us
            if crowded.any():
                found = int(times[np.argmax(crowded)]), name
                self._stuck = min(self._stuck or found, found)
        self._torque.add(truth.time_us, hardest)

    def result(self) -> Result:
        result = super().result()
        if not self._stuck:
            return result
        since_us, wheel = self._stuck
        detail = f"Wheel {wheel} stays at its torque limit for over {self.craft.limits.torque_limit_s:g} s."
        return result.also("fail", since_us, detail)

    def plots(self) -> list[Plot]:
        start, stop = self.scenario.start, self.scenario.stop
        limits = [(start, stop, 100 * _REACHED), (start, stop, -100 * _REACHED)]
        return [
            Plot("Each wheel's momentum", "% of limit", self._traces, limits),
            Plot("The hardest-driven wheel's torque", "% of limit", [self._torque], limits[:1]),
        ]
