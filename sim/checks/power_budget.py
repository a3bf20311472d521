"""The energy that the panels give, the loads take and the battery keeps, tick by tick."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from sim.astro.arrays import Bools, Floats, floats
from sim.checks.geometry import Gridded
from sim.expressions import Expression, Truths, Value
from sim.record import Truth
from sim.spec.power import Power
from sim.spec.scenario import Scenario


def running_charge(first: float, gains: Floats) -> Floats:
    """The percentage before each of these `gains` and after the last. It stays from 0 to 100."""
    charge, begin, at_floor = np.full(len(gains) + 1, first), 0, False
    while True:  # each pass keeps to one bound, and holds until the other is crossed
        free = np.cumsum(np.append(charge[begin], gains[begin:]))
        if at_floor:
            charge[begin:] = free - np.minimum(np.minimum.accumulate(free), 0)
        else:
            charge[begin:] = free - np.maximum(np.maximum.accumulate(free) - 100, 0)
        crossed = charge[begin:] > 100 if at_floor else charge[begin:] < 0
        if not crossed.any():
            return floats(np.minimum(charge, 100))
        begin += int(np.argmax(crossed))
        charge[begin], at_floor = 100 if at_floor else 0, not at_floor


class PowerBudget:
    """Takes each block in turn. Its arrays have a row for each tick of the last."""

    percent: Floats
    """The charge at the start of the tick."""
    generated_w: Floats
    best_w: Floats
    """What the panels would give with the best of them face on to the Sun."""
    drawn_w: Floats
    switched_w: dict[str, Floats]
    unknown: dict[str, Bools]
    """Where a load has no value. It is then taken as on, or as nothing if its watts are unknown."""

    def __init__(self, scenario: Scenario, power: Power) -> None:
        self.power, self.next_percent = power, power.initial_percent
        self._expressions = {name: load.expressions for name, load in power.loads.items()}
        self._sunshine = Gridded(scenario, lambda here: here.sunshine, 60.0)
        self._best_w = max(
            (float(self._output_w(panel.normal, panel.normal)) for panel in power.panels.values()),
            default=0.0,
        )

    def _output_w(self, in_body: ArrayLike, in_array: ArrayLike) -> Floats:
        """At 1 au, with the Sun's direction in the body's axes and in the array's, by components."""
        total_w = np.zeros(np.shape(in_body)[1:])
        for panel in self.power.panels.values():
            x, y, z = floats(in_array if panel.on_array else in_body)
            cosine = panel.normal[0] * x + panel.normal[1] * y + panel.normal[2] * z
            total_w += panel.peak_w * panel.efficiency * np.maximum(cosine, 0)
        return total_w

    def _generate(self, truth: Truth) -> None:
        x, y, z = in_body = in_array = truth.sun_body.T
        if truth.array_angle_rad.size:
            cosine, sine = np.cos(truth.array_angle_rad[:, 0]), np.sin(truth.array_angle_rad[:, 0])
            in_array = np.array([cosine * x - sine * z, y, sine * x + cosine * z])
        light = truth.sunlight * self._sunshine(truth.time_us)[0]
        self.generated_w = light * self._output_w(in_body, in_array)
        self.best_w = light * self._best_w

    def _draw(self, ticks: int, value_of: Callable[[Expression], Value]) -> None:
        def known(expression: Expression, otherwise: Value) -> Value:
            try:
                return value_of(expression)
            except ValueError:  # a word was to be chosen by what is not a number
                return otherwise

        self.drawn_w, self.switched_w, self.unknown = np.full(ticks, self.power.load_w), {}, {}
        for name, load in self.power.loads.items():
            given, when = self._expressions[name], Truths(True, False)
            if "when" in given:
                when = cast(Truths, known(given["when"], Truths(False, False)))
            stated = known(given["load_w"], np.nan) if "load_w" in given else load.load_w
            watts = np.broadcast_to(cast(float, stated), ticks)
            is_on = ~np.broadcast_to(when.false, ticks).astype(bool)
            is_sound = np.isfinite(watts) & (watts >= 0)
            self.switched_w[name] = np.where(is_on & is_sound, watts, 0.0)
            self.unknown[name] = is_on & ~(is_sound & when.true)
            self.drawn_w += self.switched_w[name]

    def watch(self, truth: Truth, value_of: Callable[[Expression], Value]) -> None:
        """`value_of` gives an expression's value at each tick of this `truth`."""
        power = self.power
        self._generate(truth)
        self._draw(len(truth), value_of)
        spare_w = np.minimum(self.generated_w - self.drawn_w, power.charge_limit_w or np.inf)
        stored_w = np.where(
            spare_w > 0, spare_w * power.charge_efficiency, spare_w / power.discharge_efficiency
        )
        percent_per_w = 100 * (truth.tick_us / 3.6e9) / power.battery_wh
        charge = running_charge(self.next_percent, stored_w * percent_per_w)
        self.percent, self.next_percent = charge[:-1], float(charge[-1])
