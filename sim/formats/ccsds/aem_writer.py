"""Writes CCSDS attitude ephemeris messages: KVN, version 2.0, UTC, EME2000 to body."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

from sim.astro import time
from sim.astro.arrays import Floats, Ints

AEM_SEGMENT_END = "DATA_STOP\n"


def kvn_text(text: str) -> str:
    """KVN holds printable ASCII, on one line."""
    return re.sub(r"[^ -~]", "_", text).strip()[:200] or "UNKNOWN"


def kvn_header(kind: str = "AEM") -> str:
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return f"CCSDS_{kind}_VERS = 2.0\nCREATION_DATE = {created}\nORIGINATOR = PYFSW\n"


def aem_segment_start(
    name: str, start_us: int, stop_us: int, comments: Sequence[str] = (), centre: str = "earth"
) -> str:
    """All that comes before a segment's rows. `centre` is the name of the body that is orbited."""
    start, stop = time.utc_texts([start_us, stop_us], 6)
    lines = [
        "META_START",
        *(f"COMMENT {kvn_text(comment)}" for comment in comments),
        f"OBJECT_NAME = {kvn_text(name)}",
        "OBJECT_ID = UNKNOWN",
        f"CENTER_NAME = {centre.upper()}",
        "REF_FRAME_A = EME2000",
        "REF_FRAME_B = SC_BODY_1",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {start}",
        f"STOP_TIME = {stop}",
        "ATTITUDE_TYPE = QUATERNION",
        "META_STOP",
        "",
        "DATA_START",
    ]
    return "\n" + "\n".join(lines) + "\n"


def aem_rows(time_us: Ints, inertial_to_body: Floats) -> str:
    pairs = zip(time.utc_texts(time_us, 6), inertial_to_body.tolist(), strict=True)
    return "".join(
        [f"{when} {x:.12f} {y:.12f} {z:.12f} {w:.12f}\n" for when, (x, y, z, w) in pairs]
    )
