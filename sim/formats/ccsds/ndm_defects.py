"""What is wrong with a message that can still be read. Each defect is a line and a sentence."""

from collections.abc import Iterator

import numpy as np

from sim.astro import time
from sim.formats.ccsds import ndm_keywords, ndm_times
from sim.formats.ccsds.ndm_model import Draft, Keywords, Segment

Defects = Iterator[tuple[int, str]]


def defects(draft: Draft, segments: list[Segment]) -> list[tuple[int, str]]:
    found = [*_missing(draft.header, "CREATION_DATE", "ORIGINATOR"), *_overlaps(segments)]
    for segment in segments:
        found += _missing(segment.metadata, *ndm_keywords.OBJECT)
        found += _times(segment)
        found += _degree(draft.kind, segment)
    return sorted(found)


def _missing(keywords: Keywords, *keys: str) -> Defects:
    for key in keys:
        if not keywords[key]:
            yield keywords.line, f"{key} is missing, though the standard requires it."


def _times(segment: Segment) -> Defects:
    stamps, lines, metadata = segment.stamps, segment.lines, segment.metadata
    first, last = segment.times["START_TIME"], segment.times["STOP_TIME"]
    for line in lines[1:][np.diff(stamps) <= 0][:1]:
        yield line, "epochs are not increasing: this row is no later than the one before."
    for line in lines[(stamps < first) | (stamps > last)][:1]:
        yield line, "this epoch is outside START_TIME to STOP_TIME."

    (start, stop), (start_key, stop_key) = segment.span, segment.span_keys
    if stop < start:
        yield metadata.lines[stop_key], f"{stop_key} is before {start_key}."
    elif start < first or stop > last:
        key = start_key if start < first else stop_key
        yield metadata.lines[key], f"{key} is outside START_TIME to STOP_TIME."
    short = "the data do not cover the declared span: the rows"
    if stamps.min() > start:
        yield metadata.lines[start_key], f"{short} begin after {start_key}."
    if stamps.max() < stop:
        yield metadata.lines[stop_key], f"{short} end before {stop_key}."


def _degree(kind: str, segment: Segment) -> Defects:
    metadata = segment.metadata
    if not metadata["INTERPOLATION_DEGREE"]:
        return
    method, degree = metadata[ndm_keywords.METHOD[kind]], int(metadata["INTERPOLATION_DEGREE"])
    has_rates = kind == "OEM" or metadata["ATTITUDE_TYPE"] not in ("QUATERNION", "EULER_ANGLE")
    needed = degree // 2 + 1 if method == "HERMITE" and has_rates else degree + 1
    if method == "LINEAR":
        needed = 2
    if len(segment.stamps) < needed:
        yield (
            metadata.lines["INTERPOLATION_DEGREE"],
            f"too few points for the degree: it needs {needed} rows, "
            f"and the segment has {len(segment.stamps)}.",
        )


def _overlaps(segments: list[Segment]) -> Defects:
    systems = {segment.metadata["TIME_SYSTEM"] for segment in segments}
    if len(systems) > 1 and not systems.issubset(time.SCALES):
        return  # their times cannot be compared
    spans = []
    for segment in segments:
        span = np.array(segment.span)
        if len(systems) > 1:
            span = ndm_times.to_clock(span, segment.metadata["TIME_SYSTEM"])
        spans.append((int(span[0]), int(span[1]), segment.metadata.line))
    (_, reached, latest_line), *others = sorted(spans, key=lambda span: span[0])
    for start, stop, line in others:
        if start < reached:
            yield line, f"segments overlap: this one and that of line {latest_line}."
        if stop > reached:
            reached, latest_line = stop, line
