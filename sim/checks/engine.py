"""While the engine fires, it thrusts the right way and the arrays face the Sun."""

from collections.abc import Iterator

import numpy as np

from sim.astro.arrays import Floats
from sim.checks.base import Flight, LimitCheck, Result, Samples
from sim.checks.geometry import body_axis, degrees_apart
from sim.checks.pointing import DuringPointings
from sim.checks.profile import commanded
from sim.record import Block, Truth
from sim.spec.activities import Pointing
from sim.trace import Plot

_SWITCHING_US = 10_000_000  # how early or late the engine may start or stop


def _thrust(truth: Truth, rows: slice) -> Floats:
    angles = truth.articulation_rad[rows].T
    (sin_x, sin_y), (cos_x, cos_y) = np.sin(angles), np.cos(angles)
    return body_axis(truth.inertial_to_body[rows], (sin_y, -sin_x * cos_y, cos_x * cos_y))


class ThrustDirection(DuringPointings):
    """Against the scenario's thrust arcs if it has any, and otherwise against the profile."""

    name = "thrust_direction"
    title = "The thrust's angle from its command"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._angles = [flight.trace("about X"), flight.trace("about Y")]
        self._wrong: tuple[int, str] | None = None

    def applies(self) -> bool:
        return self.flight.fires_engine

    def covered(self) -> list[Pointing]:
        return [pointing for pointing in self.scenario.pointings if pointing.thrust]

    def compare(self, pointing: Pointing, geometry: Floats, truth: Truth, rows: slice) -> Samples:
        return (
            truth.time_us[rows],
            degrees_apart(_thrust(truth, rows), geometry),
            pointing.tolerance_deg,
        )

    def measure(self, block: Block) -> Iterator[Samples]:
        truth, firing = block.truth, block.truth.firing[:, 0] > 0
        for trace, angles in zip(self._angles, truth.articulation_rad.T, strict=True):
            trace.add(truth.time_us, np.degrees(angles))
        allowed, needed = np.zeros((2, len(truth)), bool)
        yield from super().measure(block)
        for pointing in self.pointings:
            allowed[truth.during(pointing.start - _SWITCHING_US, pointing.stop + _SWITCHING_US)] = (
                True
            )
            needed[truth.during(pointing.start + _SWITCHING_US, pointing.stop - _SWITCHING_US)] = (
                True
            )
        if not self.pointings and self.craft.engine:
            for rows, wanted in commanded(self.flight, truth):
                allowed[rows.start : rows.stop + 1] = True
                errors = degrees_apart(_thrust(truth, rows), body_axis(wanted, (0.0, 0.0, 1.0)))
                yield (
                    truth.time_us[rows][firing[rows]],
                    errors[firing[rows]],
                    self.craft.engine.thrust_error_deg,
                )
            allowed |= truth.time_us >= self.scenario.stop
        if not self._wrong and (wrong := np.where(firing, ~allowed, needed)).any():
            row = int(np.argmax(wrong))
            what = (
                "fires where no thrust arc or profile gives its direction"
                if firing[row]
                else "is off during a thrust arc"
            )
            self._wrong = int(truth.time_us[row]), f"The engine {what}."

    def result(self) -> Result:
        return super().result().also("fail", *self._wrong) if self._wrong else super().result()

    def plots(self) -> list[Plot]:
        return [*super().plots(), Plot("The engine's articulation", "deg", self._angles)]


class ArrayOffpoint(LimitCheck):
    name = "array_offpoint"
    unit = "deg"
    title = "The arrays' angle from the Sun, while the engine fires in sunlight"

    def applies(self) -> bool:
        return bool(self.craft.array) and self.flight.fires_engine

    def measure(self, block: Block) -> Iterator[Samples]:
        truth, angle = block.truth, block.truth.array_angle_rad[:, 0]
        off = degrees_apart(np.array([np.cos(angle), 0 * angle, -np.sin(angle)]), truth.sun_body.T)
        matters = (truth.firing[:, 0] > 0) & (truth.sunlight > 0)
        yield (
            truth.time_us,
            off * matters,
            self.craft.array.offpoint_deg if self.craft.array else 0.0,
        )
