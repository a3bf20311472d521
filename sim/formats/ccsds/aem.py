"""An AEM as attitudes that can be flown: EME2000 to body, on the onboard clock."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sim.astro import rotations, time
from sim.astro.arrays import Bools, Floats, Ints, norm
from sim.astro.interpolation import Method
from sim.astro.orbits import Orbit
from sim.formats.ccsds import aem_frames, aem_rates, ndm_requirements
from sim.formats.ccsds.aem_frames import Reference
from sim.formats.ccsds.aem_types import RateAxes, turning
from sim.formats.ccsds.ndm_model import Keywords, LineError, Message, Segment, placed

MAX_ROUNDING_RAD = 2e-4
MAX_FRAME_TURN_DEG = 20.0
MAX_DEGREE = 15
_MOST_DOUBTS = 5
_TOO_SLOW = (
    "the rates are too small to lead from this row to the next. Check that they are in deg/s. "
    "The attitudes alone are flown."
)
_OTHER = {"REF_FRAME_A": "REF_FRAME_B", "REF_FRAME_B": "REF_FRAME_A"}


@dataclass(frozen=True)
class AttitudeSegment:
    """All the rows of a segment, of which `start_us` to `stop_us` may be used.

    Times do not decrease. The rate is relative to inertial space. `rounding_rad` bounds the error
    in a row's attitude that comes of the digits written.
    """

    time_us: Ints
    inertial_to_body: Floats
    rate_body_rad_s: Floats | None
    lines: Ints
    start_us: int
    stop_us: int
    rounding_rad: float
    method: Method | None = None
    """The interpolation that the file names."""


def attitude_segments(
    message: Message, orbit: Orbit, warnings: list[str] | None = None
) -> list[AttitudeSegment]:
    """The segments, whose usable spans are in order and do not overlap.

    `orbit` defines LVLH and its kin. Doubts are added to `warnings`. Raises InputError for a
    message that cannot be flown.
    """
    doubts: list[tuple[int, str]] = []
    try:
        ndm_requirements.check_message(message, "AEM")
        segments = [_convert(segment, orbit, doubts) for segment in message.segments]
        for (earlier, later), source in zip(pairwise(segments), message.segments[1:], strict=True):
            if later.start_us < earlier.stop_us:
                raise LineError(
                    source.metadata.line,
                    "time runs backwards: this segment starts before the one above it stops. "
                    "Put them in order, and part them with USEABLE_START_TIME.",
                )
    except LineError as error:
        raise error.in_file(message.name) from None
    if warnings is not None:
        warnings += [placed(message.name, *doubt) for doubt in doubts[:_MOST_DOUBTS]]
        if (more := len(doubts) - _MOST_DOUBTS) > 0:
            warnings.append(f"{message.name}: its later segments raise {more} more such doubt(s).")
    return segments


def _convert(segment: Segment, orbit: Orbit, doubts: list[tuple[int, str]]) -> AttitudeSegment:
    metadata, lines = segment.metadata, segment.lines
    origin = ndm_requirements.origin(metadata)
    reference_key = _reference_key(metadata)
    time_us, start_us, stop_us = ndm_requirements.clock_times(segment)
    for line in lines[1:][np.diff(time_us) < 0][:1]:
        raise LineError(line, ndm_requirements.BACKWARDS)
    reference = Reference(metadata[reference_key], orbit, origin)
    if not reference.is_known:
        raise metadata.error(reference_key, f"cannot be flown. Use {aem_frames.NAMES}.")

    written = turning(segment, _rate_axes(metadata, reference_key, reference, time_us))
    to_body, rate = written.rotation, written.rate_rad_s
    rounding_rad = min(max(written.rounding_rad, 1e-14), MAX_ROUNDING_RAD)
    if (reference_key == "REF_FRAME_A") == (metadata["ATTITUDE_DIR"] == "B2A"):
        if metadata["ATTITUDE_TYPE"].startswith("SPIN"):
            raise metadata.error(
                "ATTITUDE_TYPE",
                "has no sure meaning from the body to the reference. Write it the other way round.",
            )
        rate = None if rate is None else -rotations.unapply(to_body, rate)
        to_body = rotations.inverse(to_body)

    usable = (time_us[1:] > start_us) & (time_us[:-1] < stop_us) & (np.diff(time_us) > 0)
    frame_pace = norm(reference.rate(time_us))
    frame_words = f"the frame {reference.name}"
    _refuse_turns(time_us, lines, usable, frame_pace, MAX_FRAME_TURN_DEG, frame_words)
    if (pace := written.pace_rad_s) is not None:
        _refuse_turns(time_us, lines, usable, pace, 180, "by its rate columns the body")
        if metadata["ATTITUDE_TYPE"].endswith("/RATE"):
            slow = usable & aem_rates.too_slow(time_us, to_body, pace, rounding_rad)
            doubts += [(line, _TOO_SLOW) for line in lines[:-1][slow][:1]]
    if rate is not None:
        rows = aem_rates.Rows(time_us, to_body, rate, lines)
        if doubt := aem_rates.disagreement(rows, usable, rounding_rad):
            doubts.append(doubt)
        rows = aem_rates.with_whole_turns(rows, usable)
        time_us, to_body, lines = rows.time_us, rows.to_body, rows.lines
        rate = rows.rate_rad_s + rotations.apply(to_body, reference.rate(time_us))

    method = _method(metadata, rate is not None, doubts)
    if method and frame_pace.any():
        method = replace(method, frame=reference.attitude)
    attitudes = rotations.then(reference.attitude(time_us), to_body)
    return AttitudeSegment(time_us, attitudes, rate, lines, start_us, stop_us, rounding_rad, method)


def _refuse_turns(
    time_us: Ints, lines: Ints, usable: Bools, pace_rad_s: Floats, limit_deg: float, what: str
) -> None:
    pace = np.maximum(pace_rad_s[1:], pace_rad_s[:-1])
    turn_deg = np.degrees(pace * np.diff(time_us) / time.SECOND)
    for row in np.flatnonzero(usable & (turn_deg > limit_deg))[:1]:
        raise LineError(
            lines[row + 1],
            f"{what} turns about {turn_deg[row]:.0f} degrees since the row before, which leaves "
            f"the path in doubt. Give rows at most {limit_deg:.0f} degrees apart.",
        )


def _method(metadata: Keywords, has_rates: bool, doubts: list[tuple[int, str]]) -> Method | None:
    """None leaves it to a cubic: with the file's rates, or else those of a spline."""
    name, written_degree = metadata["INTERPOLATION_METHOD"], metadata["INTERPOLATION_DEGREE"]
    degree = int(written_degree) if written_degree else None
    if name == "LINEAR" or (degree == 1 and name in ("", "LAGRANGE", "HERMITE")):
        return Method(1)
    if name not in ("", "LAGRANGE", "HERMITE"):
        key, known = "INTERPOLATION_METHOD", "LINEAR, LAGRANGE or HERMITE"
    elif not name or degree is None:
        return None
    elif 1 < degree <= MAX_DEGREE:
        return Method(degree, meets_rates=has_rates and name == "HERMITE")
    else:
        key, known = "INTERPOLATION_DEGREE", f"1 to {MAX_DEGREE}"
    doubt = metadata.error(key, f"cannot be followed, so cubics are flown. Use {known}.")
    doubts.append((doubt.line, doubt.problem))
    return None


def _reference_key(metadata: Keywords) -> str:
    """The keyword of the frame that is not the body."""
    for key, other in _OTHER.items():
        if metadata[other] in aem_frames.BODY:
            return key
    raise LineError(
        metadata.lines["REF_FRAME_B"],
        f"neither {metadata['REF_FRAME_A'][:40]} nor {metadata['REF_FRAME_B'][:40]} is the "
        "spacecraft body. Give the attitude of the spacecraft file's axes, as SC_BODY_1.",
    )


def _rate_axes(
    metadata: Keywords, reference_key: str, reference: Reference, time_us: Ints
) -> RateAxes | None:
    if not metadata["ATTITUDE_TYPE"].endswith("ANGVEL"):
        return None
    name = metadata["ANGVEL_FRAME"]
    if name in _OTHER:
        return RateAxes(name, rotations.IDENTITY)
    if name in aem_frames.BODY:
        return RateAxes(_OTHER[reference_key], rotations.IDENTITY)
    axes = Reference(name, reference.orbit)
    if not axes.is_known:
        raise metadata.error(
            "ANGVEL_FRAME", f"cannot be flown. Use REF_FRAME_A, REF_FRAME_B, {aem_frames.NAMES}."
        )
    to_reference = rotations.between(axes.attitude(time_us), reference.attitude(time_us))
    return RateAxes(reference_key, to_reference)
