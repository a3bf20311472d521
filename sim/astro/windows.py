"""Finds when a smooth function of time is positive, however briefly it is not."""

from collections.abc import Callable

import numpy as np

from sim.astro.arrays import Bools, Floats, distinct

Window = tuple[int, int]
_RESOLUTION_US = 1000.0


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The start and end of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _extremes(function: Callable[[Floats], Floats], times: Floats, values: Floats) -> Floats:
    """The times of the dips and peaks that lie between samples and point toward zero."""
    size = np.concatenate([[np.inf], np.abs(values), [np.inf]])
    nearest = np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]))
    low, high = times[np.maximum(nearest - 1, 0)], times[np.minimum(nearest + 1, len(times) - 1)]
    side = np.where(values[nearest] > 0, 1.0, -1.0)
    while len(low) and (high - low).max() > _RESOLUTION_US:
        trials = np.linspace(low, high, 9)
        best = np.argmin(side * function(trials.ravel()).reshape(trials.shape), axis=0)
        columns = np.arange(len(low))
        low, high = (
            trials[np.maximum(best - 1, 0), columns],
            trials[np.minimum(best + 1, 8), columns],
        )
    return (low + high) / 2


def positive_windows(
    function: Callable[[Floats], Floats], start_us: int, stop_us: int, step_us: int
) -> list[Window]:
    """Edges are good to a millisecond. The function must not turn twice within two steps."""
    times = np.linspace(start_us, stop_us, max(-(-(stop_us - start_us) // step_us), 2) + 1)
    times = distinct(np.append(times, _extremes(function, times, function(times))))
    positive = function(times) > 0
    changes = np.flatnonzero(positive[1:] != positive[:-1])
    low, high = times[changes], times[changes + 1]
    while len(low) and (high - low).max() > _RESOLUTION_US:
        middle = (low + high) / 2
        before = (function(middle) > 0) == positive[changes]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    edges = [start_us] * bool(positive[0]) + [int(t) for t in high] + [stop_us] * bool(positive[-1])
    return list(zip(edges[::2], edges[1::2], strict=True))
