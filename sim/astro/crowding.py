"""Rows that lie so close together that a spline would take their rounding for a rate."""

from collections.abc import Iterator

import numpy as np

from sim.astro.arrays import Bools, Floats, Ints, norm

_RATIO = 8  # a cluster is at least this many times shorter than the steps beside it
_SAME_RAD = np.radians(0.002)


def _clusters(time_us: Ints) -> Iterator[tuple[int, int]]:
    """The first and last of each run of rows that is far shorter than the steps on either side."""
    whole_us = time_us[-1] - time_us[0]
    steps = np.diff(time_us)
    before, after = np.append(whole_us, steps), np.append(steps, whole_us)
    for first in np.flatnonzero(after * _RATIO <= before).tolist():
        end = np.searchsorted(time_us, time_us[first] + before[first] // _RATIO, side="right")
        lengths = time_us[first + 1 : end] - time_us[first]
        for offset in np.flatnonzero(lengths * _RATIO <= after[first + 1 : end]).tolist():
            yield first, first + 1 + offset


def uncrowded(time_us: Ints, points_rad: Floats, rounding_rad: float) -> Bools:
    """Which rows to draw a curve through. The first and the last are always among them.

    Of a cluster only one row is kept, if the others lie where the rows around it lead: within
    0.002 degrees, or what their rounding explains. Times must increase. `points_rad` are the
    rows' summed turns, and `rounding_rad` is the most by which their digits may be out.
    """
    kept = np.ones(len(time_us), bool)
    final = len(time_us) - 1
    for first, last in _clusters(time_us):
        anchor = last if last == final else first
        around = [row for row in (first - 1, anchor, last + 1) if 0 <= row <= final]
        rate = np.gradient(points_rad[around], time_us[around] - time_us[anchor], axis=0)
        rows = slice(first, last + 1)
        led = points_rad[anchor] + np.outer(
            time_us[rows] - time_us[anchor], rate[around.index(anchor)]
        )
        if norm(points_rad[rows] - led).max() <= max(_SAME_RAD, 3 * rounding_rad):
            kept[rows] &= np.arange(first, last + 1) == anchor
    return kept
