"""What an AEM and an OEM must both be to be flown, and the frames that they may use."""

import re

import numpy as np

from sim.astro import frames, globes, rotations, time
from sim.astro.arrays import Floats, Ints
from sim.formats.ccsds import ndm_keywords, ndm_times
from sim.formats.ccsds.ndm_model import Keywords, LineError, Message, Segment
from sim.formats.identity import Identity

FRAMES = "EME2000, GCRF, ICRF, TEME, TOD or ITRF"
BACKWARDS = "time runs backwards at this row. Put the rows in order."
_INERTIAL = re.compile("EME2000|J2000|GCRF|ICRF[123]?")
_ITRF = re.compile(r"ITRF(?:[-_ ]?[0-9]{2}(?:[0-9]{2})?)?")
_OF_DATE = {"TEME": frames.teme_frame, "TOD": frames.true_of_date_frame}
_NAIF_NUMBERS = {
    "EARTH": 399,
    "MOON": 301,
    "SUN": 10,
    **dict.fromkeys(("EARTH BARYCENTER", "EARTH MOON BARYCENTER", "EMB"), 3),
    **dict.fromkeys(("SOLAR SYSTEM BARYCENTER", "SSB"), 0),
}
_HOLDS = {"AEM": "an attitude", "OEM": "an orbit"}


def check_message(message: Message, kind: str) -> None:
    if message.kind != kind:
        raise LineError(
            message.header.line,
            f"this is an {message.kind}, which holds {_HOLDS[message.kind]}. "
            f"Give an {kind} for {_HOLDS[kind]}.",
        )
    named: dict[str, Keywords] = {}
    for metadata in (segment.metadata for segment in message.segments):
        if metadata["TIME_SYSTEM"] not in time.SCALES:
            raise metadata.error(
                "TIME_SYSTEM", f"cannot be flown. Use one of: {', '.join(time.SCALES)}."
            )
        for key in ndm_keywords.OBJECT:
            if metadata[key] and metadata[key] != named.setdefault(key, metadata)[key]:
                raise metadata.error(
                    key,
                    f"differs from that on line {named[key].lines[key]}. "
                    "Give each spacecraft its own file.",
                )


def origin(metadata: Keywords) -> str:
    """CENTER_NAME as one of `globes.ORIGINS`, or empty if there is none. Raises LineError."""
    name = re.sub(r"[\s_-]+", " ", metadata["CENTER_NAME"]).replace("CENTRE", "CENTER")
    if name and name not in _NAIF_NUMBERS:
        raise metadata.error(
            "CENTER_NAME",
            "cannot be flown. Give a file about the EARTH, the MOON, the SUN, the EARTH "
            "BARYCENTER or the SOLAR SYSTEM BARYCENTER.",
        )
    return globes.ORIGINS[_NAIF_NUMBERS[name]] if name else ""


def identity_of(message: Message) -> Identity:
    """Of a message that has passed `check_message`, so that its segments agree."""
    name, object_id = (
        max(segment.metadata.written.get(key, "") for segment in message.segments)
        for key in ndm_keywords.OBJECT
    )
    return Identity(message.name, name, (object_id,))


def clock_times(segment: Segment) -> tuple[Ints, int, int]:
    """The time of each row, then the start and stop of the usable span that the rows cover."""
    metadata, lines = segment.metadata, segment.lines
    if len(lines) < 2:
        raise LineError(metadata.line, "this segment has only one row. Give it at least two.")
    time_us = _to_clock(segment, segment.stamps, lines)
    start_key, stop_key = segment.span_keys
    start_us = max(keyword_time(segment, start_key), int(time_us.min()))
    stop_us = min(keyword_time(segment, stop_key), int(time_us.max()))
    if stop_us <= start_us:
        raise LineError(
            metadata.lines[start_key],
            f"the rows cover no time from {start_key} to {stop_key}. Correct those times.",
        )
    return time_us, start_us, stop_us


def keyword_time(segment: Segment, key: str) -> int:
    stamps, lines = np.array([segment.times[key]]), np.array([segment.metadata.lines[key]])
    return int(_to_clock(segment, stamps, lines)[0])


def is_frame(name: str) -> bool:
    """Whether it is one of `FRAMES`."""
    return name in _OF_DATE or bool(_INERTIAL.fullmatch(name) or _ITRF.fullmatch(name))


def reference_frame(name: str, time_us: Ints, epoch_us: int | None) -> tuple[Floats, Floats] | None:
    """EME2000 to one of `FRAMES`, and that frame's rate in its own axes. None for any other.

    With an epoch, a frame of date is held at it. The rate of precession, 1e-11 rad/s, is left out.
    """
    if _INERTIAL.fullmatch(name):
        return rotations.IDENTITY, np.zeros(3)
    if name in _OF_DATE:
        return _OF_DATE[name](time_us if epoch_us is None else epoch_us), np.zeros(3)
    if _ITRF.fullmatch(name):
        return frames.earth_frame(time_us), np.array([0.0, 0.0, frames.EARTH_RATE_RAD_S])
    return None


def _to_clock(segment: Segment, stamps: Ints, lines: Ints) -> Ints:
    years = ndm_times.years(stamps)
    for line in lines[(years < time.FIRST_YEAR) | (years > time.LAST_YEAR)][:1]:
        raise LineError(
            line, f"this year cannot be flown. Use one from {time.FIRST_YEAR} to {time.LAST_YEAR}."
        )
    return ndm_times.to_clock(stamps, segment.metadata["TIME_SYSTEM"])
