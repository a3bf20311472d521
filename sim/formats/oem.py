"""An OEM as an orbit that can be flown: about the Earth, in EME2000, on the onboard clock."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations, time
from sim.astro.arrays import Bools, Floats, Ints, cross, floats, norm
from sim.astro.ephemeris import Arc, Ephemeris, gravity
from sim.astro.orbits import EARTH_MU, Tabulated
from sim.errors import InputError
from sim.formats import ndm_fitness
from sim.formats.ndm import read_message
from sim.formats.ndm_model import LineError, Message, Segment
from sim.formats.text import read_text

MAX_DISAGREEMENT_M = 1000.0
MAX_STEP_RAD = 1.0
MAX_COAST_US = 3600 * time.SECOND
_POLAR_RADIUS_M = 6_356_752.0
_MAX_SPEED_M_S = 100e3


class OemFile(Tabulated):
    """A scenario's orbit. It coasts a little past the file's ends, for grids that overhang a run."""

    def __init__(self, path: Path) -> None:
        message = read_message(read_text(path), str(path))
        self._path, self._ephemeris = path, orbit_from(message)
        self.warnings = tuple(message.warnings)

    def require(self, start_us: int, stop_us: int) -> None:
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


def orbit_from(message: Message) -> Ephemeris:
    try:
        ndm_fitness.check_message(message, "OEM")
        arcs = [to_arc(segment) for segment in message.segments]
        for arc, segment in zip(arcs, message.segments, strict=True):
            _check_rows(arc, segment.lines)
        _check_overlaps(arcs, [segment.metadata.line for segment in message.segments])
    except LineError as error:
        raise error.in_file(message.name) from None
    return Ephemeris(arcs)


def to_arc(segment: Segment) -> Arc:
    metadata = segment.metadata
    time_us, start_us, stop_us = ndm_fitness.clock_times(segment)
    epoch_us = None
    if metadata["REF_FRAME_EPOCH"]:
        epoch_us = ndm_fitness.keyword_time(segment, "REF_FRAME_EPOCH")
    if not (found := ndm_fitness.reference_frame(metadata["REF_FRAME"], time_us, epoch_us)):
        raise metadata.error("REF_FRAME", f"cannot be flown. Use {ndm_fitness.FRAMES}.")
    to_frame, frame_rate = found
    position, velocity = 1e3 * segment.values[:, :3], 1e3 * segment.values[:, 3:]
    state = np.stack([position, velocity + cross(frame_rate, position)])
    position, velocity = rotations.unapply(to_frame, state)
    return Arc(time_us, position, velocity, start_us, stop_us)


def _check_rows(arc: Arc, lines: Ints) -> None:
    """Refuses rows in use that are not an orbit, or that leave the path between them in doubt."""
    first_us = arc.time_us[arc.time_us <= arc.start_us][-1]
    last_us = arc.time_us[arc.time_us >= arc.stop_us][0]
    rows = (arc.time_us >= first_us) & (arc.time_us <= last_us)
    position, velocity, lines = arc.position_m[rows], arc.velocity_m_s[rows], lines[rows]
    radius, speed = norm(position), norm(velocity)
    step_s = np.diff(arc.time_us[rows]) / time.SECOND

    def refuse(wrong: Bools, problem: str) -> None:
        """A fault of a step is laid to the row that ends it."""
        for line in lines[-len(wrong) :][wrong][:1]:
            raise LineError(line, problem)

    refuse(radius < _POLAR_RADIUS_M, "this position is inside the Earth. Give it in km.")
    refuse(speed > _MAX_SPEED_M_S, "this speed is over 100 km/s. Give the rows in km and km/s.")
    pace_rad_s = np.maximum(np.sqrt(EARTH_MU / radius**3), speed / radius)
    refuse(
        np.maximum(pace_rad_s[1:], pace_rad_s[:-1]) * step_s > MAX_STEP_RAD,
        "this row is too long after the one before to interpolate. "
        "Give at least seven rows an orbit, and more near perigee.",
    )
    step = step_s[:, None]
    travel = (velocity[1:] + velocity[:-1]) * step / 2
    travel -= np.diff(gravity(position), axis=0) * step**2 / 12
    refuse(
        norm(np.diff(position, axis=0) - travel) > MAX_DISAGREEMENT_M + 0.02 * norm(travel),
        "the velocities do not lead from the row before to this position. "
        "Check both rows, and start a new segment at a jump.",
    )


def _check_overlaps(arcs: list[Arc], lines: list[int]) -> None:
    """Compares each arc with the earlier one that reaches furthest."""
    latest, *others = sorted(range(len(arcs)), key=lambda index: arcs[index].start_us)
    for index in others:
        pair = arcs[latest], arcs[index]
        start_us, stop_us = pair[1].start_us, min(arc.stop_us for arc in pair)
        if start_us < stop_us:
            times = np.clip(np.concatenate([arc.time_us for arc in pair]), start_us, stop_us)
            first, second = (Ephemeris([arc]).state(times)[0] for arc in pair)
            if (apart_m := norm(first - second).max()) > MAX_DISAGREEMENT_M:
                raise LineError(
                    lines[index],
                    f"this segment overlaps that of line {lines[latest]}, and they disagree by "
                    f"{apart_m / 1e3:.1f} km. Part them with USEABLE_START_TIME, or remove one.",
                )
        if pair[1].stop_us > pair[0].stop_us:
            latest = index
