"""Where the spacecraft really looks."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sim.astro import time
from sim.astro.arrays import Floats
from sim.astro.bodies import Observer
from sim.checks.base import AttitudeCheck, Flight, LimitCheck, Result, Samples
from sim.checks.geometry import Gridded, body_axis, degrees_apart, grid_step_s
from sim.checks.log import Executed
from sim.checks.pulsing import Pulsing
from sim.checks.violations import Spell, Violation
from sim.record import Block, Truth
from sim.spec.activities import Pointing as Meant


class DuringPointings(LimitCheck, AttitudeCheck):
    """Judges some of the scenario's pointings, each of which must have a sample."""

    unit = "deg"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self.pointings = self.covered()
        self._spans = [self._judged_span(pointing) for pointing in self.pointings]
        self._starts_us, self._stops_us = np.array(self._spans, np.int64).reshape(-1, 2).T
        self._grids: dict[int, Gridded] = {}
        self._unseen = dict(enumerate(self.pointings))
        self._pulsing = Pulsing(flight)

    def applies(self) -> bool:
        return bool(self.pointings)

    @abstractmethod
    def covered(self) -> list[Meant]: ...

    def geometry(self, pointing: Meant, observer: Observer) -> Floats:
        return observer.direction(pointing.aim)

    @abstractmethod
    def compare(self, pointing: Meant, geometry: Floats, truth: Truth, rows: slice) -> Samples: ...

    def _judged_span(self, pointing: Meant) -> tuple[int, int]:
        """A pointing that falls between two ticks is judged at both."""
        first_us = pointing.start + (self.scenario.start - pointing.start) % self.craft.tick_us
        if first_us > pointing.stop:
            return first_us - self.craft.tick_us, first_us
        return pointing.start, pointing.stop

    def measure(self, block: Block) -> Iterator[Samples]:
        truth, grids = block.truth, {}
        self._pulsing.watch(block)
        end_us = truth.first_us + len(truth) * truth.tick_us
        near = (self._starts_us < end_us) & (self._stops_us >= truth.first_us)
        for index in np.flatnonzero(near).tolist():
            pointing = self.pointings[index]
            span = self._spans[index]
            rows = truth.during(*span)
            if rows.start < rows.stop:
                self._unseen.pop(index, None)
                self._subject = pointing.target.label
                function = partial(self.geometry, pointing)
                grids[index] = self._grids.get(index) or Gridded(
                    self.scenario, function, grid_step_s(pointing), (self.name, index), span
                )
                yield self.compare(pointing, grids[index](truth.time_us[rows]), truth, rows)
        self._grids = grids

    def _describe(self, spell: Spell) -> str:
        target = f" The target is {spell.subject}." if spell.subject else ""
        return super()._describe(spell) + target

    def _violation(self, spell: Spell) -> Violation:
        violation = super()._violation(spell)
        return violation if self.at_least else self._pulsing.explained(violation)

    def result(self) -> Result:
        result = super().result()
        if spells := list(self._spells):
            gravest = max(spells, key=lambda spell: spell.excess)
            if spells[0].subject != gravest.subject:
                where = f"That is on {gravest.subject}; it first fails on {spells[0].subject}."
                result = replace(result, detail=f"{super()._describe(gravest)} {where}")
            result = self._pulsing.summed_up(result)
        for pointing in self._unseen.values():
            detail = f"No tick was flown in the pointing at {time.utc_text(pointing.start)}."
            result = result.also("fail", pointing.start, detail, cause="")
        return result


class Pointing(DuringPointings):
    name = "pointing"
    title = "The angle from the axis to the target"

    def covered(self) -> list[Meant]:
        return [pointing for pointing in self.scenario.pointings if not pointing.thrust]

    def compare(self, pointing: Meant, geometry: Floats, truth: Truth, rows: slice) -> Samples:
        axis = body_axis(truth.inertial_to_body[rows], pointing.axis)
        return truth.time_us[rows], degrees_apart(axis, geometry), pointing.tolerance_deg


class Idle(Pointing):
    name = "idle"
    title = "Between activities, the angle from the idle axis to its target"

    def covered(self) -> list[Meant]:
        return self.scenario.idle_pointings


class Occultation(DuringPointings):
    name = "occultation"
    title = "The line of sight's height above the nearest limb"
    at_least = True

    def covered(self) -> list[Meant]:
        views = [view.as_pointing() for view in self.scenario.view]
        return [pointing for pointing in self.scenario.pointings if pointing.must_be_seen] + views

    def geometry(self, pointing: Meant, observer: Observer) -> Floats:
        return np.degrees(observer.clearance_rad(pointing.aim))

    def compare(self, pointing: Meant, geometry: Floats, truth: Truth, rows: slice) -> Samples:
        return truth.time_us[rows], geometry[0], pointing.min_elevation_deg or 0.0

    def could_cause(self, done: Executed) -> bool:
        """The scenario's orbit and times decide it."""
        return False


class SunOffpoint(LimitCheck, AttitudeCheck):
    name = "sun_offpoint"
    holds_after_stop = True
    unit = "deg"
    title = "The angle from +X to the Sun"

    def applies(self) -> bool:
        return self.craft.limits.sun_offpoint_deg is not None

    def measure(self, block: Block) -> Iterator[Samples]:
        angles = degrees_apart(block.truth.sun_body.T, np.array([[1.0], [0.0], [0.0]]))
        yield block.truth.time_us, angles, self.craft.limits.sun_offpoint_deg or 0.0
