"""Chooses α all along one pointing: the paper's three steps, the last one automatic."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, Ints, floats, norm
from sim.astro.curves import Curve
from sim.ground.findings import ConstraintMap
from sim.ground.planning.profiles import trapezoids
from sim.ground.planning.profiles.constraints import Breach, Cosine, Sky, breaches
from sim.ground.planning.profiles.ideal import Y_AXIS, Family, ideal_alphas
from sim.ground.planning.profiles.search import search
from sim.ground.planning.profiles.trapezoids import Budget
from sim.spec.activities import Pointing
from sim.spec.hardware import articulation
from sim.spec.scenario import Scenario

_MARGIN_DEG = 1.5
_COSTS = {"never": 1e6, "blind": 300.0, "sustained": 5.0, "avoid": 0.1}
_NUISANCE = math.sin(math.radians(6))  # an array this far off the Sun costs 1
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9
_MAP_TIMES, _MAP_ANGLES = 300, 120


def _smoothed(alpha: Floats) -> Floats:
    """Averaging keeps the limits, and rounds the steps in acceleration that a spline overshoots."""
    return np.convolve(np.pad(alpha, 2, "reflect", reflect_type="odd"), _SMOOTHING, "valid")


def _sample_times(scenario: Scenario, pointing: Pointing, start_us: int, stop_us: int) -> Ints:
    """Even steps, short beside both the ramp of a trapezoid and the target's own motion."""
    limits = scenario.spacecraft.limits
    step_s = min(10.0, limits.slew_rate / limits.slew_acceleration / 10)
    if pointing.scan:
        step_s = min(step_s, pointing.scan.period_s / 40)
    step_s = max(step_s, scenario.spacecraft.tick_s)
    steps = max(math.ceil((stop_us - start_us) / 1e6 / step_s), 8)
    return start_us + np.rint(np.linspace(0, stop_us - start_us, steps + 1)).astype(np.int64)


@dataclass(frozen=True)
class Choice:
    how: str
    alpha: Floats


class Arc:
    """One pointing over a span of time. It works in body axes, and commands the engine's."""

    def __init__(
        self, scenario: Scenario, pointing: Pointing, start_us: int, stop_us: int, near: Floats
    ) -> None:
        self.craft, self.pointing = scenario.spacecraft, pointing
        self.time_us = _sample_times(scenario, pointing, start_us, stop_us)
        self.step_s = (stop_us - start_us) / 1e6 / (len(self.time_us) - 1)
        here = scenario.observer(self.time_us)
        self.sky, self._directions = Sky.of(here), here.direction(pointing.aim)
        self._body_to_engine, axis = rotations.IDENTITY, floats(pointing.axis)
        if pointing.thrust and (engine := self.craft.engine):
            self._body_to_engine = articulation(engine.planned_deg or engine.balance_deg)
            axis = rotations.unapply(self._body_to_engine, [0.0, 0.0, 1.0])
        self.family = Family.following(self.time_us, axis, self._directions, near)
        self.ideal, self.solutions = ideal_alphas(self.family, self.sky.sun)
        if not (self.craft.array or self.craft.faces):  # nothing asks for Y to be across the Sun
            self.ideal = np.zeros_like(self.ideal)

    @cached_property
    def budget(self) -> Budget:
        limits, rates = self.craft.limits, np.diff(self._directions, axis=0) / self.step_s
        rate, acceleration = math.radians(limits.slew_rate), math.radians(limits.slew_acceleration)
        turning = float(norm(rates).max())
        swerving = float(norm(np.diff(rates, axis=0)).max()) / self.step_s + rate * turning
        return Budget(
            math.sqrt(max(rate**2 - turning**2, (0.2 * rate) ** 2)),
            math.sqrt(max(acceleration**2 - swerving**2, (0.3 * acceleration) ** 2)),
        )

    def _cosine(self, rows: Ints | slice, alphas: Floats) -> Cosine:
        family = Family(self.time_us[rows], self.family.axis, self.family.reference[rows])
        cos, sin = np.cos(alphas), np.sin(alphas)

        def cosine(body: Floats, direction: Floats) -> Floats:
            a, b, c = family.harmonics(body, direction)
            return a[:, None] + b[:, None] * cos + c[:, None] * sin

        return cosine

    def breaches(self, rows: Ints | slice, alphas: Floats, margin_deg: float = 0.0) -> list[Breach]:
        return breaches(self.craft, self.sky.rows(rows), self._cosine(rows, alphas), margin_deg)

    def _cost(self, since_s: Floats, alphas: Floats) -> Floats:
        rows = np.rint(since_s / self.step_s).astype(np.int64)
        cost = np.zeros(alphas.shape)
        if self.craft.array:
            cost += (self._cosine(rows, alphas)(Y_AXIS, self.sky.sun[rows]) / _NUISANCE) ** 2
        for margin_deg, weight in ((0.0, 1.0), (_MARGIN_DEG, 0.1)):
            for breach in self.breaches(rows, alphas, margin_deg):
                cost += weight * _COSTS[breach.kind] * breach.where
        return cost

    def _price(self, choice: Choice) -> float:
        return float(
            self._cost((self.time_us - self.time_us[0]) / 1e6, choice.alpha[:, None]).sum()
        )

    @cached_property
    def choice(self) -> Choice:
        flips = self.pointing.flips
        if flips == "ideal":
            return min((Choice("ideal", alpha) for alpha in self.ideal), key=self._price)
        edited = trapezoids.too_fast(self.ideal, self.step_s, self.budget).any()
        choices = [Choice("ideal", alpha) for alpha in self.ideal]
        if edited:
            choices = [
                Choice(
                    how,
                    _smoothed(
                        trapezoids.limited(
                            self.ideal, b, self.step_s, self.budget, how == "transition"
                        )
                    ),
                )
                for how in (("swing", "transition") if flips == "auto" else (flips,))
                for b in (0, 1)
            ]
        best = min(choices, key=self._price)
        near_misses = self.breaches(slice(None), best.alpha[:, None], _MARGIN_DEG)
        if flips != "auto" or not any(
            b.where.any() for b in near_misses if b.kind in ("never", "blind")
        ):
            return best
        found = _smoothed(search(best.alpha, self.step_s, self.budget, self._cost))
        return min(best, Choice("searched", found), key=self._price)

    @cached_property
    def curve(self) -> Curve:
        """Of the attitude to command."""
        body = self.family.attitudes(self.choice.alpha)
        return Curve.through(self.time_us, rotations.then(body, self._body_to_engine))

    def blocked(self, row: int) -> list[str]:
        """The constraints that, between them, bar every α at this sample; none if some α is free."""
        found = self.breaches(np.array([row]), np.radians(np.arange(360.0))[None])
        barring = [breach for breach in found if breach.kind != "avoid" and breach.where.any()]
        is_free = (
            not barring or not np.logical_or.reduce([breach.where for breach in barring]).all()
        )
        return [] if is_free else [breach.text for breach in barring]

    def constraint_map(self, title: str) -> ConstraintMap:
        rows = np.rint(np.linspace(0, len(self.time_us) - 1, _MAP_TIMES)).astype(np.int64)
        angles = (np.arange(_MAP_ANGLES) + 0.5) * (2 * np.pi / _MAP_ANGLES) - np.pi
        layers = {
            kind: np.zeros((_MAP_TIMES, _MAP_ANGLES), bool)
            for kind in ("sustained", "never", "blind")
        }
        for breach in self.breaches(rows, np.tile(angles, (_MAP_TIMES, 1))):
            if breach.kind in layers:
                layers[breach.kind] |= breach.where
        every = slice(None, None, max(len(self.time_us) // 1500, 1))
        ideal, chosen = np.degrees(self.ideal[:, every]), np.degrees(self.choice.alpha[every])
        return ConstraintMap(
            title, self.time_us[every], ideal, chosen, layers, ~self.sky.sunlit[rows]
        )
