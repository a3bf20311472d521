"""Joins the scenario's pointings, by slews, into one profile."""

import math

import numpy as np

from pyfsw.commands import Engine
from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, Ints, dot, floats
from sim.astro.windows import runs
from sim.formats.ccsds import AEM_SEGMENT_END, aem_rows, aem_segment_start, kvn_header
from sim.formats.sheets import Entry
from sim.ground.findings import Findings
from sim.ground.planning.profiles import slews
from sim.ground.planning.profiles.arcs import Arc
from sim.ground.planning.profiles.constraints import Breach, Sky, breaches
from sim.spec.activities import Pointing
from sim.spec.scenario import Scenario

_MOST_MAPS = 4


def allowance(
    scenario: Scenario, momentum_nms: Floats, after_thrust: bool = False
) -> slews.Allowance:
    """The limits, less what compiling may add, and what the mechanism takes on its way back."""
    craft = scenario.spacecraft
    rate, acceleration = 0.99 * craft.limits.rate_deg_s, 0.98 * craft.limits.acceleration_deg_s2
    if after_thrust and craft.engine:
        rate = max(rate - math.sqrt(2) * craft.engine.rate_deg_s, rate / 4)
        acceleration = max(
            acceleration - math.sqrt(2) * craft.engine.acceleration_deg_s2, acceleration / 4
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
    return (min(faults)[0], found[min(faults)[1]]) if faults else None


class _Sequence:
    def __init__(self, scenario: Scenario, plan: Findings) -> None:
        self.scenario, self.craft, self.plan = scenario, scenario.spacecraft, plan
        self.text = kvn_header()
        self.now_us, self.thrusting = scenario.start, False
        self.state = None if scenario.initial.attitude == "product" else scenario.initial_state()
        self.momentum_nms: Floats | None = None
        self.arcs: list[tuple[str, Arc]] = []

    def write(self, comment: str, time_us: Ints, attitudes: Floats) -> None:
        self.text += aem_segment_start(
            self.craft.name, int(time_us[0]), int(time_us[-1]), [comment]
        )
        self.text += aem_rows(time_us, rotations.continuous(attitudes)) + AEM_SEGMENT_END

    def note_momentum(self, state: slews.State) -> None:
        """The total at the start. Outside torques are unknown here; the worst-case check covers them."""
        wheels = sum(floats(w.axis) * w.initial_momentum_nms for w in self.craft.wheels.values())
        body = floats(self.craft.body.inertia_kg_m2) @ state[1]
        self.momentum_nms = rotations.unapply(state[0], body + wheels)

    def slew_onto(self, arc: Arc, label: str, start: slews.State) -> tuple[int, str]:
        """Returns when the slew ends, and what limits it."""
        assert self.momentum_nms is not None
        allowed = allowance(self.scenario, self.momentum_nms, self.thrusting)

        def end_after(duration_s: float) -> slews.State:
            when = self.now_us + round(duration_s * 1e6)
            return arc.curve.attitude(when), arc.curve.rate(when)

        longest_s = (int(arc.time_us[-2]) - self.now_us) / 1e6
        slew = slews.shortest(arc.sky.sun[0], start, end_after, longest_s, allowed)
        since_us = np.rint(
            np.linspace(0, slew.duration_s * 1e6, max(round(slew.duration_s / arc.step_s), 40) + 1)
        )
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

        def cosine(body: Floats, direction: Floats) -> Floats:
            return dot(rotations.unapply(attitudes, body), direction)[:, None]

        if fault := _first_fault(
            breaches(self.craft, Sky.of(self.scenario.observer(times)), cosine), times
        ):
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
            self.state[0]
            if self.state
            else frames.sun_frame(self.scenario.observer(self.now_us).sun)
        )
        arc = Arc(self.scenario, pointing, self.now_us, stop_us, near)
        if self.momentum_nms is None:
            self.note_momentum(
                self.state or (arc.curve.attitude(self.now_us), arc.curve.rate(self.now_us))
            )
        start_us, tightest = (
            self.slew_onto(arc, label, self.state) if self.state else (self.now_us, "")
        )
        rows = np.flatnonzero(arc.time_us > start_us + 0.3e6 * arc.step_s)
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


def plan_profile(scenario: Scenario, plan: Findings) -> tuple[str, list[Entry]]:
    """Returns the AEM and the engine's commands, and adds its findings to `plan`."""
    sequence, pointings, entries = _Sequence(scenario, plan), scenario.pointings, []
    rows = plan.tables["pointings"] = []
    for number, pointing in enumerate(pointings, 1):
        label = f"pointing {number}"
        stop_us = scenario.last_tick_us if number == len(pointings) else pointing.stop
        what = f"{'thrust to ' * pointing.thrust}{pointing.target.label}"
        rows.append({"pointing": number, "target": what} | sequence.add(pointing, label, stop_us))
        if pointing.thrust:
            entries.append(Entry(pointing.start, Engine("on"), comment=label))
            entries.append(Entry(pointing.stop, Engine("off"), comment=f"end of {label}"))
    ranks = ("searched", "transition", "swing", "ideal")
    hardest = sorted(sequence.arcs, key=lambda named: ranks.index(named[1].choice.how))[:_MOST_MAPS]
    plan.maps += [
        arc.constraint_map(label) for label, arc in sequence.arcs if (label, arc) in hardest
    ]
    return sequence.text, entries
