"""Whether the Sun, the Earth or the Moon enters a keep-out cone, at a tick or between two."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, angle_between, cross, dot, floats, norm, unit
from sim.astro.bodies import Observer
from sim.checks.base import AttitudeCheck, Flight, LimitCheck, Result, Samples
from sim.checks.geometry import Gridded
from sim.record import Block
from sim.trace import Plot

_STILL_RAD = 1e-9


def _closest_rad(axis: Floats, path: Floats) -> Floats:
    """From the axis to the great-circle arc between each unit vector and the next."""
    angles, before, after = angle_between(path, axis), path[:-1], path[1:]
    ends, pole = np.minimum(angles[:-1], angles[1:]), cross(before, after)
    approaching, receding = cross(pole, before) @ axis > 0, cross(pole, after) @ axis < 0
    size = norm(pole)
    abeam = np.arcsin(np.minimum(np.abs(pole @ axis) / np.maximum(size, _STILL_RAD), 1.0))
    return np.where(approaching & receding & (size > _STILL_RAD), np.minimum(abeam, ends), ends)


class _Cone(LimitCheck):
    """Each tick's value is the least since the tick before."""

    name = "keep_out"
    unit = "deg"
    at_least = True

    def __init__(self, flight: Flight, name: str) -> None:
        super().__init__(flight)
        self._cone = self.craft.keep_out[name]
        self.title = f"The angle from keep-out axis {name} to {self._cone.edge}"
        self._disc = Gridded(self.scenario, self._centre_and_radius)
        self._last: Floats | None = None

    def _centre_and_radius(self, here: Observer) -> Floats:
        if self._cone.body == "sun":
            return np.column_stack([here.sun, np.zeros(len(here.sun))])
        disc = here.disc(self._cone.body)
        return np.column_stack([disc.direction, disc.radius_rad])

    def measure(self, block: Block) -> Iterator[Samples]:
        truth = block.truth
        disc = self._disc(truth.time_us).T
        centre = rotations.apply(truth.inertial_to_body, unit(disc[:, :3]))
        rows = np.column_stack([centre, disc[:, 3], truth.rate_body_rad_s * self.craft.tick_s])
        rows = np.vstack([rows[0] if self._last is None else self._last, rows])
        self._last = rows[-1]
        centre, radius, turn = rows[:, :3], rows[:, 3], rows[:, 4:]
        # How far the turn, and its change, can bend the path away from a great circle.
        bend = (dot(turn, turn)[1:] + norm(np.diff(turn, axis=0))) / 8
        least = _closest_rad(floats(self._cone.axis), centre) - np.maximum(radius[:-1], radius[1:])
        yield truth.time_us, np.degrees(least - bend), self._cone.half_angle_deg


class KeepOut(AttitudeCheck):
    name = "keep_out"
    holds_after_stop = True

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._cones = [_Cone(flight, name) for name in self.craft.keep_out]

    def applies(self) -> bool:
        return bool(self._cones)

    def watch(self, block: Block) -> None:
        for cone in self._cones:
            cone.watch(block)

    def result(self) -> Result:
        """The figures of the cone with the least margin, and the time of the first entry to any."""
        results = [cone.result() for cone in self._cones]
        worst = min(results, key=lambda r: -np.inf if r.margin is None else r.margin)
        failed = [result for result in results if result.status == "fail"]
        if not failed:
            return worst
        failed.sort(key=lambda result: result.first_violation_us or 0)
        detail = " ".join(result.detail for result in failed)
        worst = replace(worst, first_violation_us=failed[0].first_violation_us, violations=())
        worst = worst.with_violations(v for result in failed for v in result.violations)
        return replace(worst, detail=detail)

    def plots(self) -> list[Plot]:
        return [plot for cone in self._cones for plot in cone.plots()]
