"""An OEM as an orbit that can be flown: about the Earth, in EME2000, on the onboard clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations, time
from sim.astro.arrays import Floats, Ints, cross, floats, norm
from sim.astro.ephemeris import Arc, Ephemeris, gravity
from sim.astro.orbits import EARTH_MU, Limited
from sim.errors import InputError
from sim.formats.ccsds import ndm_requirements
from sim.formats.ccsds.ndm import read_message
from sim.formats.ccsds.ndm_model import LineError, Message, Segment
from sim.formats.text import read_text

MAX_DISAGREEMENT_M = 1000.0
MAX_STEP_RAD = 1.0
MAX_COAST_US = 3600 * time.SECOND
_POLAR_RADIUS_M = 6_356_752.0
_MAX_SPEED_M_S = 100e3
_MOST_DOUBTS = 5


@dataclass(frozen=True)
class Fault:
    """Why the orbit is not known between two times."""

    start_us: int
    stop_us: int
    error: LineError

    def touches(self, start_us: int, stop_us: int) -> bool:
        return self.start_us < stop_us and self.stop_us > start_us


class OemFile(Limited):
    """A scenario's orbit. It coasts a little past the file's ends, for grids that overhang a run."""

    def __init__(self, path: Path) -> None:
        message = read_message(read_text(path), str(path))
        self._path, self._defects = path, message.warnings
        self._faults: list[Fault] = []
        self._ephemeris = orbit_from(message, self._faults)
        self.identity = ndm_requirements.identity_of(message)

    def doubts(self, start_us: int, stop_us: int) -> list[str]:
        found = [
            f"{fault.error.in_file(str(self._path))} That is outside this run."
            for fault in self._faults
            if not fault.touches(start_us, stop_us)
        ]
        if (more := len(found) - _MOST_DOUBTS) > 0:
            found[_MOST_DOUBTS:] = [f"{self._path}: it has {more} more fault(s) outside this run."]
        return [*self._defects, *found]

    def require(self, start_us: int, stop_us: int) -> None:
        for fault in self._faults:
            if fault.touches(start_us, stop_us):
                raise fault.error.in_file(str(self._path))
        if gap := self._ephemeris.uncovered(start_us, stop_us):
            digits = 6 if any(edge % time.SECOND for edge in gap) else 0
            first, last, begins, ends = (
                time.utc_text(edge, digits) for edge in (*gap, *self._ephemeris.span)
            )
            raise InputError(
                f"orbit.oem: {self._path} does not cover {first} to {last}. Its usable span begins "
                f"at {begins} and ends at {ends} UTC. Move start and stop, or give an OEM that "
                "covers them with no gap."
            )

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        times, (first, last) = floats(time_us), self._ephemeris.span
        for when in times[(times < first - MAX_COAST_US) | (times > last + MAX_COAST_US)][:1]:
            raise InputError(
                f"{self._path}: the orbit is needed at {time.utc_text(int(when), 0)}, but this "
                f"runs only from {time.utc_text(first, 0)} to {time.utc_text(last, 0)}. Extend it."
            )
        return self._ephemeris.state(times)


def orbit_from(message: Message, faults: list[Fault] | None = None) -> Ephemeris:
    """The orbit that the sound rows give. What is wrong with the others is added to `faults`.

    Raises InputError if no rows are sound; or, with no list to add to, at any fault.
    """
    arcs: list[tuple[Arc, int]] = []
    found: list[Fault] = []
    try:
        ndm_requirements.check_message(message, "OEM")
        for segment in message.segments:
            try:
                whole = _rows_in_use(to_arc(segment), segment.lines)
            except LineError as error:
                span = sorted(
                    ndm_requirements.keyword_time(segment, key) for key in segment.span_keys
                )
                found.append(Fault(span[0], span[1], error))
            else:
                arcs += [(arc, segment.metadata.line) for arc in _sound_arcs(*whole, found)]
        found += _disagreements(arcs)
        if found and (faults is None or not arcs):
            raise found[0].error
    except LineError as error:
        raise error.in_file(message.name) from None
    if faults is not None:
        faults += found
    return Ephemeris([arc for arc, _ in arcs])


def to_arc(segment: Segment) -> Arc:
    metadata = segment.metadata
    ndm_requirements.check_centre(metadata)
    time_us, start_us, stop_us = ndm_requirements.clock_times(segment)
    epoch_us = None
    if metadata["REF_FRAME_EPOCH"]:
        epoch_us = ndm_requirements.keyword_time(segment, "REF_FRAME_EPOCH")
    if not (found := ndm_requirements.reference_frame(metadata["REF_FRAME"], time_us, epoch_us)):
        raise metadata.error("REF_FRAME", f"cannot be flown. Use {ndm_requirements.FRAMES}.")
    to_frame, frame_rate = found
    position, velocity = 1e3 * segment.values[:, :3], 1e3 * segment.values[:, 3:]
    state = np.stack([position, velocity + cross(frame_rate, position)])
    position, velocity = rotations.unapply(to_frame, state)
    return Arc(time_us, position, velocity, start_us, stop_us)


def _cut(arc: Arc, first: int, last: int) -> Arc:
    """From one row to another, both included."""
    rows = slice(first, last + 1)
    times = arc.time_us[rows]
    span = max(arc.start_us, int(times.min())), min(arc.stop_us, int(times.max()))
    return Arc(times, arc.position_m[rows], arc.velocity_m_s[rows], *span)


def _rows_in_use(arc: Arc, lines: Ints) -> tuple[Arc, Ints]:
    """Without the rows that lie wholly before or after the usable span."""
    times = arc.time_us
    reach_us = times[times <= arc.start_us].max(), times[times >= arc.stop_us].min()
    first, last = np.flatnonzero((times >= reach_us[0]) & (times <= reach_us[1]))[[0, -1]]
    return _cut(arc, first, last), lines[first : last + 1]


def _step_errors(arc: Arc, lines: Ints) -> dict[int, LineError]:
    """By the row that starts it, each step that is no orbit, or whose path is in doubt."""
    position, velocity = arc.position_m, arc.velocity_m_s
    radius, speed = np.maximum(norm(position), 1.0), norm(velocity)
    step_s = np.diff(arc.time_us) / time.SECOND
    pace_rad_s = np.maximum(np.sqrt(EARTH_MU / radius**3), speed / radius)
    step = step_s[:, None]
    travel = (velocity[1:] + velocity[:-1]) * step / 2
    travel -= np.diff(gravity(position), axis=0) * step**2 / 12

    wrong_rows = {
        "this position is inside the Earth. Give it in km.": radius < _POLAR_RADIUS_M,
        "this speed is over 100 km/s. Give the rows in km and km/s.": speed > _MAX_SPEED_M_S,
    }
    too_long = np.maximum(pace_rad_s[1:], pace_rad_s[:-1]) * step_s > MAX_STEP_RAD
    missed = norm(np.diff(position, axis=0) - travel) > MAX_DISAGREEMENT_M + 0.02 * norm(travel)
    wrong_steps = {
        ndm_requirements.BACKWARDS: step_s < 0,
        "this row is too long after the one before to interpolate. "
        "Give at least seven rows an orbit, and more near perigee.": too_long,
        "the velocities do not lead from the row before to this position. "
        "Check both rows, and start a new segment at a jump.": missed,
    }
    errors: dict[int, LineError] = {}
    for problem, wrong in wrong_rows.items():
        for first in np.flatnonzero(wrong[:-1] | wrong[1:]).tolist():
            errors.setdefault(
                first, LineError(lines[first if wrong[first] else first + 1], problem)
            )
    for problem, wrong in wrong_steps.items():
        for first in np.flatnonzero(wrong).tolist():
            errors.setdefault(first, LineError(lines[first + 1], problem))
    return errors


def _sound_arcs(arc: Arc, lines: Ints, faults: list[Fault]) -> list[Arc]:
    """What is left of an arc without its faulty steps, which are added to `faults`."""
    errors = _step_errors(arc, lines)
    for first, error in errors.items():
        step = _cut(arc, first, first + 1)
        faults.append(Fault(step.start_us, step.stop_us, error))
    cuts = pairwise([-1, *sorted(errors), len(lines) - 1])
    pieces = [_cut(arc, before + 1, last) for before, last in cuts]
    return [piece for piece in pieces if piece.start_us < piece.stop_us]


def _disagreements(arcs: list[tuple[Arc, int]]) -> Iterator[Fault]:
    """Compares each arc with the earlier one that reaches furthest. Each has its segment's line."""
    if not arcs:
        return
    (latest, latest_line), *others = sorted(arcs, key=lambda pair: pair[0].start_us)
    for arc, line in others:
        start_us, stop_us = arc.start_us, min(arc.stop_us, latest.stop_us)
        if start_us < stop_us:
            times = np.clip(np.append(latest.time_us, arc.time_us), start_us, stop_us)
            first, second = (Ephemeris([each]).state(times)[0] for each in (latest, arc))
            if (apart_m := norm(first - second).max()) > MAX_DISAGREEMENT_M:
                problem = (
                    f"this segment overlaps that of line {latest_line}, and they disagree by "
                    f"{apart_m / 1e3:.1f} km. Part them with USEABLE_START_TIME, or remove one."
                )
                yield Fault(start_us, stop_us, LineError(line, problem))
        if arc.stop_us > latest.stop_us:
            latest, latest_line = arc, line
