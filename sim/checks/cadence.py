"""Whether exposures come as often as an [[expose]] asks, while the true attitude allows them."""

import numpy as np

from sim.astro.arrays import Floats
from sim.record import Truth
from sim.spec.activities import Exposures
from sim.spec.scenario import Scenario

_CLEAR_DEG = 5.0  # beyond the planner's margin, so that libration is not taken for a lost chance
_PERIODS = 1.5
_SPARE_S = 5.0


class Cadence:
    """One camera's part in one span. `missed` is when and how it fell short, if it has."""

    def __init__(self, scenario: Scenario, span: Exposures, name: str) -> None:
        craft = scenario.spacecraft
        group = {n: c for n, c in craft.cameras.items() if span.uses(n, c.assembly)}
        margin_deg = scenario.operability.margin_deg + _CLEAR_DEG
        self._clear_deg = {
            n: max(c.sun_sensor_deg, c.half_angle_deg) + margin_deg for n, c in group.items()
        }
        busy_s = max(
            delay_s + craft.cameras[fired].exposure_s
            for fired, delay_s in craft.fired_by(*span.command(craft.names))
        )
        self._allowed_s = _PERIODS * span.every_s + 2 * busy_s + _SPARE_S
        self._span, self._tick_s, self._bit = span, craft.tick_s, list(craft.cameras).index(name)
        self._idle_ticks, self._made = 0, False
        self._late_us: int | None = None
        self.name = name

    def watch(self, truth: Truth, sun_angles_deg: dict[str, Floats]) -> None:
        rows = truth.during(self._span.start, self._span.stop)
        sunlight = truth.sunlight[rows]
        if self._late_us is not None or not len(sunlight):
            return
        clear = np.all([sun_angles_deg[n][rows] > deg for n, deg in self._clear_deg.items()], 0)
        operable = clear & (sunlight == 1) if self._span.sunlit else clear | (sunlight == 0)
        is_open = (truth.shutters[rows, 0].astype(np.int64) >> self._bit & 1).astype(bool)
        if self._span.sunlit:
            is_open &= sunlight > 0
        chances = self._idle_ticks + np.cumsum(operable)
        idle = chances - np.maximum.accumulate(np.where(is_open, chances, 0))
        self._idle_ticks, self._made = int(idle[-1]), self._made or bool(is_open.any())
        if (late := idle * self._tick_s > self._allowed_s).any():
            self._late_us = int(truth.time_us[rows][np.argmax(late)])

    @property
    def missed(self) -> tuple[int, str] | None:
        if self._late_us is not None:
            return self._late_us, (
                f"{self.name} makes no exposure in {self._allowed_s:g} s of being operable, though "
                f"[[expose]] asks for one every {self._span.every_s:g} s."
            )
        if not self._made:
            return self._span.stop, (
                f"{self.name} makes no {'sunlit ' * self._span.sunlit}exposure in the span that "
                "[[expose]] asks for."
            )
        return None
