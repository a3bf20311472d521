"""Chains the scenario's observations into one timeline."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pyfsw.commands import Command, Point, Slew, Sun
from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, angle_between
from sim.astro.windows import Window
from sim.formats.sheets import Entry
from sim.ground.findings import Findings
from sim.ground.planning import pointing
from sim.ground.planning.keep_out import Waypoint, keep_out_warnings
from sim.ground.planning.span import OrbitSpan
from sim.ground.planning.tracking import track
from sim.ground.planning.viewing import viewing_periods
from sim.spec.activities import Observation
from sim.spec.spacecraft import Spacecraft

_MARK_US = 5 * time.SECOND
_SETTLE_US = 60 * time.SECOND
_ON_SUN_US = 120 * time.SECOND  # for the filter to take out the gyros' drift
_SUN_MARGIN_DEG = 0.05
_TRACKING_SHARE = 0.15  # of the tolerance; the rest is left to the hardware
_TRACKERS_SHARE = 0.5  # the same, where the trackers steer
_TARGET_SAMPLES = 65


def _mark_after(time_us: float) -> int:
    return time.floor_to_mark(int(time_us) + _MARK_US - 1, _MARK_US)


class _Chain:
    """Follows where the commands so far leave the spacecraft, and from when it is free."""

    def __init__(
        self, craft: Spacecraft, span: OrbitSpan, initial: Floats | None, plan: Findings
    ) -> None:
        self.craft, self.span, self.plan = craft, span, plan
        self.entries: list[Entry] = []
        self.free_us = span.start_us
        self.attitude = initial
        """None while it follows the Sun."""
        first = self.sun_frame(span.start_us) if initial is None else initial
        self.waypoints: list[Waypoint] = [(span.start_us, first)]

    def aim(self, observation: Observation, time_us: ArrayLike) -> Floats:
        here, limit = self.span.observer(time_us), self.craft.limits.sun_offpoint_deg
        target = here.direction(observation.target.source)
        if limit is None:
            return target
        return pointing.closest_allowed(
            target, here.sun, math.radians(max(limit - _SUN_MARGIN_DEG, 0))
        )

    def sun_frame(self, time_us: int) -> Floats:
        return frames.sun_frame(self.span.observer(time_us).sun)

    def add(self, time_us: int, command: Command, comment: str, lasts_s: float = 0.0) -> None:
        self.entries.append(Entry(time_us, command, comment=comment))
        self.free_us = time_us + round(lasts_s * 1e6)

    def note_turn(self, start: Floats, end: Floats, lasts_s: float) -> None:
        """That of the last command."""
        start_us = self.entries[-1].time_us
        self.waypoints += [(start_us, start), (start_us + round(lasts_s * 1e6), end)]

    def return_s(self) -> float:
        if self.attitude is None:
            return 0.0
        angle = rotations.angle_apart(self.attitude, self.sun_frame(self.free_us))
        return pointing.approach_duration_s(self.craft, math.degrees(angle))

    def return_to_sun(self) -> None:
        if self.attitude is not None:
            self.add(_mark_after(self.free_us), Sun(), "back to the Sun", self.return_s())
            self.note_turn(self.attitude, self.sun_frame(self.free_us), self.return_s())
            self.attitude = None

    def slew_us(self, angle_deg: float) -> int:
        """With a tick to spare, up to the next mark."""
        duration_s = pointing.slew_duration_s(self.craft.limits, angle_deg) + 2 * self.craft.tick_s
        return math.ceil(duration_s * 1e6 / _MARK_US) * _MARK_US

    def leave_sun_at(self, observation: Observation) -> int:
        """As late as will do, since the gyros drift from then on."""
        aim = self.aim(observation, observation.start)
        way = pointing.smallest_roll(rotations.apply(self.sun_frame(observation.start), aim))
        lead_us = self.slew_us(way.roll_deg) + self.slew_us(way.angle_deg) + _SETTLE_US
        return time.floor_to_mark(observation.start - lead_us, _MARK_US)

    def slew_from_sun(self, observation: Observation, label: str) -> tuple[Floats, str]:
        """From the SUN frame at the first slew's start to the target at the observation's."""
        start_us = max(self.leave_sun_at(observation), _mark_after(self.free_us))
        frame = self.sun_frame(start_us)
        way = pointing.smallest_roll(
            rotations.apply(frame, self.aim(observation, observation.start))
        )
        second = "pitch" if way.axis == "y" else "yaw"
        self.add(start_us, Slew("x", way.roll_deg), f"roll for {label}")
        rolled = rotations.turned(frame, [math.radians(way.roll_deg), 0.0, 0.0])
        self.note_turn(frame, rolled, pointing.slew_duration_s(self.craft.limits, way.roll_deg))
        self.add(
            _mark_after(start_us + self.slew_us(way.roll_deg)),
            Slew(way.axis, way.angle_deg),
            f"{second} for {label}",
            pointing.slew_duration_s(self.craft.limits, way.angle_deg),
        )
        end = rotations.then(frame, way.start_to_end)
        self.note_turn(rolled, end, pointing.slew_duration_s(self.craft.limits, way.angle_deg))
        summary = f"roll {way.roll_deg:.4f}°, {second} {way.angle_deg:.4f}°"
        return end, summary

    def go_straight(
        self, observation: Observation, label: str, start: Floats
    ) -> tuple[Floats, str]:
        """Along a great circle, which stays inside any cone about the Sun that holds both ends."""
        aim_body = rotations.apply(start, self.aim(observation, observation.start))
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
        self.note_turn(start, end, duration_s)
        return end, f"straight on, {angle_deg:.4f}°"

    def observe(self, observation: Observation, label: str) -> tuple[str, int]:
        """Returns a summary of the manoeuvre, and the number of BGDTs."""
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
        if (late_s := (self.free_us - observation.start) / 1e6) > 0:
            self.plan.warnings.append(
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
        return summary, len(biases)

    def finish(self) -> None:
        if self.free_us + _MARK_US + self.return_s() * 1e6 <= self.span.stop_us:
            self.return_to_sun()
        elif self.attitude is not None:
            self.plan.warnings.append(
                "The scenario stops too soon for a return to the Sun, so the timeline ends off it."
            )
        stop_us = max(self.span.stop_us, self.free_us)
        end = self.sun_frame(stop_us) if self.attitude is None else self.attitude
        self.plan.warnings += keep_out_warnings(
            self.craft, self.span, [*self.waypoints, (stop_us, end)]
        )


def _describe(
    chain: _Chain, observation: Observation, label: str, periods: list[Window]
) -> dict[str, float]:
    """Warns of what no timeline can mend."""
    times = np.linspace(observation.start, observation.stop, _TARGET_SAMPLES)
    here = chain.span.observer(times)
    target = here.direction(observation.target.source)
    off_sun = math.degrees(angle_between(here.sun, target).max())
    miss = math.degrees(angle_between(chain.aim(observation, times), target).max())
    if miss > 0:
        chain.plan.warnings.append(
            f"{label}: the target is {off_sun:.2f}° from the Sun, and the limit is "
            f"{chain.craft.limits.sun_offpoint_deg:g}°. The closest allowed attitude misses it "
            f"by {miss:.2f}°."
        )
    if not any(a <= observation.start and observation.stop <= b for a, b in periods):
        chain.plan.warnings.append(
            f"{label}: the Earth hides the target. Move it into a viewing period."
        )
    return {"off_sun_deg": round(off_sun, 4), "miss_deg": round(miss, 4)}


def plan_observations(
    craft: Spacecraft,
    span: OrbitSpan,
    initial: Floats | None,
    observations: Sequence[Observation],
    plan: Findings,
) -> list[Entry]:
    """Returns the commands, and adds its findings to `plan`: a warning for what cannot be met.

    `initial` is the attitude held at the start, EME2000 to body; None if it follows the Sun.
    """
    chain = _Chain(craft, span, initial, plan)
    periods = {
        target: viewing_periods(span.orbit, target.source, span.start_us, span.stop_us)
        for target in dict.fromkeys(observation.target for observation in observations)
    }
    rows = plan.tables["observations"] = []
    for number, observation in sorted(enumerate(observations, 1), key=lambda o: o[1].start):
        label, target = f"observation {number}", observation.target
        manoeuvre, biases = chain.observe(observation, label)
        row = {"observation": number, "target": target.label, "manoeuvre": manoeuvre}
        rows.append(row | {"bgdts": biases} | _describe(chain, observation, label, periods[target]))
    plan.tables["viewing_periods"] = [
        {"target": target.label, "from": time.utc_text(start), "to": time.utc_text(stop)}
        for target, windows in periods.items()
        for start, stop in windows
    ]
    chain.finish()
    return chain.entries
