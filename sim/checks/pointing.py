"""Where the spacecraft really looks."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sim.astro import time
from sim.astro.arrays import Floats
from sim.astro.bodies import Observer, Target
from sim.checks.base import Flight, LimitCheck, Result, Samples
from sim.checks.geometry import Gridded, body_axis, degrees_apart
from sim.record import Block, Truth
from sim.spec.scenario import Observation


class _DuringObservations(LimitCheck):
    unit = "deg"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._grids: dict[int, Gridded] = {}
        self._unseen = dict(enumerate(self.scenario.observe))

    def applies(self) -> bool:
        return bool(self.scenario.observe)

    @abstractmethod
    def geometry(self, target: Target, observer: Observer) -> Floats: ...

    @abstractmethod
    def judge(
        self, observation: Observation, geometry: Floats, truth: Truth, rows: slice
    ) -> Samples: ...

    def measure(self, block: Block) -> Iterator[Samples]:
        truth, grids = block.truth, {}
        for index, observation in enumerate(self.scenario.observe):
            rows = truth.during(observation.start, observation.stop)
            if rows.start < rows.stop:
                self._unseen.pop(index, None)
                function = partial(self.geometry, observation.target.source)
                grids[index] = self._grids.get(index) or Gridded(self.scenario, function)
                yield self.judge(observation, grids[index](truth.time_us[rows]), truth, rows)
        self._grids = grids

    def result(self) -> Result:
        result = super().result()
        if not self._unseen or result.first_violation_us is not None:
            return result
        start_us = min(observation.start for observation in self._unseen.values())
        detail = f"No tick falls in the observation at {time.utc_text(start_us)}. Lengthen it."
        return replace(result, status="fail", first_violation_us=start_us, detail=detail)


class Pointing(_DuringObservations):
    name = "pointing"
    title = "The angle from +X to the target"

    def geometry(self, target: Target, observer: Observer) -> Floats:
        return observer.direction(target)

    def judge(
        self, observation: Observation, geometry: Floats, truth: Truth, rows: slice
    ) -> Samples:
        axis = body_axis(truth.inertial_to_body[rows], (1.0, 0.0, 0.0))
        return truth.time_us[rows], degrees_apart(axis, geometry), observation.tolerance_deg


class Occultation(_DuringObservations):
    name = "occultation"
    title = "The target's height above the Earth's limb"
    at_least = True

    def geometry(self, target: Target, observer: Observer) -> Floats:
        return np.degrees(observer.clearance_rad(target))

    def judge(
        self, observation: Observation, geometry: Floats, truth: Truth, rows: slice
    ) -> Samples:
        return truth.time_us[rows], geometry[0], 0.0


class SunOffpoint(LimitCheck):
    name = "sun_offpoint"
    unit = "deg"
    title = "The angle from +X to the Sun"

    def applies(self) -> bool:
        return self.craft.limits.sun_offpoint_deg is not None

    def measure(self, block: Block) -> Iterator[Samples]:
        angles = degrees_apart(block.truth.sun_body.T, np.array([[1.0], [0.0], [0.0]]))
        yield block.truth.time_us, angles, self.craft.limits.sun_offpoint_deg or 0.0
