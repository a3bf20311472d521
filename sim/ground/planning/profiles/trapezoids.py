"""Trapezoids in the rate of α, where the ideal profile turns too fast: section 3.2 of the paper."""

from dataclasses import dataclass

import numpy as np

from sim.astro.arrays import Bools, Floats, floats

_WORTH_A_TRANSITION_RAD = np.pi / 2
_BISECTIONS = 50


@dataclass(frozen=True)
class Budget:
    """What is left for α once the pointing itself has been served."""

    rate_rad_s: float
    acceleration_rad_s2: float


@dataclass(frozen=True)
class Trapezoid:
    """A rate that ramps from `first` to a plateau, and from there to `last`, at the full slope."""

    duration_s: float
    first: float
    last: float
    slope: float

    def angle(self, plateau: float, since_s: Floats | float) -> Floats:
        rise_s, fall_s = (
            abs(plateau - self.first) / self.slope,
            abs(self.last - plateau) / self.slope,
        )
        rising = np.minimum(since_s, rise_s)
        falling = np.maximum(floats(since_s) - (self.duration_s - fall_s), 0)
        return floats(
            self.first * floats(since_s)
            + np.sign(plateau - self.first) * self.slope * rising * (since_s - rising / 2)
            + np.sign(self.last - plateau) * self.slope * falling**2 / 2
        )

    def plateau_for(self, area: float, most: float) -> float | None:
        """None if no plateau within the limit gives that area."""
        middle, spare = (self.first + self.last) / 2, self.slope * self.duration_s / 2
        if spare < abs(self.last - self.first) / 2:
            return None
        low, high = max(middle - spare, -most), min(middle + spare, most)
        if not self.angle(low, self.duration_s) <= area <= self.angle(high, self.duration_s):
            return None
        for _ in range(_BISECTIONS):
            plateau = (low + high) / 2
            if self.angle(plateau, self.duration_s) < area:
                low = plateau
            else:
                high = plateau
        return plateau


def too_fast(alphas: Floats, step_s: float, budget: Budget) -> Bools:
    """The samples at which any branch passes the budget. `alphas` has a row per branch, in rad."""
    rates = np.diff(alphas) / step_s
    fast = (np.abs(rates) > budget.rate_rad_s).any(axis=0)
    sharp = (np.abs(np.diff(rates)) / step_s > budget.acceleration_rad_s2).any(axis=0)
    return np.asarray(np.append(fast, False) | np.append(False, fast) | np.pad(sharp, 1))


class _Editor:
    """Works along the ideal profile. Past either end of the interval α is taken to stand still, so
    a trapezoid that is cut off starts or ends at another attitude than the ideal one.
    """

    def __init__(self, alphas: Floats, step_s: float, budget: Budget, transition: bool) -> None:
        self.alphas, self.step_s, self.budget, self.transition = alphas, step_s, budget, transition
        self.count = alphas.shape[1]
        self.rates = np.gradient(alphas, step_s, axis=1)
        self.flagged = too_fast(alphas, step_s, budget)

    def state(self, branch: int, index: int) -> tuple[float, float]:
        inside = min(max(index, 0), self.count - 1)
        rate = self.rates[branch, inside] if index == inside else 0.0
        return self.alphas[branch, inside], rate

    def is_flagged(self, index: int) -> bool:
        return 0 <= index < self.count and bool(self.flagged[index])

    def bridge(self, branch: int, first: int, last: int) -> tuple[int, Floats] | None:
        """The branch on which a trapezoid between these samples ends, and α all along it."""
        start, start_rate = self.state(branch, first)
        area = self.state(branch, last)[0] - start
        if self.transition and abs(area) > _WORTH_A_TRANSITION_RAD:
            branch = 1 - branch
            area = np.remainder(self.state(branch, last)[0] - start + np.pi, 2 * np.pi) - np.pi
        duration_s, end_rate = (last - first) * self.step_s, self.state(branch, last)[1]
        shape = Trapezoid(duration_s, start_rate, end_rate, self.budget.acceleration_rad_s2)
        plateau = shape.plateau_for(area, self.budget.rate_rad_s)
        if plateau is None:
            return None
        return branch, start + shape.angle(
            plateau, floats(np.arange(last - first + 1) * self.step_s)
        )

    def windows(self, branch: int) -> list[tuple[int, int, int, Floats]]:
        """Each one's ends, last branch and α. They grow until they work, and merge if they meet."""
        done: list[tuple[int, int, int, Floats]] = []
        for index in np.flatnonzero(self.flagged).tolist():
            if done and index <= done[-1][1]:
                continue
            first, last = index - 1, index + 1
            while True:
                while self.is_flagged(last):
                    last += 1
                if done and first <= done[-1][1]:
                    first = min(first, done.pop()[0])
                elif made := self.bridge(done[-1][2] if done else branch, first, last):
                    done.append((first, last, *made))
                    break
                else:
                    first, last = first - 1, last + 1
        return done


def limited(alphas: Floats, branch: int, step_s: float, budget: Budget, transition: bool) -> Floats:
    """α along one of the two ideal branches (the rows of `alphas`, in rad), within the budget.

    A fast turn is spread out with its angle unchanged or, with `transition`, left out: α then
    crosses to the other branch.
    """
    editor = _Editor(alphas, step_s, budget, transition)
    result = alphas[branch].copy()
    for first, last, then, bridge in editor.windows(branch):
        rows = np.arange(max(first, 0), min(last + 1, len(result)))
        bridge = bridge + (result[first] - bridge[0] if first >= 0 else 0.0)
        result[rows] = bridge[rows - first]
        if last < len(result):
            result[last:] = alphas[then, last:] + (bridge[-1] - alphas[then, last])
    return np.asarray(result)
