"""Lays out a figure of one quantity against another."""

from dataclasses import dataclass

import numpy as np

from sim.report.axes import BOTTOM, LEFT, RIGHT, TOP, Axis, value_axis
from sim.report.charts import points
from sim.trace import Figure

_SKY_PX = 420
_MOST_DOTS = 4000


@dataclass(frozen=True)
class Drawn:
    label: str
    style: str
    path: str
    dots: list[tuple[float, float, float]]


@dataclass(frozen=True)
class Layout:
    title: str
    x_label: str
    x: Axis
    y: Axis
    series: list[Drawn]


def lay_out(figure: Figure) -> Layout:
    across, up = (np.concatenate([getattr(s, name) for s in figure.series]) for name in "xy")
    if figure.is_sky:
        reach = float(np.abs([across, up]).max())
        x, y = (
            value_axis(-reach, reach, LEFT + _SKY_PX, LEFT),
            value_axis(-reach, reach, TOP + _SKY_PX, TOP),
        )
    else:
        x = value_axis(float(across.min()), float(across.max()), LEFT, RIGHT)
        y = value_axis(float(up.min()), float(up.max()), BOTTOM + 40, TOP)
    drawn = []
    for series in figure.series:
        if series.style in ("line", "dashed"):
            drawn.append(
                Drawn(series.label, series.style, f"M{points(x(series.x), y(series.y))}", [])
            )
        else:
            sizes = (
                np.full(len(series.x), 8 if series.style == "rings" else 2.5)
                if series.sizes is None
                else series.sizes
            )
            # Dots on one pixel are drawn once, so that none that stands apart is lost.
            places = np.column_stack([x(series.x), y(series.y), sizes]).round(
                1 if len(sizes) < _MOST_DOTS else 0
            )
            drawn.append(
                Drawn(
                    series.label, series.style, "", list(dict.fromkeys(map(tuple, places.tolist())))
                )
            )
    return Layout(figure.title, figure.x_label, x, y, drawn)
