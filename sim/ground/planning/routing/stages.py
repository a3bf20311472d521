"""Chooses the roll of each activity, so that there is a way from it to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Ints
from sim.ground.planning.routing.router import Route, Router, Stops

_ROUNDS, _ROUNDS_GOING_BACK = 40, 12
_MOST_SEARCHES = 30  # for one stage, those for earlier stages included
_SAME_ROLL_RAD = np.radians(20)


class Stage(Protocol):
    """An activity, with the ways in which it can be flown and the gap before it."""

    @property
    def router(self) -> Router: ...

    @property
    def arrivals(self) -> Stops:
        """For each way that keeps the constraints, where a route must end."""

    @property
    def departures(self) -> Stops:
        """For each, where the next route starts."""


@dataclass(frozen=True)
class Link:
    """One way to fly a stage, and the route to it. A stage that starts the run has no route."""

    option: int
    route: Stops | None


class _Search:
    def __init__(self, stages: Sequence[Stage], origins: Sequence[Stops | None]) -> None:
        self.stages, self.origins, self.searches = stages, origins, 0

    def _route(self, index: int, starts: Stops, options: Ints) -> Route | None:
        self.searches += 1
        rounds = _ROUNDS if self.searches <= 2 else _ROUNDS_GOING_BACK
        return self.stages[index].router.route(starts, self.stages[index].arrivals[options], rounds)

    def reach(self, index: int, options: Ints) -> list[Link] | None:
        """Links that end in one of these options of a stage, from as late a stage as will do."""
        origin = self.origins[index]
        if origin is None:
            return [Link(int(options[self.stages[index].arrivals.cost[options].argmin()]), None)]
        if route := self._route(index, origin, options):
            return [Link(int(options[route.goal]), route.stops)]
        if not index:
            return None

        arrivals, starts = self.stages[index - 1].arrivals, self.stages[index - 1].departures
        if (earlier := self.origins[index - 1]) is not None:
            starts = replace(starts, cost=arrivals.cost + earlier.angles_to(arrivals)[0])
        untried = np.arange(len(starts))
        while len(untried) and self.searches < _MOST_SEARCHES:
            if not (route := self._route(index, starts[untried], options)):
                break
            chosen = untried[[route.start]]
            if links := self.reach(index - 1, chosen):
                return [*links, Link(int(options[route.goal]), route.stops)]
            apart = rotations.angle_apart(arrivals.attitude[untried], arrivals.attitude[chosen])
            untried = untried[apart > _SAME_ROLL_RAD]
        return None


def reach_last(stages: Sequence[Stage], origins: Sequence[Stops | None]) -> list[Link] | None:
    """Finds a way to the last stage, changing the roll of earlier ones if it must.

    `origins` has, for each stage, the stop in which the plan so far leaves the one before it; None
    if the run starts on it. Returns a link for each of the last few stages, in order, to replace
    what was planned for them; or None if no way is found.
    """
    options = np.arange(len(stages[-1].arrivals))
    return _Search(stages, origins).reach(len(stages) - 1, options) if len(options) else None
