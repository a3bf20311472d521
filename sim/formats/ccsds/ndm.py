"""Reads CCSDS attitude and orbit ephemeris messages. `aem` and `oem` say what can be flown."""

import re
from typing import Any

from sim.formats.ccsds import ndm_keywords
from sim.formats.ccsds.ndm_defects import defects
from sim.formats.ccsds.ndm_kvn import read_kvn
from sim.formats.ccsds.ndm_model import Block, LineError, Segment, placed
from sim.formats.ccsds.ndm_model import Message as Message
from sim.formats.ccsds.ndm_rows import read_segment
from sim.formats.ccsds.ndm_xml import read_xml

_HEAD = 65_536
_KVN = re.compile(r"^[^\S\n]*CCSDS_[A-Z]{3}_VERS\b", re.IGNORECASE | re.MULTILINE)
_XML = re.compile(
    r"<(?:!DOCTYPE\s+|\w+:)?(?:ndm|a[cep]m|o[cemp]m|[crt]dm)[\s>/]|CCSDS_[A-Z]{3}_VERS",
    re.IGNORECASE,
)


def is_message(text: str) -> bool:
    """Whether this looks like a CCSDS navigation message of any kind, sound or not."""
    return bool((_XML if _is_xml(text) else _KVN).search(text[:_HEAD]))


def read_message(text: str, name: str) -> Message:
    """Reads an AEM or OEM, whatever its centre, frames and time system."""
    encoding, read = ("XML", read_xml) if _is_xml(text) else ("KVN", read_kvn)
    try:
        draft = read(text)
        segments = [read_segment(draft, block) for block in draft.blocks]
        if draft.last_row_unended:
            _check_whole(draft.blocks[-1], segments[-1])
    except LineError as error:
        raise error.in_file(name) from None
    warnings = [placed(name, *defect) for defect in defects(draft, segments)]
    return Message(name, draft.kind, draft.version, encoding, draft.header, segments, warnings)


def describe_message(message: Message) -> dict[str, Any]:
    """Plain data for JSON. Values are as written, and None where the file gives none."""
    return {
        "kind": message.kind,
        "version": f"{message.version}.0",
        "encoding": message.encoding,
        "originator": message.header.written.get("ORIGINATOR"),
        "created": message.header.written.get("CREATION_DATE"),
        "rows": sum(len(segment.stamps) for segment in message.segments),
        "segments": [_describe(message, segment) for segment in message.segments],
    }


def _describe(message: Message, segment: Segment) -> dict[str, Any]:
    metadata = segment.metadata
    written = metadata.written.get
    frames = {"frame": written("REF_FRAME")}
    if message.kind == "AEM":
        frames = {
            "frame_a": written("REF_FRAME_A"),
            "frame_b": written("REF_FRAME_B"),
            "direction": written("ATTITUDE_DIR", "A2B"),
            "type": written("ATTITUDE_TYPE"),
        }
    degree = written("INTERPOLATION_DEGREE")
    return {
        "line": metadata.line,
        "object": written("OBJECT_NAME"),
        "center": written("CENTER_NAME"),
        **frames,
        "time_system": written("TIME_SYSTEM"),
        "start": written("START_TIME"),
        "stop": written("STOP_TIME"),
        "usable_start": written("USEABLE_START_TIME"),
        "usable_stop": written("USEABLE_STOP_TIME"),
        "interpolation": written(ndm_keywords.METHOD[message.kind]),
        "degree": int(degree) if degree else None,
        "rows": len(segment.stamps),
    }


def _is_xml(text: str) -> bool:
    return text[:_HEAD].lstrip().startswith("<")


def _check_whole(block: Block, segment: Segment) -> None:
    """A KVN OEM has no end marker, so a last row with no newline may have lost digits."""
    words = [row.split()[-1] for row in block.rows[-20:]]
    neighbour = block.rows[-1].split()[-2]
    *others, last = (len(word.partition(".")[2]) for word in [neighbour, *words])
    shortened = len(set(others)) == 1 and last < others[0]
    if shortened or segment.stamps[-1] < segment.times["STOP_TIME"]:
        raise LineError(
            block.lines[-1],
            "the file seems cut short in this row. Copy it again, "
            "or end the line with a newline if it is whole.",
        )
