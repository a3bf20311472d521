"""Lays a constraint map out in pixels."""

from dataclasses import dataclass

import numpy as np

from sim.astro.arrays import Bools, Floats
from sim.astro.windows import runs
from sim.ground.findings import ConstraintMap
from sim.report.axes import LEFT, RIGHT, TOP, Axis, time_axis
from sim.report.charts import points

_BOTTOM = 314
_Y = Axis(-180, 180, _BOTTOM, TOP, [(angle, str(angle)) for angle in range(-180, 181, 90)])


@dataclass(frozen=True)
class Map:
    title: str
    x: Axis
    y: Axis
    layers: list[tuple[str, str]]
    """Each one's kind and SVG path."""
    ideal: str
    chosen: str


def _cells(flags: Bools) -> str:
    width, height = (RIGHT - LEFT) / flags.shape[0], (_BOTTOM - TOP) / flags.shape[1]
    return "".join(
        f"M{LEFT + column * width:.1f},{_BOTTOM - end * height:.1f}"
        f"h{width + 0.4:.1f}v{(end - first) * height:.1f}h{-width - 0.4:.1f}z"
        for column, cells in enumerate(flags)
        for first, end in runs(cells)
    )


def _line(across_px: Floats, alpha_deg: Floats) -> str:
    """Broken where it leaves by one edge and comes back by the other."""
    wrapped = (alpha_deg + 180) % 360 - 180
    pieces = np.split(np.arange(len(wrapped)), np.flatnonzero(np.abs(np.diff(wrapped)) > 180) + 1)
    return "".join(f"M{points(across_px[rows], _Y(wrapped[rows]))}" for rows in pieces)


def lay_out(source: ConstraintMap) -> Map:
    x = time_axis(int(source.time_us[0]), int(source.time_us[-1]))
    layers = source.layers | {"eclipse": source.eclipse[:, None]}
    ideal = "".join(_line(x(source.time_us), branch) for branch in source.ideal_deg)
    cells = [(kind, _cells(flags)) for kind, flags in layers.items()]
    return Map(source.title, x, _Y, cells, ideal, _line(x(source.time_us), source.chosen_deg))
