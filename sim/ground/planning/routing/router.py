"""Finds a way from one attitude at rest to another, through constraints that move.

A route is a chain of legs. In each the spacecraft waits, and then turns about one fixed axis. Two
trees of legs grow in attitude and time, one forward from the starts and one back from the goals,
until a stop belongs to both. The stops are drawn at random from a fixed seed, so a plan repeats.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sim.astro import rotations, time
from sim.astro.arrays import Bools, Floats, Ints, floats, norm, unit
from sim.ground.planning.profiles.constraints import MARGINS_DEG, Sky, breaches, cosine_along
from sim.ground.planning.span import OrbitSpan
from sim.spec.spacecraft import Spacecraft

_SKY_STEP_DEG = 0.2
_COARSE_RAD, _FINE_RAD = math.radians(4), math.radians(0.25)  # between the samples of a leg
_LONGEST_LEG_RAD = math.radians(175)  # at 180 degrees, the way round is in doubt
_SHADOW_DOUBT_US = 60 * time.SECOND  # this near to sunlight counts as lit
_DRAWN, _KEPT, _NEIGHBOURS = 400, 48, 3  # stops in each round, and the legs tried to each
_DIRECT_TRIES, _ROUTES_VERIFIED = 48, 4
_ROUNDS_IN_SIGHT = 4  # for a route on which a tracker always sees, before any other will do
_LONGEST_HOP_RAD = math.radians(120)
_LEG_COST = 0.3  # costs are in radians of turning
_NUISANCE_COST = 3.0  # of a whole leg in a breach that is allowed for a time, or only warns
_TIME_LIMIT_SHARE = 1 / 3  # of such a time, for one leg


@dataclass(frozen=True)
class Stops:
    """Attitudes at rest, EME2000 to body, each with its time and the cost of using it."""

    attitude: Floats
    time_us: Ints
    cost: Floats

    @classmethod
    def at(cls, attitudes: Floats, time_us: Ints | int, cost: Floats | float = 0.0) -> "Stops":
        """Of one attitude or several; one time or cost serves for all."""
        attitudes = attitudes.reshape(-1, 4)
        zeros = np.zeros(len(attitudes), np.int64)
        return cls(attitudes, zeros + time_us, floats(zeros + cost))

    def __len__(self) -> int:
        return len(self.time_us)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Stops":
        return Stops(self.attitude[rows], self.time_us[rows], self.cost[rows])

    def __add__(self, more: "Stops") -> "Stops":
        pairs = zip(vars(self).values(), vars(more).values(), strict=True)
        return Stops(*(np.concatenate(pair) for pair in pairs))

    def angles_to(self, others: "Stops") -> Floats:
        """In rad, with a row for each of these and a column for each of the others."""
        cosines = np.abs(np.einsum("ik,jk->ij", self.attitude, others.attitude))
        return floats(2 * np.arccos(np.minimum(cosines, 1.0)))


@dataclass(frozen=True)
class Pace:
    """How the spacecraft turns from rest to rest."""

    duration_s: Callable[[Floats], Floats]
    """Of turns by these angles in rad."""
    progress: Callable[[Floats, Floats], Floats]
    """The share of the angle that is done, from the share of that time and the angle."""


@dataclass(frozen=True)
class Route:
    start: int
    goal: int
    """Which of those offered it joins."""
    stops: Stops
    """From that start to that goal."""


class _Tree:
    """Stops that can be reached from the roots or, if it grows backward, that can reach them."""

    def __init__(self, roots: Stops, forward: bool) -> None:
        self.stops, self.forward, self.parents = roots, forward, [-1] * len(roots)

    def add(self, stops: Stops, parents: Ints) -> None:
        self.stops += stops
        self.parents += parents.tolist()

    def to_root(self, index: int) -> list[int]:
        path = [index]
        while self.parents[path[-1]] >= 0:
            path.append(self.parents[path[-1]])
        return path


class Router:
    """For one gap between activities, which `span` covers."""

    def __init__(self, craft: Spacecraft, span: OrbitSpan, pace: Pace) -> None:
        self.craft, self.span, self.pace = craft, span, pace
        self._random = np.random.default_rng(0)
        self._barred = {"never"}
        """The kinds of breach that the search in hand may not enter at all."""

    @cached_property
    def _sky_rate_rad_s(self) -> float:
        return self.span.sky_rate_rad_s()

    @cached_property
    def _sky(self) -> tuple[Ints, Sky]:
        times = self.span.times(_SKY_STEP_DEG)
        sky = Sky.of(self.span.observer(times))
        lit_us = times[sky.sunlit]
        before = np.searchsorted(lit_us, times - _SHADOW_DOUBT_US)
        return times, replace(
            sky, sunlit=np.searchsorted(lit_us, times + _SHADOW_DOUBT_US) > before
        )

    def _sky_at(self, time_us: Floats | Ints) -> Sky:
        times, sky = self._sky
        position = (time_us - times[0]) / max(times[-1] - times[0], 1) * (len(times) - 1)
        return sky.rows(np.clip(np.rint(position).astype(np.int64), 0, len(times) - 1))

    def _clear(self, stops: Stops, margin_deg: float) -> Bools:
        clear, sky = np.ones(len(stops), bool), self._sky_at(stops.time_us)
        for breach in breaches(self.craft, sky, cosine_along(stops.attitude), margin_deg):
            if breach.kind in self._barred:
                clear &= ~breach.where[:, 0]
        return clear

    def _leg_costs(self, first: Stops, last: Stops, margin_deg: float, step_rad: float) -> Floats:
        """Of the leg from each first stop to its last; infinite if it breaks a constraint."""
        turns = rotations.to_turn(rotations.between(first.attitude, last.attitude))
        angles, whole_s = norm(turns), (last.time_us - first.time_us) / 1e6
        turn_s = np.maximum(self.pace.duration_s(angles), 1e-6)
        wait_s = np.maximum(whole_s - turn_s, 0)
        # Samples are even in the motion of the body and the sky together.
        waiting_rad = wait_s * self._sky_rate_rad_s
        turning_rad = 1.5 * angles + turn_s * self._sky_rate_rad_s
        counts = np.ceil((waiting_rad + turning_rad) / step_rad).astype(np.int64) + 1
        firsts, leg = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(leg)) - firsts[leg]) / (counts[leg] - 1)
        moved_rad = share * (waiting_rad + turning_rad)[leg]
        turned = np.clip((moved_rad - waiting_rad[leg]) / turning_rad[leg], 0, 1)
        since_s = np.minimum(moved_rad / self._sky_rate_rad_s, wait_s[leg]) + turned * turn_s[leg]
        done = self.pace.progress(turned, angles[leg])
        attitudes = rotations.turned(first.attitude[leg], done[:, None] * turns[leg])
        sky = self._sky_at(first.time_us[leg] + since_s * 1e6)

        steps_s = np.maximum(np.diff(since_s, prepend=0.0), 0)
        costs = angles + _LEG_COST
        for breach in breaches(self.craft, sky, cosine_along(attitudes), margin_deg):
            where = breach.where[:, 0]
            if breach.kind in self._barred:
                costs[np.logical_or.reduceat(where, firsts)] = np.inf
            else:
                inside_s = np.add.reduceat(where * steps_s, firsts)
                costs += _NUISANCE_COST * inside_s / np.maximum(whole_s, turn_s)
                costs[inside_s > _TIME_LIMIT_SHARE * breach.allowed_s] = np.inf
        return costs

    def _spare_s(self, angles: Floats, apart_us: Ints) -> Floats:
        return floats(apart_us / 1e6 - self.pace.duration_s(angles))

    def _distances(self, first: Stops, last: Stops) -> Floats:
        """From each first stop (a row) to each last; infinite if one leg has no time to join them."""
        angles, apart_us = first.angles_to(last), last.time_us - first.time_us[:, None]
        possible = (self._spare_s(angles, apart_us) >= 0) & (angles <= _LONGEST_LEG_RAD)
        return np.where(possible, angles + self._sky_rate_rad_s * apart_us / 1e6, np.inf)

    def _draw(self, trees: tuple[_Tree, _Tree], margin_deg: float) -> Stops:
        """Clear stops, each a hop from one in a tree. Some hops only wait, and some never wait."""
        random, drawn, count = self._random, [], _DRAWN // 2
        for tree in trees:
            # Half grow from the latest stops, which lie furthest out, and half from any.
            back = random.random(count) ** random.choice([1, 4], count) * len(tree.stops)
            bases = tree.stops[len(tree.stops) - 1 - back.astype(np.int64)]
            angles = _LONGEST_HOP_RAD * np.maximum(random.uniform(-0.05, 1, count), 0)
            turns = unit(random.normal(size=(count, 3))) * angles[:, None]
            sign, end_us = (1, self.span.stop_us) if tree.forward else (-1, self.span.start_us)
            turn_us = self.pace.duration_s(angles) * 1e6 + 1e3
            left_us = np.maximum(sign * (end_us - bases.time_us) - turn_us, 0)
            wait_us = left_us * np.maximum(random.uniform(-0.5, 1, count), 0) ** 2
            times = bases.time_us + sign * np.ceil(turn_us + wait_us).astype(np.int64)
            drawn.append(Stops.at(rotations.turned(bases.attitude, turns), times))
        stops = (drawn[0] + drawn[1])[random.permutation(2 * count)]
        return stops[self._clear(stops, margin_deg)]

    def _in_time(self, stops: Stops, starts: Stops, goals: Stops) -> Stops:
        """Those that, with nothing in the way, lie within reach of both a start and a goal."""
        after = self._spare_s(stops.angles_to(starts), stops.time_us[:, None] - starts.time_us)
        before = self._spare_s(stops.angles_to(goals), goals.time_us - stops.time_us[:, None])
        return stops[(after.max(axis=1) >= 0) & (before.max(axis=1) >= 0)]

    def _grow(self, tree: _Tree, stops: Stops, margin_deg: float) -> Ints:
        """Joins what stops it can to the tree. Returns the index of each there, or -1."""
        known = tree.stops
        far = self._distances(known, stops).T if tree.forward else self._distances(stops, known)
        nearest = np.argsort(far, axis=1, kind="stable")[:, :_NEIGHBOURS]
        new, rank = np.nonzero(np.isfinite(np.take_along_axis(far, nearest, axis=1)))
        costs = np.full(nearest.shape, np.inf)
        if len(new):
            old = known[nearest[new, rank]]
            ends = (old, stops[new]) if tree.forward else (stops[new], old)
            costs[new, rank] = old.cost + self._leg_costs(*ends, margin_deg, _COARSE_RAD)
        joined = np.isfinite(costs.min(axis=1))
        parents = nearest[np.arange(len(stops)), costs.argmin(axis=1)]
        tree.add(replace(stops, cost=costs.min(axis=1))[joined], parents[joined])
        return np.where(joined, len(known) + np.cumsum(joined) - 1, -1)

    def _verified(self, stops: Stops, margin_deg: float) -> bool:
        costs = self._leg_costs(stops[:-1], stops[1:], margin_deg / 2, _FINE_RAD)
        return bool(np.isfinite(costs).all())

    def _direct(self, starts: Stops, goals: Stops, margin_deg: float) -> Route | None:
        """The cheapest route of one leg, among the nearest pairs."""
        far = self._distances(starts, goals) + starts.cost[:, None] + goals.cost
        nearest = np.argsort(far, axis=None, kind="stable")[:_DIRECT_TRIES]
        start, goal = np.divmod(nearest[np.isfinite(far.ravel()[nearest])], len(goals))
        if not len(start):
            return None
        costs = self._leg_costs(starts[start], goals[goal], margin_deg, _COARSE_RAD)
        costs += starts.cost[start] + goals.cost[goal]
        for best in np.argsort(costs, kind="stable")[:_ROUTES_VERIFIED]:
            stops = starts[start[[best]]] + goals[goal[[best]]]
            if np.isfinite(costs[best]) and self._verified(stops, margin_deg):
                return Route(int(start[best]), int(goal[best]), stops)
        return None

    def _search(self, starts: Stops, goals: Stops, margin_deg: float, rounds: int) -> Route | None:
        ahead, behind = _Tree(starts, forward=True), _Tree(goals, forward=False)
        for _ in range(rounds):
            stops = self._in_time(self._draw((ahead, behind), margin_deg), starts, goals)[:_KEPT]
            if not len(stops):
                continue
            first, second = (
                self._grow(ahead, stops, margin_deg),
                self._grow(behind, stops, margin_deg),
            )
            both = (first >= 0) & (second >= 0)
            first, second = first[both], second[both]
            costs = ahead.stops.cost[first] + behind.stops.cost[second]
            for best in np.argsort(costs, kind="stable")[:_ROUTES_VERIFIED]:
                there, onward = ahead.to_root(first[best])[::-1], behind.to_root(second[best])[1:]
                path = ahead.stops[np.array(there)] + behind.stops[np.array(onward)]
                if self._verified(path, margin_deg):
                    return Route(there[0], onward[-1], path)
        return None

    def route(self, starts: Stops, goals: Stops, rounds: int) -> Route | None:
        """A way from any start to any goal; None if so many rounds of search find none."""
        if self.craft.trackers and self.craft.limits.tracker_outage_min:
            self._barred = {"never", "blind"}
            if found := self._route(starts, goals, min(rounds, _ROUNDS_IN_SIGHT)):
                return found
        self._barred = {"never"}
        return self._route(starts, goals, rounds)

    def _route(self, starts: Stops, goals: Stops, rounds: int) -> Route | None:
        apart_us = goals.time_us - starts.time_us[:, None]
        in_time = self._spare_s(starts.angles_to(goals), apart_us) >= 0
        if not in_time.any():
            return None
        for margin_deg in MARGINS_DEG:
            usable = in_time & self._clear(starts, margin_deg)[:, None]
            usable &= self._clear(goals, margin_deg)
            if usable.any():
                break
        else:
            return None
        start, goal = np.flatnonzero(usable.any(axis=1)), np.flatnonzero(usable.any(axis=0))
        # An end that is only just clear would leave no leg clear, so legs keep a little less.
        ends = starts[start], goals[goal], 0.7 * margin_deg
        found = self._direct(*ends) or self._search(*ends, rounds)
        return Route(int(start[found.start]), int(goal[found.goal]), found.stops) if found else None
