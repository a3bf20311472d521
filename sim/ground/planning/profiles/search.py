"""Finds a way through the map of time against α, which the paper's authors did by hand.

It is dynamic programming over an offset from a baseline that already keeps the limits. The state is
the offset and its rate, on a lattice on which a steady acceleration leads from node to node exactly.
So every path can be flown, and where nothing is in the way the offset is exactly zero.
"""

from collections.abc import Callable

import numpy as np

from sim.astro.arrays import Floats, floats
from sim.ground.planning.profiles.trapezoids import Budget

BINS = 360
_BIN_RAD = 2 * np.pi / BINS
_MOST_STEPS = 4000
_MOST_LEVELS = 16
_PUSHES = np.array([0, 1, -1, 2, -2])  # in halves of the budget
_COST_OF_A_PUSH = 0.02

Cost = Callable[[Floats, Floats], Floats]
"""Of being at each α (a row per time) at these seconds from the start. About 1 is a nuisance."""


def _ranges(values: Floats, step_s: float, edges_s: Floats) -> tuple[Floats, Floats]:
    """The least and greatest of evenly spaced values within each interval."""
    first = np.minimum((edges_s[:-1] / step_s).astype(np.int64), len(values) - 1)
    following = values[np.append(first[1:], len(values) - 1)]
    return (
        np.minimum(np.minimum.reduceat(values, first), following),
        np.maximum(np.maximum.reduceat(values, first), following),
    )


def search(baseline: Floats, step_s: float, budget: Budget, cost: Cost) -> Floats:
    """The cheapest α at the baseline's times. It may start and end anywhere."""
    since_s = np.arange(len(baseline)) * step_s
    shortest_s = 2 * np.sqrt(_BIN_RAD / budget.acceleration_rad_s2)
    steps = min(max(int(since_s[-1] / shortest_s), 1), _MOST_STEPS)
    tau = max(since_s[-1] / steps, shortest_s)
    # A level of rate moves one bin in half a step.
    rate_unit = 2 * _BIN_RAD / tau
    most = int(min(2 * budget.rate_rad_s / rate_unit, _MOST_LEVELS))
    levels = np.arange(-most, most + 1)

    half_steps_s = np.arange(2 * steps + 1) * tau / 2
    alphas = np.interp(half_steps_s, since_s, baseline)[:, None] + np.arange(BINS) * _BIN_RAD
    costs = cost(np.minimum(half_steps_s, since_s[-1]), alphas)
    rates = np.gradient(baseline, step_s)
    slowest, fastest = _ranges(rates, step_s, half_steps_s[::2])
    softest, hardest = _ranges(np.gradient(rates, step_s), step_s, half_steps_s[::2])

    # For each push, level and bin: the state a step before, and the bin half a step before.
    before = levels[None, :] - _PUSHES[:, None]
    bins = np.arange(BINS)
    sources = (
        np.clip(before + most, 0, 2 * most)[..., None] * BINS
        + (bins - (before + levels)[..., None]) % BINS
    )
    half_way = (bins - levels[:, None]) % BINS
    push_costs = np.where(
        np.abs(before) <= most, _COST_OF_A_PUSH * np.abs(_PUSHES)[:, None], np.inf
    )

    total = costs[0] + _COST_OF_A_PUSH * np.abs(levels)[:, None]
    choices = np.empty((steps, len(levels), BINS), np.int8)
    for step in range(steps):
        rate, push = levels * rate_unit, _PUSHES * rate_unit / tau
        too_fast = (np.maximum(fastest[step] + rate, -slowest[step] - rate) > budget.rate_rad_s) & (
            levels != 0
        )
        too_hard = (
            np.maximum(hardest[step] + push, -softest[step] - push)
            > budget.acceleration_rad_s2 * 1.001
        )
        barred = np.where(too_fast, np.inf, 0.0)
        extra = push_costs + np.where(too_hard & (_PUSHES != 0), np.inf, 0.0)[:, None] + barred
        options = (total + barred[:, None]).ravel()[sources] + extra[..., None]
        choices[step] = options.argmin(axis=0)
        total = options.min(axis=0) + costs[2 * step + 2] + costs[2 * step + 1][half_way]

    state, path = int(np.argmin(total + _COST_OF_A_PUSH * np.abs(levels)[:, None])), []
    for step in reversed(range(steps)):
        level, place = divmod(state, BINS)
        path.append(levels[level])
        state = int(sources[choices[step, level, place], level, place])
    offset_rates = np.array([levels[state // BINS], *path[::-1]]) * rate_unit
    offsets = state % BINS * _BIN_RAD + np.append(
        0, np.cumsum(offset_rates[1:] + offset_rates[:-1]) * tau / 2
    )
    index = np.minimum((since_s / tau).astype(np.int64), steps - 1)
    into_s = since_s - index * tau
    pushed = np.diff(offset_rates)[index] / tau
    return floats(baseline + offsets[index] + into_s * (offset_rates[index] + pushed * into_s / 2))
