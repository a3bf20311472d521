"""An OEM as an orbit that can be flown: from the Earth, in EME2000, on the onboard clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import globes, rotations, time
from sim.astro.arrays import Floats, Ints, cross, floats, norm
from sim.astro.ephemeris import Arc, Ephemeris, Steps
from sim.astro.orbits import Limited
from sim.errors import InputError
from sim.formats.ccsds import ndm_requirements
from sim.formats.ccsds.ndm import read_message
from sim.formats.ccsds.ndm_model import Keywords, LineError, Message, Segment
from sim.formats.text import read_text

MAX_DISAGREEMENT_M = 1000.0
MAX_STEP_RAD = 1.0
_MAX_LEAP_M = 100e3  # where the centre changes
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

    def __init__(self, path: Path, centre: str | None = None) -> None:
        """`centre` is that of `Orbit`, whatever the file's own. Raises InputError for a bad file."""
        self.centre = centre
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
        if (when := self._ephemeris.beyond(times)) is not None:
            raise InputError(
                f"{self._path}: the orbit is needed at {time.utc_text(when, 0)}, but this "
                f"runs only from {time.utc_text(first, 0)} to {time.utc_text(last, 0)}. Extend it."
            )
        return self._ephemeris.state(times)


def orbit_from(message: Message, faults: list[Fault] | None = None) -> Ephemeris:
    """The orbit that the sound rows give. What is wrong with the others is added to `faults`.

    Raises InputError if no rows are sound; or, with no list to add to, at any fault.
    """
    arcs: list[tuple[Arc, Keywords]] = []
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
                arcs += [(arc, segment.metadata) for arc in _sound_arcs(*whole, found)]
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
    origin = ndm_requirements.origin(metadata)
    time_us, start_us, stop_us = ndm_requirements.clock_times(segment)
    epoch_us = None
    if metadata["REF_FRAME_EPOCH"]:
        epoch_us = ndm_requirements.keyword_time(segment, "REF_FRAME_EPOCH")
    if not (found := ndm_requirements.reference_frame(metadata["REF_FRAME"], time_us, epoch_us)):
        raise metadata.error("REF_FRAME", f"cannot be flown. Use {ndm_requirements.FRAMES}.")
    to_frame, frame_rate = found
    if frame_rate.any() and origin != "earth":
        raise metadata.error(
            "REF_FRAME", "turns with the Earth, which is not the centre. Use ICRF."
        )
    position, velocity = 1e3 * segment.values[:, :3], 1e3 * segment.values[:, 3:]
    state = np.stack([position, velocity + cross(frame_rate, position)])
    position, velocity = rotations.unapply(to_frame, state)
    moved = globes.origin_state(origin, time_us)
    return Arc(time_us, position + moved[:, :3], velocity + moved[:, 3:], start_us, stop_us)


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
    steps = Steps(arc, np.arange(len(lines) - 1))
    position, velocity, step_s = steps.position_m, steps.velocity_m_s, steps.seconds
    radius, speed = np.maximum(norm(position), 1.0), norm(velocity)
    circular_m_s = np.sqrt(steps.mu_m3_s2 / radius)
    step = step_s[:, None]
    travel = (velocity[0] + velocity[1]) * step / 2
    travel -= np.diff(steps.gravity(position), axis=0)[0] * step**2 / 12

    wrong_rows = {
        f"this position is inside {globe.title}. Give it in km, and check CENTER_NAME.": (
            (steps.centres == number) & (radius < globe.radius_m * (1 - globe.flattening))
        )
        for number, globe in enumerate(globes.CENTRES)
    }
    too_fast = speed > _MAX_SPEED_M_S + np.sqrt(2) * circular_m_s
    wrong_rows["this speed is over 100 km/s. Give the rows in km and km/s."] = too_fast
    too_long = (np.maximum(circular_m_s, speed) / radius).max(axis=0) * step_s > MAX_STEP_RAD
    missed = norm(position[1] - position[0] - travel) > MAX_DISAGREEMENT_M + 0.02 * norm(travel)
    wrong_steps = {
        ndm_requirements.BACKWARDS: step_s < 0,
        "this row is too long after the one before to interpolate. "
        "Give at least seven rows an orbit, and more near perigee.": too_long,
        "the velocities do not lead from the row before to this position. "
        "Check both rows, and start a new segment at a jump.": missed,
    }
    errors: dict[int, LineError] = {}
    for problem, (at_start, at_end) in wrong_rows.items():
        for first in np.flatnonzero(at_start | at_end).tolist():
            line = lines[first if at_start[first] else first + 1]
            errors.setdefault(first, LineError(line, problem))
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


def _disagreements(arcs: list[tuple[Arc, Keywords]]) -> Iterator[Fault]:
    """Compares each arc with the earlier one that reaches furthest. Each has its segment's keys."""
    if not arcs:
        return
    (latest, latest_keys), *others = sorted(arcs, key=lambda pair: pair[0].start_us)
    for arc, keys in others:
        start_us, stop_us = arc.start_us, min(arc.stop_us, latest.stop_us)
        recentred = keys["CENTER_NAME"] != latest_keys["CENTER_NAME"]
        if start_us < stop_us or (start_us == stop_us and recentred):
            times = np.clip(np.append(latest.time_us, arc.time_us), start_us, stop_us)
            first, second = (Ephemeris([each]).state(times)[0] for each in (latest, arc))
            apart_m = norm(first - second).max()
            if start_us < stop_us and apart_m > MAX_DISAGREEMENT_M:
                problem = (
                    f"this segment overlaps that of line {latest_keys.line}, and they disagree by "
                    f"{apart_m / 1e3:.1f} km. Part them with USEABLE_START_TIME, or remove one."
                )
                yield Fault(start_us, stop_us, LineError(keys.line, problem))
            elif apart_m > _MAX_LEAP_M:  # either may be the wrong one
                problem = (
                    f"this segment starts {apart_m / 1e3:.0f} km from where that of line "
                    f"{latest_keys.line} stops. Check the CENTER_NAME of each."
                )
                yield Fault(latest.start_us, arc.stop_us, LineError(keys.line, problem))
        if arc.stop_us > latest.stop_us:
            latest, latest_keys = arc, keys
