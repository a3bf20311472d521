"""Chooses α all along one pointing: the paper's three steps, the last one automatic."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, Ints, angle_between, dot, floats, norm, unit
from sim.astro.bodies import Observer
from sim.astro.curves import Curve
from sim.ground.findings import ConstraintMap
from sim.ground.planning.profiles import trapezoids
from sim.ground.planning.profiles.constraints import Breach, Cosine, Sky, breaches, clearest
from sim.ground.planning.profiles.ideal import Y_AXIS, Family, alpha_toward, ideal_alphas
from sim.ground.planning.profiles.search import search
from sim.ground.planning.profiles.trapezoids import Budget
from sim.ground.planning.span import OrbitSpan
from sim.spec.activities import Pointing
from sim.spec.hardware import articulation
from sim.spec.spacecraft import Spacecraft

_MARGIN_DEG = 1.5
_MARGIN_WEIGHT = 0.1  # being within the margin of a constraint costs this share of breaking it
_COSTS = {"never": 1e6, "blind": 300.0, "sustained": 5.0, "avoid": 0.1}
_ARRAY_OFF_SUN = math.sin(math.radians(6))  # an array this far off the Sun costs 1
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9

_OFFSETS_RAD = np.radians(np.arange(0, 360, 10))
_DRIFTS_RAD = np.radians([0, 30, -30, 75, -75, 150, -150])
_TOLERANCE_SHARES = np.array([0.4, -0.4, 0.8, -0.8])
_MOST_CELLS, _COST_SAMPLES = 1_000_000, 200
_VARIATION_COST, _OFF_IDEAL_COST = 0.1, 10.0  # beside a route's, which are radians of turning

_ON_NADIR = math.cos(math.radians(0.25))  # so that the geodetic nadir counts
_AS_NEAR = 0.1  # in the cosine of α
_LONGEST_STEP_S = 10.0
_STEPS_PER_RAMP, _STEPS_PER_SCAN, _FEWEST_STEPS = 10, 40, 8
# α keeps these shares of the limits, however fast the target moves.
_LEAST_RATE_SHARE, _LEAST_ACCELERATION_SHARE = 0.2, 0.3
_MAP_TIMES, _MAP_ANGLES, _MAP_LINE_POINTS = 300, 120, 1500


def _smoothed(alpha: Floats) -> Floats:
    """Averaging keeps the limits, and rounds the steps in acceleration that a spline overshoots."""
    return np.convolve(np.pad(alpha, 2, "reflect", reflect_type="odd"), _SMOOTHING, "valid")


def _sample_times(craft: Spacecraft, pointing: Pointing, start_us: int, stop_us: int) -> Ints:
    """Even steps, short beside both the ramp of a trapezoid and the target's own motion."""
    ramp_s = craft.limits.slew_rate / craft.limits.slew_acceleration
    step_s = min(_LONGEST_STEP_S, ramp_s / _STEPS_PER_RAMP)
    if pointing.scan:
        step_s = min(step_s, pointing.scan.period_s / _STEPS_PER_SCAN)
    step_s = max(step_s, craft.tick_s)
    steps = max(math.ceil((stop_us - start_us) / 1e6 / step_s), _FEWEST_STEPS)
    return start_us + np.rint(np.linspace(0, stop_us - start_us, steps + 1)).astype(np.int64)


@dataclass(frozen=True)
class Choice:
    how: str
    """ideal, swing, transition or searched."""
    alpha: Floats
    """In rad, at each of the arc's times."""


class Arc:
    """One pointing over a span of time. It works in body axes, and commands the engine's."""

    def __init__(
        self, craft: Spacecraft, pointing: Pointing, span: OrbitSpan, near: Floats
    ) -> None:
        """α counts from the first attitude that is closest to `near`, which is EME2000 to body."""
        self.craft, self.pointing = craft, pointing
        self.time_us = _sample_times(craft, pointing, span.start_us, span.stop_us)
        self.step_s = (span.stop_us - span.start_us) / 1e6 / (len(self.time_us) - 1)
        here = span.observer(self.time_us)
        self.sky, self._directions = Sky.of(here), here.direction(pointing.aim)
        self._body_to_engine, axis = rotations.IDENTITY, floats(pointing.axis)
        if pointing.thrust and (engine := self.craft.engine):
            self._body_to_engine = articulation(engine.planned_deg or engine.balance_deg)
            axis = rotations.unapply(self._body_to_engine, [0.0, 0.0, 1.0])
        self.family = Family.following(self.time_us, axis, self._directions, near)
        ideal = self._ideal(here)
        self._has_a_preference = ideal is not None
        self.ideal = np.zeros((2, len(self.time_us))) if ideal is None else ideal

    def _ideal(self, here: Observer) -> Floats | None:
        """The two branches of α that are wanted, which may be the same; None if any α will do."""
        if secondary := self.pointing.secondary:
            directions = here.direction(secondary.target.source)
            return np.tile(alpha_toward(self.family, floats(secondary.axis), directions), (2, 1))
        position_m, velocity_m_s = here.about()
        on_nadir = dot(self._directions, -unit(position_m)).min() > _ON_NADIR
        if on_nadir and not self.craft.array:
            x_is_across = abs(self.family.axis[0]) < math.sqrt(0.5)
            forward = floats([1, 0, 0] if x_is_across else [0, 0, 1])
            return np.tile(alpha_toward(self.family, forward, unit(velocity_m_s)), (2, 1))
        if self.craft.array or self.craft.faces:
            return ideal_alphas(self.family, self.sky.sun)[0]
        return None

    @property
    def is_free(self) -> bool:
        """Whether the planner may choose any α."""
        return self.pointing.flips == "auto" and not self.pointing.secondary

    @cached_property
    def budget(self) -> Budget:
        """The limits on a slew, less what it takes to follow the target."""
        rate = math.radians(self.craft.limits.slew_rate)
        acceleration = math.radians(self.craft.limits.slew_acceleration)
        target_rates = np.diff(self._directions, axis=0) / self.step_s
        target_rate = float(norm(target_rates).max())
        target_acceleration = float(norm(np.diff(target_rates, axis=0)).max()) / self.step_s
        across_axis = target_acceleration + rate * target_rate  # the axis of α itself turns
        least_rate = _LEAST_RATE_SHARE * rate
        least_acceleration = _LEAST_ACCELERATION_SHARE * acceleration
        return Budget(
            math.sqrt(max(rate**2 - target_rate**2, least_rate**2)),
            math.sqrt(max(acceleration**2 - across_axis**2, least_acceleration**2)),
        )

    def _cosine(self, rows: Ints | slice, alphas: Floats) -> Cosine:
        family = Family(self.time_us[rows], self.family.axis, self.family.reference[rows])
        cos, sin = np.cos(alphas), np.sin(alphas)

        def cosine(body: Floats, direction: Floats) -> Floats:
            a, b, c = family.harmonics(body, direction)
            return a[:, None] + b[:, None] * cos + c[:, None] * sin

        return cosine

    def breaches(self, rows: Ints | slice, alphas: Floats, margin_deg: float = 0.0) -> list[Breach]:
        """At these samples, for the α in rad that `alphas` gives: a row for each sample."""
        sky, cosine = self.sky.rows(rows), self._cosine(rows, alphas)
        found, array = breaches(self.craft, sky, cosine, margin_deg), self.craft.array
        if array and array.offpoint_deg < 90 and (self.pointing.thrust or not self.craft.engine):
            limit = math.sin(math.radians(array.offpoint_deg - margin_deg))
            where = (np.abs(cosine(Y_AXIS, sky.sun)) > limit) & sky.sunlit[:, None]
            text = f"the arrays are over {array.offpoint_deg:g}° from the Sun"
            found.append(Breach(text, "never", where))
        return found

    def _cost(self, since_s: Floats, alphas: Floats) -> Floats:
        rows = np.rint(since_s / self.step_s).astype(np.int64)
        cost = np.zeros(alphas.shape)
        if self.craft.array:
            cost += (self._cosine(rows, alphas)(Y_AXIS, self.sky.sun[rows]) / _ARRAY_OFF_SUN) ** 2
        for margin_deg, weight in ((0.0, 1.0), (_MARGIN_DEG, _MARGIN_WEIGHT)):
            for breach in self.breaches(rows, alphas, margin_deg):
                cost += np.where(breach.where, weight * _COSTS[breach.kind], 0.0)
        return cost

    def _total_cost(self, choice: Choice) -> float:
        since_s = (self.time_us - self.time_us[0]) / 1e6
        return float(self._cost(since_s, choice.alpha[:, None]).sum())

    def _candidates(self) -> list[Choice]:
        """Both ideal branches; with trapezoids, if they turn too fast and `flips` allows it."""
        flips = self.pointing.flips
        if flips == "ideal" or not trapezoids.too_fast(self.ideal, self.step_s, self.budget).any():
            return [Choice("ideal", alpha) for alpha in self.ideal]
        ways = ["swing", "transition"] if flips == "auto" else [flips]
        if self.pointing.secondary:
            ways = ["swing"]
        candidates = []
        for how in ways:
            for branch in (0, 1):
                alpha = trapezoids.limited(
                    self.ideal, branch, self.step_s, self.budget, transition=how == "transition"
                )
                candidates.append(Choice(how, _smoothed(alpha)))
        return candidates

    def nears_a_hard_constraint(self, choice: Choice, rows: Ints | slice = slice(None)) -> bool:
        found = self.breaches(rows, choice.alpha[rows, None], _MARGIN_DEG)
        return any(breach.where.any() for breach in found if breach.kind in ("never", "blind"))

    @cached_property
    def plain(self) -> Choice:
        """The cheapest candidate, with no search."""
        return min(self._candidates(), key=self._total_cost)

    @cached_property
    def nearest(self) -> Choice:
        """The cheapest of the candidates that start nearest to the attitude from which α counts."""
        candidates = self._candidates()
        nearness = [math.cos(choice.alpha[0]) for choice in candidates]
        near = [
            c for c, n in zip(candidates, nearness, strict=True) if n > max(nearness) - _AS_NEAR
        ]
        return min(near, key=self._total_cost)

    def off_target_deg(self, attitudes: Floats, here: Observer) -> Floats:
        """From the pointed axis to its target, for attitudes to command at the observer's times."""
        axis = rotations.unapply(attitudes, rotations.apply(self._body_to_engine, self.family.axis))
        return np.degrees(angle_between(axis, here.direction(self.pointing.aim)))

    @cached_property
    def best(self) -> Choice:
        """The plain choice; or a search from it, if that is needed and does better."""
        if not self.is_free or not self.nears_a_hard_constraint(self.plain):
            return self.plain
        searched = _smoothed(search(self.plain.alpha, self.step_s, self.budget, self._cost))
        return min(self.plain, Choice("searched", searched), key=self._total_cost)

    def _variations(self) -> Floats:
        """The plain α, a row for each offset from it and each steady change of that offset."""
        if not self.is_free:
            secondary = self.pointing.secondary
            room = math.radians(secondary.tolerance_deg) if secondary else 0.0
            return floats(self.plain.alpha + room * _TOLERANCE_SHARES[:, None])
        share = np.linspace(0, 1, len(self.time_us))
        drifting = self.plain.alpha + np.outer(_DRIFTS_RAD, share**2 * (3 - 2 * share))
        kept = [
            alpha
            for drift, alpha in zip(_DRIFTS_RAD, drifting, strict=True)
            if not drift or not trapezoids.too_fast(alpha[None], self.step_s, self.budget).any()
        ]
        kept = kept[: max(_MOST_CELLS // (len(_OFFSETS_RAD) * len(share)), 1)]
        return np.concatenate([alpha + _OFFSETS_RAD[:, None] for alpha in kept])

    def options(self) -> tuple[list[Choice], Floats]:
        """Ways to fly it that keep the constraints, and the cost of each. There may be none."""
        alphas = np.vstack([self.best.alpha, self._variations()])
        clear = clearest(
            lambda margin_deg: self.breaches(slice(None), alphas.T, margin_deg),
            self.time_us,
            len(alphas),
        )
        rows = np.rint(np.linspace(0, len(self.time_us) - 1, _COST_SAMPLES)).astype(np.int64)
        tried = alphas[clear][:, rows]
        costs = self._cost(floats(rows * self.step_s), tried.T).mean(axis=0)
        off_plain = (1 - np.cos(tried - self.plain.alpha[rows])).mean(axis=1) / 2
        if self._has_a_preference:
            costs += _OFF_IDEAL_COST * np.sqrt(off_plain) * (clear > 0)
        costs += np.abs(np.diff(tried - self.plain.alpha[rows])).sum(axis=1) * (clear > 0)
        choices = [Choice("searched", alphas[index]) if index else self.best for index in clear]
        return choices, costs + _VARIATION_COST * (clear > 0)

    def attitudes(self, alphas: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """Those to command at these samples, which are along the last axis of `alphas`."""
        turns = alphas[..., rows, None] * self.family.axis
        body = rotations.turned(self.family.reference[rows], turns)
        return rotations.then(body, self._body_to_engine)

    def curve(self, choice: Choice) -> Curve:
        """Of the attitude to command."""
        return Curve.through(self.time_us, self.attitudes(choice.alpha))

    def blocked(self, row: int) -> list[str]:
        """The constraints that, between them, bar every α at this sample; none if some α is free."""
        found = self.breaches(np.array([row]), np.radians(np.arange(360.0))[None])
        barring = [breach for breach in found if breach.kind != "avoid" and breach.where.any()]
        if barring and np.logical_or.reduce([breach.where for breach in barring]).all():
            return [breach.text for breach in barring]
        return []

    def constraint_map(self, title: str, choice: Choice) -> ConstraintMap:
        """The ideal and the chosen α over the constraints, for the report."""
        rows = np.rint(np.linspace(0, len(self.time_us) - 1, _MAP_TIMES)).astype(np.int64)
        angles = (np.arange(_MAP_ANGLES) + 0.5) * (2 * np.pi / _MAP_ANGLES) - np.pi
        layers = {
            kind: np.zeros((_MAP_TIMES, _MAP_ANGLES), bool)
            for kind in ("sustained", "never", "blind")
        }
        for breach in self.breaches(rows, np.tile(angles, (_MAP_TIMES, 1))):
            if breach.kind in layers:
                layers[breach.kind] |= breach.where
        every = slice(None, None, max(len(self.time_us) // _MAP_LINE_POINTS, 1))
        ideal, chosen = np.degrees(self.ideal[:, every]), np.degrees(choice.alpha[every])
        return ConstraintMap(
            title, self.time_us[every], ideal, chosen, layers, ~self.sky.sunlit[rows]
        )
