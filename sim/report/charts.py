"""Lays plots out in pixels, for the page's template to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sim.astro.arrays import Bools, Floats
from sim.astro.windows import Window, runs
from sim.report.axes import LEFT, RIGHT, Axis, value_axis
from sim.trace import BINS, Plot, Trace

_EDGES_PX = np.linspace(LEFT, RIGHT, BINS + 1)
_CENTRES_PX = (_EDGES_PX[1:] + _EDGES_PX[:-1]) / 2
_BRIDGED_US = 5_000_000  # samples this far apart are one curve, however many bins lie between


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    y: Axis
    curves: list[tuple[str, str]]
    """Each one's label and SVG path."""
    limits: list[tuple[float, float, float]]
    violation_px: float | None


def shaded(flags: Bools) -> list[tuple[float, float]]:
    """The left edge and width of each run of flagged bins."""
    return [(round(_EDGES_PX[a], 1), round(_EDGES_PX[b] - _EDGES_PX[a], 1)) for a, b in runs(flags)]


def points(x: Floats, y: Floats) -> str:
    return " ".join([f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True)])


def _envelope(trace: Trace, x: Axis, y: Axis) -> str:
    """Out along the maxima and back along the minima."""
    filled = np.flatnonzero(np.isfinite(trace.most) & np.isfinite(trace.least))
    bridged = 1 + _BRIDGED_US * BINS / (x.high - x.low)
    pieces = []
    for bins in np.split(filled, np.flatnonzero(np.diff(filled) > bridged) + 1):
        if len(bins):
            across = _CENTRES_PX[np.concatenate([bins, bins[::-1]])]
            heights = y(np.concatenate([trace.most[bins], trace.least[bins[::-1]]]))
            pieces.append(f"M{points(across, heights)}Z")
    return "".join(pieces)


def chart(plot: Plot, x: Axis, violation_us: int | None = None) -> Chart:
    bounds: Sequence[Floats] = [part for t in plot.traces for part in (t.least, t.most)]
    values = np.concatenate([*bounds, [0.0], [limit for _, _, limit in plot.limits]])
    values = values[np.isfinite(values)]
    y = value_axis(float(values.min()), float(values.max()))
    limits = {
        (float(x(a)), min(float(x(b)), RIGHT), float(y(value))) for a, b, value in plot.limits
    }
    inside = violation_us is not None and x.low <= violation_us <= x.high
    return Chart(
        title=plot.title,
        unit=plot.unit,
        y=y,
        curves=[(trace.label, _envelope(trace, x, y)) for trace in plot.traces],
        limits=sorted(limits),
        violation_px=float(x(violation_us or 0)) if inside else None,
    )


@dataclass(frozen=True)
class Strips:
    title: str
    rows: list[tuple[str, list[tuple[float, float]]]]
    """Each one's label, and the left edge and width of each of its bars."""


def strips(plot: Plot, x: Axis, predicted: Mapping[str, list[Window]]) -> Strips:
    """Each flown strip, under the predicted one of the same name."""
    rows = []
    for trace in plot.traces:
        if trace.label in predicted:
            bars = [(float(x(a)), max(float(x(b) - x(a)), 0.5)) for a, b in predicted[trace.label]]
            rows.append((f"{trace.label}, predicted", bars))
        rows.append((f"{trace.label}, flown", shaded(trace.most > 0)))
    return Strips(plot.title, rows)
