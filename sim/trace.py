"""A signal thinned to a fixed number of bins. Each keeps its extremes, so no peak is lost."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sim.astro.arrays import Floats, Ints

BINS = 600


class Trace:
    def __init__(
        self, start_us: int, stop_us: int, label: str = "", edges_us: Ints | None = None
    ) -> None:
        """`edges_us` are the times between its bins, if those are not to be BINS of one width."""
        self.label, self._stop_us = label, stop_us
        if edges_us is None:
            edges_us = start_us + (stop_us - start_us) * np.arange(1, BINS) // BINS
        self._edges = edges_us
        self.least: Floats = np.full(len(edges_us) + 1, np.nan)
        self.most: Floats = np.full(len(edges_us) + 1, np.nan)

    @property
    def spread(self) -> float:
        return float(np.fmax.reduce(self.most) - np.fmin.reduce(self.least))

    def add(self, time_us: Ints, values: Floats) -> None:
        """The times must be in order. What is flown after the end is not drawn."""
        if not len(values) or time_us[0] > self._stop_us:
            return
        first, last = self._edges.searchsorted((time_us[0], time_us[-1]), side="right")
        bounds = np.concatenate(
            [[0], np.searchsorted(time_us, self._edges[first:last]), [len(values)]]
        )
        (filled,) = (bounds[:-1] != bounds[1:]).nonzero()
        bins, starts = first + filled, bounds[filled]
        self.least[bins] = np.fmin(self.least[bins], np.minimum.reduceat(values, starts))
        self.most[bins] = np.fmax(self.most[bins], np.maximum.reduceat(values, starts))


@dataclass
class Plot:
    title: str
    unit: str
    traces: list[Trace]
    limits: list[tuple[int, int, float]] = field(default_factory=list)
    """Each from a time, to a time, at a value."""
    flags: bool = False
    """Each trace is a yes or no, drawn as a strip."""


@dataclass(frozen=True)
class Series:
    label: str
    x: Floats
    y: Floats
    style: Literal["dots", "rings", "line", "dashed"] = "line"
    sizes: Floats | None = None
    """Of each dot, in pixels."""


@dataclass(frozen=True)
class Figure:
    """One quantity against another."""

    title: str
    x_label: str
    series: list[Series]
    is_sky: bool = False
    """Square, with right ascension growing to the left."""
