"""What the Sun shines on, and what the trackers cannot see."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sim.astro.arrays import Bools, Floats
from sim.checks.base import Check, Flight, LimitCheck, Result, Samples, Status
from sim.record import Block
from sim.trace import Plot


class Stopwatch:
    """Counts the ticks of each unbroken spell of a condition, from block to block."""

    def __init__(self) -> None:
        self._carried = 0

    def ticks(self, condition: Bools, counting: Bools | None = None) -> Floats:
        """Ticks that are not `counting` neither lengthen a spell nor end it."""
        if not condition.any():
            self._carried = 0
            return np.zeros(len(condition))
        total = np.cumsum(condition if counting is None else condition & counting) + self._carried
        spell = total - np.maximum.accumulate(np.where(condition, 0, total))
        self._carried = int(spell[-1])
        return np.asarray(spell.astype(np.float64))


class FaceIllumination(Check):
    """Incidence is the Sun's height above a face's plane. An eclipse pauses a face's time limit."""

    name = "face_illumination"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._traces = {name: flight.trace(name) for name in self.craft.faces}
        self._watches = {name: Stopwatch() for name in self.craft.faces}
        self._highest: dict[str, float] = {}
        self._result = Result(self.name, "pass", unit="deg")

    def applies(self) -> bool:
        return bool(self.craft.faces)

    def watch(self, block: Block) -> None:
        truth, lit = block.truth, block.truth.sunlight > 0

        def note(status: Status, flags: Bools, detail: str) -> None:
            if flags.any():
                self._result = self._result.also(
                    status, int(truth.time_us[np.argmax(flags)]), detail
                )

        for name, face in self.craft.faces.items():
            height = np.degrees(np.arcsin(np.clip(truth.sun_body @ face.normal, 0, 1)))
            incidence = height * lit
            self._traces[name].add(truth.time_us, incidence)
            self._highest[name] = max(self._highest.get(name, 0.0), float(incidence.max()))
            limits: list[tuple[Status, float | None]] = [
                ("fail", face.never_above_deg),
                ("warn", face.warn_above_deg),
            ]
            for status, limit in limits:
                if limit is not None:
                    note(
                        status,
                        ~(incidence <= limit),
                        f"The Sun is over {limit:g} deg above face {name}.",
                    )
            if face.sustained_above_deg is not None and face.sustained_min is not None:
                ticks = self._watches[name].ticks(height > face.sustained_above_deg, lit)
                detail = (
                    f"The Sun stays over {face.sustained_above_deg:g} deg above face {name} "
                    f"for more than {face.sustained_min:g} min."
                )
                note("fail", ticks * self.craft.tick_s > face.sustained_min * 60, detail)

    def _limited(self) -> dict[str, float]:
        """The faces that can fail, each with its highest allowed incidence."""
        return {
            name: 90.0 if face.never_above_deg is None else face.never_above_deg
            for name, face in self.craft.faces.items()
            if face.never_above_deg is not None or face.sustained_min
        }

    def result(self) -> Result:
        if not self._highest:
            return replace(self._result, status="fail", detail="It saw no samples.")
        limits = self._limited() or dict.fromkeys(self.craft.faces, 90.0)
        name = min(limits, key=lambda name: limits[name] - self._highest[name])
        worst, limit = self._highest[name], limits[name]
        return replace(self._result, worst=worst, limit=limit, margin=limit - worst)

    def plots(self) -> list[Plot]:
        limited, plots = self._limited(), []
        for title, wanted in (("each limited face", True), ("each face to keep in shade", False)):
            faces = {
                name: face for name, face in self.craft.faces.items() if (name in limited) == wanted
            }
            levels = {
                v
                for f in faces.values()
                for v in (f.never_above_deg, f.sustained_above_deg, f.warn_above_deg)
            }
            lines = [(self.scenario.start, self.scenario.stop, v) for v in levels if v is not None]
            if faces:
                plots.append(
                    Plot(
                        f"The Sun's height above {title}",
                        "deg",
                        [self._traces[n] for n in faces],
                        lines,
                    )
                )
        return plots


class TrackerBlinding(LimitCheck):
    name = "tracker_blinding"
    unit = "min"
    title = "The time with every tracker blind"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._watch = Stopwatch()
        self._began_us: int | None = None

    def applies(self) -> bool:
        return bool(self.craft.trackers and self.craft.limits.tracker_outage_min)

    def measure(self, block: Block) -> Iterator[Samples]:
        truth = block.truth
        blind = truth.blind == 2 ** len(self.craft.trackers) - 1
        if self._began_us is None and blind.any():
            self._began_us = int(truth.time_us[np.argmax(blind)])
        minutes = self._watch.ticks(blind) * (self.craft.tick_s / 60)
        yield truth.time_us, minutes, self.craft.limits.tracker_outage_min or 0.0

    def result(self) -> Result:
        result = super().result()
        if self._began_us is None:
            return result
        detail = f"Every tracker is blind, for up to {result.worst:.3g} min; the gyros carry the attitude."
        return result.also("warn", self._began_us, detail)
