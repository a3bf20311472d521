"""An AEM as attitudes that can be flown: EME2000 to body, on the onboard clock."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, Ints, cross, dot, norm
from sim.astro.orbits import Orbit
from sim.formats import ndm_fitness
from sim.formats.aem_types import turning
from sim.formats.ndm_model import Keywords, LineError, Message, Segment

MAX_ROUNDING_RAD = 2e-4
MAX_FRAME_TURN_DEG = 20.0
_BODY = ("SC_BODY", "SC_BODY_1", "SC_BODY_A")
_LVLH = ("LVLH", "LVLH_ROTATING")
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


def attitude_segments(message: Message, orbit: Orbit) -> list[AttitudeSegment]:
    """The segments, whose usable spans are in order and do not overlap. `orbit` defines LVLH."""
    try:
        ndm_fitness.check_message(message, "AEM")
        segments = [_convert(segment, orbit) for segment in message.segments]
        for (earlier, later), source in zip(pairwise(segments), message.segments[1:], strict=True):
            if later.start_us < earlier.stop_us:
                raise LineError(
                    source.metadata.line,
                    "time runs backwards: this segment starts before the one above it stops. "
                    "Put them in order, and part them with USEABLE_START_TIME.",
                )
    except LineError as error:
        raise error.in_file(message.name) from None
    return segments


def _convert(segment: Segment, orbit: Orbit) -> AttitudeSegment:
    metadata = segment.metadata
    reference_key = _reference_key(metadata)
    time_us, start_us, stop_us = ndm_fitness.clock_times(segment)
    to_reference, frame_rate = _reference(metadata, reference_key, time_us, orbit)

    written = turning(segment)
    to_body, rate = written.rotation, written.rate_rad_s
    if (reference_key == "REF_FRAME_A") == (metadata["ATTITUDE_DIR"] == "B2A"):
        if metadata["ATTITUDE_TYPE"].startswith("SPIN"):
            raise metadata.error(
                "ATTITUDE_TYPE",
                "has no sure meaning from the body to the reference. Write it the other way round.",
            )
        rate = None if rate is None else -rotations.unapply(to_body, rate)
        to_body = rotations.inverse(to_body)
    if rate is not None:
        if metadata[reference_key] in _LVLH:
            frame_rate = _whole_orbit_rate(time_us, orbit)
        rate = rate + rotations.apply(to_body, frame_rate)

    def refuse_turns(pace_rad_s: Floats, limit_deg: float, what: str) -> None:
        pace = np.broadcast_to(pace_rad_s, time_us.shape)
        turn_deg = np.degrees(np.maximum(pace[1:], pace[:-1]) * np.diff(time_us) / time.SECOND)
        usable = (time_us[1:] > start_us) & (time_us[:-1] < stop_us)
        for row in np.flatnonzero(usable & (turn_deg > limit_deg))[:1]:
            raise LineError(
                segment.lines[row + 1],
                f"{what} turns about {turn_deg[row]:.0f} degrees since the row before, which leaves "
                f"the path in doubt. Give rows at most {limit_deg:.0f} degrees apart.",
            )

    refuse_turns(norm(frame_rate), MAX_FRAME_TURN_DEG, f"the frame {metadata[reference_key]}")
    if written.pace_rad_s is not None:
        refuse_turns(written.pace_rad_s, 180, "by its rate columns the body")
    return AttitudeSegment(
        time_us,
        rotations.then(to_reference, to_body),
        rate,
        segment.lines,
        start_us,
        stop_us,
        min(max(written.rounding_rad, 1e-14), MAX_ROUNDING_RAD),
    )


def _reference_key(metadata: Keywords) -> str:
    """The keyword of the frame that is not the body."""
    for key, other in _OTHER.items():
        if metadata[other] in _BODY:
            return key
    raise LineError(
        metadata.lines["REF_FRAME_B"],
        f"neither {metadata['REF_FRAME_A'][:40]} nor {metadata['REF_FRAME_B'][:40]} is the "
        "spacecraft body. Give the attitude of the spacecraft file's axes, as SC_BODY_1.",
    )


def _reference(metadata: Keywords, key: str, time_us: Ints, orbit: Orbit) -> tuple[Floats, Floats]:
    if metadata[key] in _LVLH:
        position, velocity = orbit.state(time_us)
        pitch_rad_s = norm(cross(position, velocity)) / dot(position, position)
        return frames.orbit_frame(position, velocity), np.outer(pitch_rad_s, [0.0, -1.0, 0.0])
    if found := ndm_fitness.reference_frame(metadata[key], time_us, None):
        return found
    raise metadata.error(key, f"cannot be flown. Use LVLH, {ndm_fitness.FRAMES}.")


def _whole_orbit_rate(time_us: Ints, orbit: Orbit) -> Floats:
    """The rate of LVLH with the drift of the orbit's plane, which one state does not show."""
    around = time_us + np.array([[-1], [1]]) * (time.SECOND // 2)
    return rotations.to_turn(rotations.between(*frames.orbit_frame(*orbit.state(around))))
