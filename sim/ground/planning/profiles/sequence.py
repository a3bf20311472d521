"""Joins the scenario's pointings, by slews, into one profile."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyfsw.commands import Engine
from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, Ints, floats
from sim.astro.windows import runs
from sim.formats.ccsds import AEM_SEGMENT_END, aem_rows, aem_segment_start, kvn_header
from sim.formats.sheets import Entry
from sim.ground.findings import Findings
from sim.ground.planning.profiles import slews
from sim.ground.planning.profiles.arcs import Arc
from sim.ground.planning.profiles.constraints import Breach, Sky, breaches, cosine_along
from sim.ground.planning.span import OrbitSpan
from sim.spec.activities import Pointing
from sim.spec.spacecraft import Spacecraft

_MOST_MAPS = 4
_HARDEST_FIRST = ("searched", "transition", "swing", "ideal")
_RATE_SHARE, _ACCELERATION_SHARE = 0.99, 0.98  # of the limits; compiling may add the rest
_SHARE_AFTER_THRUST = 0.25  # the least that a slew keeps, however fast the engine's mechanism is
_FEWEST_SLEW_STEPS = 40
_LEAST_FIRST_STEP = 0.3  # of an arc's step: a row nearer than this to the slew's end is left out


def allowance(
    craft: Spacecraft, momentum_nms: Floats, after_thrust: bool = False
) -> slews.Allowance:
    """The limits, less what compiling may add, and what the mechanism takes on its way back.

    `momentum_nms` is the spacecraft's total, in EME2000.
    """
    rate = _RATE_SHARE * craft.limits.rate_deg_s
    acceleration = _ACCELERATION_SHARE * craft.limits.acceleration_deg_s2
    if after_thrust and craft.engine:
        both_axes = math.sqrt(2)
        rate = max(rate - both_axes * craft.engine.rate_deg_s, _SHARE_AFTER_THRUST * rate)
        acceleration = max(
            acceleration - both_axes * craft.engine.acceleration_deg_s2,
            _SHARE_AFTER_THRUST * acceleration,
        )
    return slews.Allowance(craft, rate, acceleration, momentum_nms)


def _first_fault(found: list[Breach], time_us: Ints) -> tuple[int, Breach] | None:
    """The row at which a breach first outlasts what is allowed."""
    faults = [
        (first, index)
        for index, breach in enumerate(found)
        for first, end in runs(breach.where[:, 0])
        if (time_us[end - 1] - time_us[first]) / 1e6 >= breach.allowed_s
    ]
    if not faults:
        return None
    row, index = min(faults)
    return row, found[index]


class _Sequence:
    """Follows where the profile so far leaves the spacecraft, and when."""

    def __init__(
        self,
        craft: Spacecraft,
        span: OrbitSpan,
        initial: slews.State | None,
        wheel_speeds_rad_s: Sequence[float],
        plan: Findings,
    ) -> None:
        self.craft, self.span, self.plan = craft, span, plan
        self.text = kvn_header()
        self.now_us, self.thrusting = span.start_us, False
        self.state, self.wheel_speeds_rad_s = initial, wheel_speeds_rad_s
        self.momentum_nms: Floats | None = None
        self.arcs: list[tuple[str, Arc]] = []

    def write(self, comment: str, time_us: Ints, attitudes: Floats) -> None:
        self.text += aem_segment_start(
            self.craft.name, int(time_us[0]), int(time_us[-1]), [comment]
        )
        self.text += aem_rows(time_us, rotations.continuous(attitudes)) + AEM_SEGMENT_END

    def note_momentum(self, state: slews.State) -> None:
        """The total at the start. Outside torques are unknown here; the worst-case check covers them."""
        wheels = sum(
            floats(wheel.axis) * wheel.spin_inertia_kg_m2 * speed
            for wheel, speed in zip(
                self.craft.wheels.values(), self.wheel_speeds_rad_s, strict=True
            )
        )
        body = floats(self.craft.body.inertia_kg_m2) @ state[1]
        self.momentum_nms = rotations.unapply(state[0], body + wheels)

    def slew_onto(self, arc: Arc, label: str, start: slews.State) -> tuple[int, str]:
        """Returns when the slew ends, and what limits it."""
        assert self.momentum_nms is not None
        allowed = allowance(self.craft, self.momentum_nms, self.thrusting)

        def end_after(duration_s: float) -> slews.State:
            when = self.now_us + round(duration_s * 1e6)
            return arc.curve.attitude(when), arc.curve.rate(when)

        longest_s = (int(arc.time_us[-2]) - self.now_us) / 1e6
        slew = slews.shortest(arc.sky.sun[0], start, end_after, longest_s, allowed)
        steps = max(round(slew.duration_s / arc.step_s), _FEWEST_SLEW_STEPS)
        since_us = np.rint(np.linspace(0, slew.duration_s * 1e6, steps + 1))
        times, attitudes = self.now_us + since_us.astype(np.int64), slew.at(since_us / 1e6)[0]
        self.write(f"slew to {label}", times, attitudes)

        usage = allowed.usage(slew)
        tightest = max(usage, key=lambda name: usage[name])
        if usage[tightest] > 1:
            self.plan.warnings.append(
                f"{label}: no slew reaches it within the limit on {tightest}."
            )
        elif (late_s := (times[-1] - arc.pointing.start) / 1e6) > 0:
            self.plan.warnings.append(
                f"{label}: the slew to it ends {late_s:.0f} s after it starts. Leave more time before it."
            )

        sky = Sky.of(self.span.observer(times))
        if fault := _first_fault(breaches(self.craft, sky, cosine_along(attitudes)), times):
            when = time.utc_text(int(times[fault[0]]), 0)
            self.plan.warnings.append(f"{label}: in the slew to it, from {when}, {fault[1].text}.")
        return int(times[-1]), tightest

    def explain(self, arc: Arc, label: str, rows: Ints) -> None:
        fault = _first_fault(arc.breaches(rows, arc.choice.alpha[rows, None]), arc.time_us[rows])
        if not fault:
            return
        row, breach = int(rows[fault[0]]), fault[1]
        why = f'flips = "{arc.pointing.flips}" forbids a search'
        if barring := arc.blocked(row):
            why = f"at every angle about the axis, {' or '.join(barring)}"
        elif arc.pointing.flips == "auto":
            why = "the free angles cannot be joined within the limits on rate and acceleration"
        lasting = f" for over {breach.allowed_s / 60:g} min" if breach.allowed_s else ""
        self.plan.warnings.append(
            f"{label}: no path was found. From {time.utc_text(int(arc.time_us[row]), 0)}, "
            f"{breach.text}{lasting}: {why}."
        )

    def add(self, pointing: Pointing, label: str, stop_us: int) -> dict[str, object]:
        """The slew starts at once, and the pointing is taken up as soon as the slew ends."""
        near = (
            self.state[0] if self.state else frames.sun_frame(self.span.observer(self.now_us).sun)
        )
        arc = Arc(
            self.craft, pointing, replace(self.span, start_us=self.now_us, stop_us=stop_us), near
        )
        if self.momentum_nms is None:
            self.note_momentum(
                self.state or (arc.curve.attitude(self.now_us), arc.curve.rate(self.now_us))
            )
        start_us, tightest = self.now_us, ""
        if self.state:
            start_us, tightest = self.slew_onto(arc, label, self.state)
        rows = np.flatnonzero(arc.time_us > start_us + _LEAST_FIRST_STEP * 1e6 * arc.step_s)
        times = np.append(start_us, arc.time_us[rows])
        self.write(label, times, arc.curve.attitude(times))
        self.explain(arc, label, np.flatnonzero(arc.time_us >= start_us))
        self.arcs.append((label, arc))
        row = {
            "slew_s": (start_us - self.now_us) / 1e6,
            "slew_limited_by": tightest,
            "path": arc.choice.how,
        }
        self.now_us, self.thrusting = stop_us, pointing.thrust
        self.state = arc.curve.attitude(stop_us), arc.curve.rate(stop_us)
        return row


def plan_profile(
    craft: Spacecraft,
    span: OrbitSpan,
    initial: slews.State | None,
    wheel_speeds_rad_s: Sequence[float],
    pointings: Sequence[Pointing],
    plan: Findings,
) -> tuple[str, list[Entry]]:
    """Returns an AEM over the whole span and the engine's commands, and adds its findings to `plan`.

    `pointings` are in order of time, and the last is held to the span's end. With no `initial`
    state, the profile starts on the first. A constraint that cannot be kept gives a warning.
    """
    sequence, entries = _Sequence(craft, span, initial, wheel_speeds_rad_s, plan), []
    rows = plan.tables["pointings"] = []
    for number, pointing in enumerate(pointings, 1):
        label = f"pointing {number}"
        stop_us = span.stop_us if number == len(pointings) else pointing.stop
        what = f"thrust to {pointing.target.label}" if pointing.thrust else pointing.target.label
        rows.append({"pointing": number, "target": what} | sequence.add(pointing, label, stop_us))
        if pointing.thrust:
            entries.append(Entry(pointing.start, Engine("on"), comment=label))
            entries.append(Entry(pointing.stop, Engine("off"), comment=f"end of {label}"))
    ranked = sorted(sequence.arcs, key=lambda named: _HARDEST_FIRST.index(named[1].choice.how))
    hardest = ranked[:_MOST_MAPS]
    plan.maps += [
        arc.constraint_map(label) for label, arc in sequence.arcs if (label, arc) in hardest
    ]
    return sequence.text, entries
