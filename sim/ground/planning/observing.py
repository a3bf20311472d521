"""Chains the scenario's observations into one timeline."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from pyfsw.commands import Command, Point, Slew, Sun
from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, Ints, angle_between
from sim.astro.bodies import Observer
from sim.formats.sheets import Entry
from sim.ground.findings import Findings
from sim.ground.planning import pointing
from sim.ground.planning.routing import timeline
from sim.ground.planning.routing.parking import Parking
from sim.ground.planning.routing.router import Pace, Router, Stops
from sim.ground.planning.routing.stages import Link, Stage, reach_last
from sim.ground.planning.span import OrbitSpan
from sim.ground.planning.tracking import track
from sim.ground.planning.viewing import Look, list_viewing_periods, stays_in_view
from sim.ground.planning.waypoints import Waypoint, first_breaches
from sim.progress import Progress, with_progress
from sim.spec.activities import Observation
from sim.spec.spacecraft import Spacecraft

_MARK_US = 5 * time.SECOND
_SETTLE_US = 60 * time.SECOND
_ON_SUN_US = 120 * time.SECOND  # for the filter to take out the gyros' drift
_SUN_MARGIN_DEG = 0.05
_TRACKING_SHARE = 0.15  # of the tolerance; the rest is left to the hardware
_TRACKERS_SHARE = 0.5  # the same, where the trackers steer
_TARGET_SAMPLES = 65
_CLEAR_DEG = 0.02  # a timeline that comes nearer than this to a constraint is steered round
_DETOUR_TURNS = 2.5  # half turns, for each way between an observation and the Sun
_STILL_RAD = 1e-6

Labelled = tuple[str, Observation]


def _mark_after(time_us: float) -> int:
    return time.floor_to_mark(int(time_us) + _MARK_US - 1, _MARK_US)


class _Chain:
    """Follows where the commands so far leave the spacecraft, and from when it is free."""

    def __init__(self, craft: Spacecraft, span: OrbitSpan, initial: Floats | None) -> None:
        self.craft, self.span = craft, span
        self._observer_at = lru_cache(maxsize=4)(span.observer)  # each time is asked for often
        self.warnings: list[str] = []
        self.summaries: list[tuple[str, int]] = []
        """For each observation, its manoeuvre and its number of BGDTs."""
        self.entries: list[Entry] = []
        self.free_us = span.start_us
        self.attitude = initial
        """None while it follows the Sun."""
        first = self.sun_frame(span.start_us) if initial is None else initial
        self.waypoints: list[Waypoint] = [(span.start_us, first)]

    def aim(self, observation: Observation, time_us: ArrayLike) -> Floats:
        return self.aim_from(self.span.observer(time_us), observation)

    def first_aim(self, observation: Observation) -> Floats:
        return self.aim_from(self._observer_at(observation.start), observation)

    def aim_from(self, here: Observer, observation: Observation) -> Floats:
        target = here.direction(observation.target.source)
        limit = self.craft.limits.sun_offpoint_deg
        if limit is None:
            return target
        return pointing.closest_allowed(
            target, here.sun, math.radians(max(limit - _SUN_MARGIN_DEG, 0))
        )

    def sun_frame(self, time_us: int) -> Floats:
        return frames.sun_frame(self._observer_at(time_us).sun)

    def add(self, time_us: int, command: Command, comment: str, lasts_s: float = 0.0) -> None:
        self.entries.append(Entry(time_us, command, comment=comment))
        self.free_us = time_us + round(lasts_s * 1e6)

    def note_turn(self, start: Floats, end: Floats) -> None:
        """That of the last command."""
        start_us = self.entries[-1].time_us
        angle_deg = math.degrees(rotations.angle_apart(start, end))
        turning_s = pointing.slew_duration_s(self.craft.limits, angle_deg)
        self.waypoints += [(start_us, start), (start_us + round(turning_s * 1e6), end)]

    def return_s(self) -> float:
        if self.attitude is None:
            return 0.0
        angle = rotations.angle_apart(self.attitude, self.sun_frame(self.free_us))
        return pointing.approach_duration_s(self.craft, math.degrees(angle))

    def return_to_sun(self) -> None:
        if self.attitude is not None:
            self.add(_mark_after(self.free_us), Sun(), "back to the Sun", self.return_s())
            self.note_turn(self.attitude, self.sun_frame(self.free_us))
            self.attitude = None

    def slew_us(self, angle_deg: float) -> int:
        """With a tick to spare, up to the next mark."""
        duration_s = pointing.slew_duration_s(self.craft.limits, angle_deg) + 2 * self.craft.tick_s
        return math.ceil(duration_s * 1e6 / _MARK_US) * _MARK_US

    def leave_sun_at(self, observation: Observation) -> int:
        """As late as will do, since the gyros drift from then on."""
        aim = self.first_aim(observation)
        way = pointing.smallest_roll(rotations.apply(self.sun_frame(observation.start), aim))
        lead_us = self.slew_us(way.roll_deg) + self.slew_us(way.angle_deg) + _SETTLE_US
        return time.floor_to_mark(observation.start - lead_us, _MARK_US)

    def slew_from_sun(self, observation: Observation, label: str) -> tuple[Floats, str]:
        """From the SUN frame at the first slew's start to the target at the observation's."""
        start_us = max(self.leave_sun_at(observation), _mark_after(self.free_us))
        frame = self.sun_frame(start_us)
        way = pointing.smallest_roll(rotations.apply(frame, self.first_aim(observation)))
        second = "pitch" if way.axis == "y" else "yaw"
        self.add(start_us, Slew("x", way.roll_deg), f"roll for {label}")
        rolled = rotations.turned(frame, [math.radians(way.roll_deg), 0.0, 0.0])
        self.note_turn(frame, rolled)
        self.add(
            _mark_after(start_us + self.slew_us(way.roll_deg)),
            Slew(way.axis, way.angle_deg),
            f"{second} for {label}",
            pointing.slew_duration_s(self.craft.limits, way.angle_deg),
        )
        end = rotations.then(frame, way.start_to_end)
        self.note_turn(rolled, end)
        summary = f"roll {way.roll_deg:.4f}°, {second} {way.angle_deg:.4f}°"
        return end, summary

    def go_straight(
        self, observation: Observation, label: str, start: Floats
    ) -> tuple[Floats, str]:
        """Along a great circle, which stays inside any cone about the Sun that holds both ends."""
        aim_body = rotations.apply(start, self.first_aim(observation))
        turn = rotations.shortest_turn(pointing.X_AXIS, aim_body)
        end, angle_deg = rotations.turned(start, turn), math.degrees(np.linalg.norm(turn))
        if self.attitude is not None and angle_deg < _TRACKING_SHARE * observation.tolerance_deg:
            return start, "none"
        duration_s = pointing.approach_duration_s(self.craft, angle_deg)
        latest_us = time.floor_to_mark(
            observation.start - int(duration_s * 1e6) - _SETTLE_US, _MARK_US
        )
        start_us = max(latest_us, _mark_after(self.free_us))
        self.add(start_us, Point(*end.tolist()), f"straight on to {label}", duration_s)
        self.note_turn(start, end)
        return end, f"straight on, {angle_deg:.4f}°"

    def observe(self, observation: Observation, label: str) -> None:
        """Goes there by the paper's manoeuvre, or straight on, whatever is in the way."""
        on_sun = observation.target.body == "sun"
        back_us = self.free_us + _MARK_US + self.return_s() * 1e6 + _ON_SUN_US
        if on_sun or back_us <= self.leave_sun_at(observation):
            self.return_to_sun()
        if on_sun:
            attitude, summary = None, "none"
        elif self.attitude is None and observation.steering == "gyros":
            attitude, summary = self.slew_from_sun(observation, label)
        elif self.attitude is None:
            attitude, summary = self.go_straight(
                observation, label, self.sun_frame(observation.start)
            )
        else:
            attitude, summary = self.go_straight(observation, label, self.attitude)
        self.stay(observation, label, attitude, summary)

    def follow(self, route: Stops, pace: Pace, label: str, to_sun: bool) -> None:
        """A POINT for each leg; but SUN for the last, if it leads `to_sun`."""
        for index in range(1, len(route)):
            start, end = route.attitude[index - 1 : index + 1]
            angle_rad, is_last = rotations.angle_apart(start, end), index == len(route) - 1
            if angle_rad < _STILL_RAD and not is_last:
                continue
            latest_us = int(route.time_us[index] - pace.duration_s(angle_rad) * 1e6)
            start_us = _mark_after(max(latest_us, self.free_us))
            command = Sun() if to_sun and is_last else Point(*end.tolist())
            duration_s = pointing.approach_duration_s(self.craft, math.degrees(angle_rad))
            self.add(start_us, command, f"leg {index} to {label}", duration_s)
            self.note_turn(start, end)
        self.attitude = None if to_sun else route.attitude[-1]

    def stay(
        self, observation: Observation, label: str, attitude: Floats | None, summary: str
    ) -> None:
        """Tracks the target from the `attitude` that the manoeuvre has reached."""
        if (late_s := (self.free_us - observation.start) / 1e6) > 0:
            self.warnings.append(
                f"{label}: the manoeuvre ends {late_s:.0f} s after it starts. Leave more time before it."
            )
        self.attitude, biases, start_us = attitude, [], max(observation.start, self.free_us)
        if attitude is not None and start_us < observation.stop:
            # A BGDT would take it off the trackers, so there the target may move further first.
            share = _TRACKERS_SHARE if observation.steering == "trackers" else _TRACKING_SHARE
            allowed_rad = math.radians(share * observation.tolerance_deg)
            aim, gyro_to_body = partial(self.aim, observation), np.array(self.craft.gyro.to_body)
            tracking = track(attitude, aim, start_us, observation.stop, allowed_rad, gyro_to_body)
            self.attitude, biases = tracking.final_attitude, tracking.biases
            self.waypoints += [(start_us, attitude), (observation.stop, self.attitude)]
            for time_us, bias in biases:
                purpose = "track" if time_us < observation.stop else "end of"
                self.add(time_us, bias, f"{purpose} {label}")
        self.free_us = max(self.free_us, observation.stop)
        self.summaries.append((summary, len(biases)))

    def finish(self) -> None:
        if self.free_us + _MARK_US + self.return_s() * 1e6 <= self.span.stop_us:
            self.return_to_sun()
        elif self.attitude is not None:
            self.warnings.append(
                "The scenario stops too soon for a return to the Sun, so the timeline ends off it."
            )

    def breaches(self, until_us: int, margin_deg: float = 0.0) -> dict[str, int]:
        """Each constraint that the commands break by then, and from when."""
        stop_us = max(until_us, self.free_us)
        end = self.sun_frame(stop_us) if self.attitude is None else self.attitude
        return first_breaches(self.craft, self.span, [*self.waypoints, (stop_us, end)], margin_deg)


class _Detours:
    """Finds a route to each observation, to the Sun where there is time, and to a safe end."""

    def __init__(self, chain: _Chain) -> None:
        """`chain` has no commands yet."""
        self.chain, self.pace = chain, timeline.point_pace(chain.craft, _MARK_US / 1e6)
        self.stages: list[Stage] = []
        self.links: list[Link | None] = []
        self.purposes: list[Labelled | None] = []
        """Of each stage: its observation, if it has one."""
        self.origins = [Stops.at(chain.waypoints[0][1], chain.span.start_us)]
        """Where each stage is approached from, and then where the last is left."""

    def _between(self, start_us: int, stop_us: int) -> OrbitSpan:
        return replace(self.chain.span, start_us=start_us, stop_us=stop_us)

    @property
    def _free_us(self) -> int:
        return int(self.origins[-1].time_us[0])

    def _router(self, arrival_us: int) -> Router:
        return Router(self.chain.craft, self._between(self._free_us, arrival_us), self.pace)

    def _reach(self, stage: Stage, purpose: Labelled | None) -> bool:
        stages = [*self.stages, stage]
        if not (links := reach_last(stages, self.origins)):
            return False
        first, self.stages = len(stages) - len(links), stages
        self.purposes.append(purpose)
        self.links[first:] = links
        self.origins[first + 1 :] = [
            changed.departures[np.array([link.option])]
            for changed, link in zip(stages[first:], links, strict=True)
        ]
        return True

    def _rest_on_the_sun(self, next_us: int) -> None:
        way_us = round(_DETOUR_TURNS * float(self.pace.duration_s(np.array(np.pi))) * 1e6)
        stay = self._between(self._free_us + way_us, next_us - way_us)
        if self.stages and stay.stop_us - stay.start_us >= _ON_SUN_US:
            self._reach(timeline.on_the_sun(self._router(stay.start_us), stay), None)

    def add(self, label: str, observation: Observation) -> None:
        self._rest_on_the_sun(observation.start)
        arrival_us = observation.start - min(_SETTLE_US, (observation.start - self._free_us) // 10)

        def aim(time_us: Ints) -> Floats:
            return self.chain.aim(observation, np.maximum(time_us, observation.start))

        stay = self._between(arrival_us, observation.stop)
        stage = timeline.observing(self._router(arrival_us), stay, aim)
        if not self._reach(stage, (label, observation)):  # it will go straight on
            start = self.origins[-1].attitude[0]
            aim_body = rotations.apply(start, self.chain.aim(observation, observation.stop))
            end = rotations.turned(start, rotations.shortest_turn(pointing.X_AXIS, aim_body))
            self.stages.append(
                replace(stage, arrivals=stage.arrivals[:0], departures=stage.departures[:0])
            )
            self.purposes.append((label, observation))
            self.links.append(None)
            self.origins.append(Stops.at(end, observation.stop))

    def finish(self, safe_until_us: int) -> None:
        """Adds the last route, and then gives the chain its commands."""
        chain = self.chain
        gap = self._between(self._free_us, chain.span.stop_us)
        for until_us in (safe_until_us, chain.span.stop_us):
            if self._reach(Parking(chain.craft, gap, until_us, self.pace), None):
                break
        for stage, link, purpose in zip(self.stages, self.links, self.purposes, strict=True):
            if link and link.route and purpose:
                label, observation = purpose
                chain.follow(link.route, self.pace, label, to_sun=False)
                summary = f"round the constraints, {len(link.route) - 1} legs"
                chain.stay(observation, label, chain.attitude, summary)
            elif link and link.route:
                to_sun = not isinstance(stage, Parking) or stage.is_on_sun(link.option)
                chain.follow(link.route, self.pace, "the Sun" if to_sun else "rest", to_sun)
            elif purpose:
                label, observation = purpose
                start = chain.sun_frame(chain.free_us) if chain.attitude is None else chain.attitude
                chain.stay(observation, label, *chain.go_straight(observation, label, start))


def _chained(
    craft: Spacecraft,
    span: OrbitSpan,
    initial: Floats | None,
    observations: Sequence[Labelled],
    safe_until_us: int,
    progress: Progress | None,
) -> _Chain:
    """By the paper's manoeuvres; or, if those break a constraint and it helps, by routes."""
    plain = _Chain(craft, span, initial)
    for label, observation in with_progress(observations, progress):
        plain.observe(observation, label)
    plain.finish()
    if not plain.breaches(safe_until_us, _CLEAR_DEG):
        return plain
    detours = _Detours(_Chain(craft, span, initial))
    for label, observation in with_progress(observations, progress):
        detours.add(label, observation)
    chain = plain
    if any(link and purpose for link, purpose in zip(detours.links, detours.purposes, strict=True)):
        detours.finish(safe_until_us)
        chain = detours.chain
    for text, when in chain.breaches(safe_until_us).items():
        during = (
            f"in {label}" if observation.start <= when else f"on the way to {label}"
            for label, observation in observations
            if when <= observation.stop
        )
        chain.warnings.append(
            f"From about {time.utc_text(when, 0)}, {text}, "
            f"{next(during, f'after {observations[-1][0]}')}. No way round was found; leave more "
            "time, or move the observation."
        )
    return chain


def _describe(
    chain: _Chain, observation: Observation, label: str, is_hidden: bool, warnings: list[str]
) -> dict[str, float]:
    """Warns of what no timeline can mend."""
    times = np.linspace(observation.start, observation.stop, _TARGET_SAMPLES)
    here = chain.span.observer(times)
    target = here.direction(observation.target.source)
    off_sun = math.degrees(angle_between(here.sun, target).max())
    miss = math.degrees(angle_between(chain.aim_from(here, observation), target).max())
    if miss > 0:
        warnings.append(
            f"{label}: the target is {off_sun:.2f}° from the Sun, and the limit is "
            f"{chain.craft.limits.sun_offpoint_deg:g}°. The closest allowed attitude misses it "
            f"by {miss:.2f}°."
        )
    if is_hidden:
        warnings.append(
            f"{label}: the Moon or the Earth hides the target. Move it into a viewing period."
        )
    return {"off_sun_deg": round(off_sun, 4), "miss_deg": round(miss, 4)}


def plan_observations(
    craft: Spacecraft,
    span: OrbitSpan,
    initial: Floats | None,
    observations: Sequence[Observation],
    safe_until_us: int,
    plan: Findings,
    progress: Progress | None = None,
) -> list[Entry]:
    """Returns the commands, and adds its findings to `plan`: a warning for what cannot be met.

    `initial` is the attitude held at the start, EME2000 to body; None if it follows the Sun.
    The last attitude is to keep the constraints until `safe_until_us`.
    """
    numbered = sorted(enumerate(observations, 1), key=lambda pair: pair[1].start)
    labelled = [(f"observation {number}", observation) for number, observation in numbered]
    chain = _chained(craft, span, initial, labelled, safe_until_us, progress)
    looks = {}
    plan.warnings += chain.warnings
    rows = plan.tables["observations"] = []
    for (number, observation), (manoeuvre, biases) in zip(numbered, chain.summaries, strict=True):
        label, target = f"observation {number}", observation.target
        times = observation.start, observation.stop
        is_hidden = not stays_in_view(span.orbit, target.source, *times)
        looks[number] = Look(target, *times, is_hidden)
        row = {"observation": number, "target": target.label, "manoeuvre": manoeuvre}
        rows.append(
            row | {"bgdts": biases} | _describe(chain, observation, label, is_hidden, plan.warnings)
        )
    plan.tables["viewing_periods"] = []
    list_viewing_periods(span, [looks[number] for number in sorted(looks)], plan)
    return chain.entries
