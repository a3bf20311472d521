"""Turns the segments of an onboard profile back into rows, which the checks can judge."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sim.astro import rotations, time
from sim.astro.arrays import floats, norm
from sim.astro.curves import Curve
from sim.formats.ccsds import AttitudeSegment
from sim.record import ProfilePart

_STEP_US = 10 * time.SECOND
_MOST_ROWS = 200_000
_SAME = 1e-9  # rad, and rad/s: two segments join if they differ by less


def profile_parts(file: str, first_line: int, segments: NDArray[np.void]) -> list[ProfilePart]:
    """A new part starts at each gap, and at each step in attitude or rate.

    `segments` are the rows of a PROFILE table, and `first_line` is the first one's line in `file`.
    """
    starts, stops = (segments[key].astype(np.int64) for key in ("start_us", "stop_us"))
    attitudes, each = floats(segments["attitude"]), np.arange(len(segments))
    curve = Curve(
        starts,
        attitudes / np.linalg.norm(attitudes, axis=1, keepdims=True),
        floats([segments[key] for key in ("c1", "c2", "c3")]),
    )
    steps = rotations.angle_apart(curve.attitude(stops, each)[:-1], curve.attitudes[1:])
    changes = norm(curve.rate(stops, each)[:-1] - curve.coefficients[0, 1:])
    breaks = np.flatnonzero((starts[1:] > stops[:-1]) | (steps > _SAME) | (changes > _SAME)) + 1

    spans = stops - starts
    step_us = max(_STEP_US, int(spans.sum()) // _MOST_ROWS)
    counts = (spans + step_us - 1) // step_us
    parts = []
    for first, end in pairwise([0, *breaks.tolist(), len(segments)]):
        piece = np.repeat(each[first:end], counts[first:end])
        within = np.arange(len(piece)) - np.searchsorted(piece, piece)
        times = np.append(starts[piece] + spans[piece] // counts[piece] * within, stops[end - 1])
        piece = np.append(piece, end - 1)
        states = curve.attitude(times, piece), curve.rate(times, piece)
        span = int(times[0]), int(times[-1])
        parts.append(
            ProfilePart(file, AttitudeSegment(times, *states, first_line + piece, *span, 0))
        )
    return parts
