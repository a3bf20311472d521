"""Cameras: every exposure is made and none sees the Sun; the mirror has its target in the field."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, dot
from sim.checks.base import Flight, LimitCheck, Result, Samples
from sim.checks.cadence import Cadence
from sim.checks.geometry import degrees_apart
from sim.checks.pointing import DuringPointings
from sim.record import Block, Line, Truth
from sim.spec.activities import Pointing
from sim.trace import Plot

_STOPPED = {"EXPOSURE_INHIBITED": "inhibited", "EXPOSURE_CUT": "cut short"}
_ENDS = ("EXPOSURE_DONE", *_STOPPED)


class Shutter(LimitCheck):
    """`worst` is the least angle to the Sun of a camera that was open, or was meant to be."""

    name = "shutter"
    unit = "deg"
    title = "An open camera's angle from the Sun"
    at_least = True

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._angles = [flight.trace(name) for name in self.craft.cameras]
        self._inhibits = [flight.trace(name) for name in self.craft.cameras]
        self._ran: dict[str, list[Line]] = {name: [] for name in self.craft.cameras}
        self._unfinished = dict.fromkeys(self.craft.cameras, 0)
        self._findings = Result(self.name, "pass")
        self._cadences = [
            Cadence(self.scenario, span, name)
            for span in self.scenario.expose
            for name, camera in self.craft.cameras.items()
            if span.uses(name, camera.assembly)
        ]

    def applies(self) -> bool:
        return bool(self.craft.cameras)

    def _fail(self, time_us: int, camera: str, detail: str) -> None:
        ran = [line for line in self._ran[camera] if line.time_us <= time_us]
        self._findings = self._findings.also("fail", time_us, detail, str(ran[-1]) if ran else None)

    def _read_events(self, block: Block) -> Iterator[tuple[int, int]]:
        """Yields the time and the camera of each exposure that was stopped."""
        names = self.craft.names["camera"]
        for event in block.telemetry.events:
            if event.name == "STORED_COMMAND_RAN" and event.command in ("SHUTTER", "ASSEMBLY"):
                if (
                    event.id < len(self.flight.lines)
                    and (line := self.flight.lines[event.id]).command == event.command
                ):
                    for name, _ in self.craft.fired_by(line.command, *line.arguments.values()):
                        self._ran[name] = [*self._ran[name][-1000:], line]
                        self._unfinished[name] += 1
            elif event.name in _ENDS and event.detail < len(names):
                name = names[event.detail]
                self._unfinished[name] -= 1
                if event.name in _STOPPED:
                    self._fail(
                        event.time_us, name, f"The exposure by {name} was {_STOPPED[event.name]}."
                    )
                    yield event.time_us, event.detail

    def measure(self, block: Block) -> Iterator[Samples]:
        truth, stopped = block.truth, list(self._read_events(block))
        shutters, inhibited = (
            truth.shutters[:, 0].astype(np.int64),
            truth.inhibited[:, 0].astype(np.int64),
        )
        sun_angles = {
            name: degrees_apart(truth.sun_body.T, np.array(camera.axis)[:, None])
            for name, camera in self.craft.cameras.items()
        }
        for cadence in self._cadences:
            cadence.watch(truth, sun_angles)
        for index, (name, camera) in enumerate(self.craft.cameras.items()):
            angles = sun_angles[name]
            self._angles[index].add(truth.time_us, angles)
            self._inhibits[index].add(truth.time_us, (inhibited >> index & 1).astype(np.float64))
            lit = truth.sunlight > 0
            wanted = (shutters >> index & 1).astype(bool)
            if (burnt := wanted & lit & ~(angles > camera.half_angle_deg)).any():
                self._fail(
                    int(truth.time_us[np.argmax(burnt)]), name, f"{name} is open to the Sun."
                )
            for time_us in (when for when, which in stopped if which == index):
                wanted[truth.during(time_us, time_us)] = True
            limit = max(camera.sun_sensor_deg, camera.half_angle_deg)
            yield truth.time_us[wanted & lit], angles[wanted & lit], limit

    def result(self) -> Result:
        for name in (name for name, count in self._unfinished.items() if count > 0):
            self._fail(
                self.scenario.stop,
                name,
                f"The last exposure by {name} does not end before the scenario does.",
            )
        for cadence in self._cadences:
            if missed := cadence.missed:
                self._fail(missed[0], cadence.name, missed[1])
        if np.isnan(self._angles[0].most).all():
            return super().result()
        angles = (
            super().result()
        )  # with no exposure in sunlight there is no angle, and that is no fault
        return replace(
            self._findings,
            worst=angles.worst,
            limit=angles.limit,
            unit=self.unit,
            margin=angles.margin,
        )

    def plots(self) -> list[Plot]:
        cones = {camera.sun_sensor_deg for camera in self.craft.cameras.values()}
        limits = [(self.scenario.start, self.scenario.stop, cone) for cone in cones]
        return [
            Plot("Each camera's angle from the Sun", "deg", self._angles, limits),
            Plot(
                "When each shutter is inhibited; the prediction has no margin and no libration",
                "",
                self._inhibits,
                flags=True,
            ),
        ]


class FieldOfView(DuringPointings):
    """`worst` is the target's offset along whichever of the field's sides it comes nearer to."""

    name = "field_of_view"
    title = "The target's offset in the camera"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._offsets = [flight.trace("along X"), flight.trace("along Y")]
        self._edges: dict[int, Floats] = {}
        self._shut_us: int | None = None
        if mirror := self.craft.mirror:
            fields = {"tracker": mirror.tracker_field_deg, "plume": mirror.plume_field_deg}
            self._edges = {
                view.start: np.array(fields[view.camera]) / 2 for view in self.scenario.view
            }

    def covered(self) -> list[Pointing]:
        return [view.as_pointing() for view in self.scenario.view]

    def compare(self, pointing: Pointing, geometry: Floats, truth: Truth, rows: slice) -> Samples:
        times, (x_edge, y_edge) = truth.time_us[rows], self._edges[pointing.start].tolist()
        target = rotations.apply(truth.inertial_to_body[rows], geometry.T)
        seen = dot(truth.camera_axes[rows].reshape(-1, 3, 3), target[:, None])
        x, y = np.degrees(np.arctan2(seen[:, :2], seen[:, 2:])).T
        self._offsets[0].add(times, x)
        self._offsets[1].add(times, y)
        if self._shut_us is None and (shut := truth.door[rows, 0] == 0).any():
            self._shut_us = int(times[np.argmax(shut)])
        self.judge(times, np.abs(x), x_edge)
        return times, np.abs(y), y_edge

    def result(self) -> Result:
        result = super().result()
        if self._shut_us is None:
            return result
        detail = "The door is closed during a view."
        return result.also("fail", self._shut_us - 1, detail)

    def plots(self) -> list[Plot]:
        limits = [
            (view.start, view.stop, sign * edge)
            for view in self.scenario.view
            for edge in self._edges[view.start].tolist()
            for sign in (1, -1)
        ]
        return [Plot(self.title, self.unit, self._offsets, limits)]
