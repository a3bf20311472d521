"""A CSV of directions against time: x, y and z in EME2000, or ra_deg and dec_deg."""

from pathlib import Path

import numpy as np

from sim.astro import frames
from sim.astro.aims import DirectionTable
from sim.astro.arrays import Floats, floats, norm, unit
from sim.astro.crowding import uncrowded
from sim.errors import InputError
from sim.formats.sheets.sheet import Row, read_sheet
from sim.formats.text import read_text

_MAX_ROUNDING_RAD = 2e-4


def _direction(row: Row) -> Floats:
    if not row.cells.keys() & {"x", "y", "z"}:
        return frames.direction(row.number("ra_deg", -360, 360), row.number("dec_deg", -90, 90))
    if row.cells.keys() & {"ra_deg", "dec_deg"}:
        raise row.error("give x, y and z, or ra_deg and dec_deg, but not both.")
    vector = floats([row.number(name, -1e30, 1e30) for name in "xyz"])
    if not norm(vector):
        raise row.error("a direction cannot be zero. Correct the row, or delete it.")
    return unit(vector)


def _rounding_rad(rows: list[Row]) -> float:
    """How far a direction may be out because of the digits written."""
    in_degrees = "ra_deg" in rows[0].cells
    names = ("ra_deg", "dec_deg") if in_degrees else ("x", "y", "z")
    numbers = floats(
        [[row.number(name, -1e30, 1e30) for name in names] for row in rows if names[0] in row.cells]
    )
    unit_rad = np.radians(1.0) if in_degrees else 1 / norm(numbers).min()
    for decimals in range(9):
        if (numbers == numbers.round(decimals)).all():
            return min(float(unit_rad) * 10.0**-decimals, _MAX_ROUNDING_RAD)
    return 0.0


def read_directions(path: Path, warnings: list[str] | None = None) -> DirectionTable:
    """Doubts about the file are added to `warnings`."""
    rows = read_sheet(
        read_text(path),
        str(path),
        ["time"],
        ["x", "y", "z", "ra_deg", "dec_deg"],
        warnings=warnings,
    )
    if len(rows) < 2:
        raise InputError(f"{path}: a table of directions needs two rows or more. Add one.")
    times = np.array([row.time_us() for row in rows])
    for index in np.flatnonzero(np.diff(times) <= 0):
        raise rows[index + 1].error("its time is not after the row before. Sort the rows.")
    directions = np.array([_direction(row) for row in rows])
    kept = uncrowded(times, directions, _rounding_rad(rows))
    return DirectionTable(times[kept], directions[kept])
