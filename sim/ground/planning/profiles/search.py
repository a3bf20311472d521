"""Finds a way through the map of time against α, which the paper's authors did by hand.

It is dynamic programming over an offset from a baseline that already keeps the limits. The state is
the offset and its rate, on a lattice on which a steady acceleration leads from node to node exactly.
So every path can be flown, and where nothing is in the way the offset is exactly zero.

The offset is counted in bins of one degree, and its rate in levels. A move is the change of level
over one stage of the lattice. `search` gives the steps in order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.astro.arrays import Bools, Floats, Ints, floats
from sim.ground.planning.profiles.trapezoids import Budget

_BINS = 360
_BIN_RAD = 2 * np.pi / _BINS
_MOST_STAGES = 4000
_HIGHEST_LEVEL = 16
_MOVES = np.array([0, 1, -1, 2, -2])  # the gentlest first, so that it wins a tie
_COST_PER_LEVEL = 0.02  # of each change of rate, so that no path turns without need
_ROUNDING = 1.001  # the largest move may use the whole budget of acceleration

Cost = Callable[[Floats, Floats], Floats]
"""Of being at each α in rad (a row per time) at these seconds from the start.

About 1 is a nuisance."""


@dataclass(frozen=True)
class _Lattice:
    """The stages in time, and the levels of rate. At level 1 the offset gains two bins a stage."""

    stages: int
    stage_s: float
    top_level: int

    @classmethod
    def spanning(cls, duration_s: float, budget: Budget) -> "_Lattice":
        """With stages as short as the budget allows: a move of two levels then takes all of it."""
        shortest_s = 2 * np.sqrt(_BIN_RAD / budget.acceleration_rad_s2)
        stages = min(max(int(duration_s / shortest_s), 1), _MOST_STAGES)
        stage_s = max(duration_s / stages, shortest_s)
        level_rad_s = 2 * _BIN_RAD / stage_s
        # Against a baseline at the full rate, the offset may turn at twice that.
        top_level = int(min(2 * budget.rate_rad_s / level_rad_s, _HIGHEST_LEVEL))
        return cls(stages, stage_s, top_level)

    @property
    def level_rad_s(self) -> float:
        return 2 * _BIN_RAD / self.stage_s

    @property
    def levels(self) -> Ints:
        return np.arange(-self.top_level, self.top_level + 1)

    @property
    def half_stages_s(self) -> Floats:
        """The times of the start, middle and end of every stage."""
        return floats(np.arange(2 * self.stages + 1) * self.stage_s / 2)

    @property
    def levels_before(self) -> Ints:
        """The level from which each move (a row) leads to each level. It may be off the lattice."""
        return np.asarray(self.levels[None, :] - _MOVES[:, None])

    def predecessors(self) -> Ints:
        """By move, level and bin: the node a stage earlier, as a flat index by level and bin."""
        before = self.levels_before
        level_index = np.clip(before + self.top_level, 0, 2 * self.top_level)
        bins_gained = before + self.levels
        bin_before = (np.arange(_BINS) - bins_gained[..., None]) % _BINS
        return np.asarray(level_index[..., None] * _BINS + bin_before)


@dataclass(frozen=True)
class _Barred:
    """What would pass the budget, once the baseline's own motion is added. A row per stage."""

    levels: Bools
    moves: Bools


def _cost_map(lattice: _Lattice, since_s: Floats, baseline: Floats, cost: Cost) -> Floats:
    """The cost of each bin of offset, at each half stage."""
    times_s = lattice.half_stages_s
    alphas = np.interp(times_s, since_s, baseline)[:, None] + np.arange(_BINS) * _BIN_RAD
    return cost(np.minimum(times_s, since_s[-1]), alphas)


def _peaks(lattice: _Lattice, values: Floats, step_s: float, additions: Floats) -> Floats:
    """The greatest size of evenly spaced values in each stage (a row), with each addition."""
    starts_s = lattice.half_stages_s[:-1:2]
    first = np.minimum((starts_s / step_s).astype(np.int64), len(values) - 1)
    at_end = values[np.append(first[1:], len(values) - 1)]
    least = np.minimum(np.minimum.reduceat(values, first), at_end)
    greatest = np.maximum(np.maximum.reduceat(values, first), at_end)
    return floats(np.maximum(greatest[:, None] + additions, -least[:, None] - additions))


def _over_budget(lattice: _Lattice, baseline: Floats, step_s: float, budget: Budget) -> _Barred:
    """Following the baseline, with no rate or acceleration of the offset, is never barred."""
    rates = np.gradient(baseline, step_s)
    accelerations = np.gradient(rates, step_s)
    level_rates = floats(lattice.levels * lattice.level_rad_s)
    move_accelerations = _MOVES * lattice.level_rad_s / lattice.stage_s
    peak_rates = _peaks(lattice, rates, step_s, level_rates)
    peak_accelerations = _peaks(lattice, accelerations, step_s, move_accelerations)
    return _Barred(
        levels=(peak_rates > budget.rate_rad_s) & (lattice.levels != 0),
        moves=(peak_accelerations > budget.acceleration_rad_s2 * _ROUNDING) & (_MOVES != 0),
    )


def _sweep_forward(
    lattice: _Lattice, costs: Floats, barred: _Barred
) -> tuple[NDArray[np.int8], int]:
    """Finds the cheapest way to every node, stage by stage.

    Returns the move by which each node is best reached, by stage, level and bin; and the node at
    which the cheapest path of all ends.
    """
    levels, predecessors = lattice.levels, lattice.predecessors()
    bin_half_way = (np.arange(_BINS) - levels[:, None]) % _BINS
    on_lattice = np.abs(lattice.levels_before) <= lattice.top_level
    move_costs = np.where(on_lattice, _COST_PER_LEVEL * np.abs(_MOVES)[:, None], np.inf)
    end_rate_costs = _COST_PER_LEVEL * np.abs(levels)[:, None]  # as if from rest, and back to it

    totals = costs[0] + end_rate_costs
    best_moves = np.empty((lattice.stages, len(levels), _BINS), np.int8)
    for stage in range(lattice.stages):
        level_penalty = np.where(barred.levels[stage], np.inf, 0.0)
        move_penalty = np.where(barred.moves[stage], np.inf, 0.0)
        leaving = (totals + level_penalty[:, None]).ravel()[predecessors]
        moving = move_costs + move_penalty[:, None] + level_penalty
        options = leaving + moving[..., None]
        best_moves[stage] = options.argmin(axis=0)
        half_way, arriving = costs[2 * stage + 1][bin_half_way], costs[2 * stage + 2]
        totals = options.min(axis=0) + arriving + half_way
    return best_moves, int(np.argmin(totals + end_rate_costs))


def _trace_back(
    lattice: _Lattice, best_moves: NDArray[np.int8], last_node: int
) -> tuple[int, Ints]:
    """The path that ends at this node: its first bin, and its level at each edge of a stage."""
    predecessors = lattice.predecessors()
    level_index, bin_index = divmod(last_node, _BINS)
    backward = [level_index]
    for moves in best_moves[::-1]:
        node = predecessors[moves[level_index, bin_index], level_index, bin_index]
        level_index, bin_index = divmod(int(node), _BINS)
        backward.append(level_index)
    return bin_index, lattice.levels[backward[::-1]]


def _add_offset(
    lattice: _Lattice, since_s: Floats, baseline: Floats, first_bin: int, levels: Ints
) -> Floats:
    """The baseline plus the path's offset, whose acceleration is steady through each stage."""
    rates = levels * lattice.level_rad_s
    gained = np.cumsum(rates[1:] + rates[:-1]) * lattice.stage_s / 2
    offsets = first_bin * _BIN_RAD + np.append(0, gained)
    stage = np.minimum((since_s / lattice.stage_s).astype(np.int64), lattice.stages - 1)
    into_s = since_s - stage * lattice.stage_s
    accelerations = np.diff(rates)[stage] / lattice.stage_s
    return floats(baseline + offsets[stage] + into_s * (rates[stage] + accelerations * into_s / 2))


def search(baseline: Floats, step_s: float, budget: Budget, cost: Cost) -> Floats:
    """The cheapest α within the budget, in rad. It may start and end at any angle.

    `baseline` is an α in rad that keeps the budget, sampled every `step_s`; the result has the same
    times. There is always a result, and the caller must see whether it breaks a constraint.
    """
    since_s = floats(np.arange(len(baseline)) * step_s)
    lattice = _Lattice.spanning(since_s[-1], budget)
    costs = _cost_map(lattice, since_s, baseline, cost)
    barred = _over_budget(lattice, baseline, step_s, budget)
    best_moves, last_node = _sweep_forward(lattice, costs, barred)
    first_bin, levels = _trace_back(lattice, best_moves, last_node)
    return _add_offset(lattice, since_s, baseline, first_bin, levels)
