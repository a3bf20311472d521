"""The alignment table as a product: a CSV with a row per star tracker."""

from collections.abc import Mapping, Sequence

import numpy as np

from pyfsw import Table
from sim.astro.arrays import ARCSEC, Floats
from sim.errors import InputError
from sim.formats.sheets.sheet import Row, format_sheet, read_sheet

_TURN = [f"{axis}_arcsec" for axis in "xyz"]
_SLOPE = [f"{axis}_arcsec_per_c" for axis in "xyz"]


def _rows(text: str, name: str, warnings: list[str] | None = None) -> list[Row]:
    return read_sheet(text, name, ["tracker"], [*_TURN, *_SLOPE, "reference_c"], warnings=warnings)


def trackers_in(text: str, name: str) -> list[str]:
    return list(
        {row.text("tracker").lower(): row.text("tracker") for row in _rows(text, name)}.values()
    )


def parse_alignment(
    text: str, name: str, trackers: Sequence[str], warnings: list[str] | None = None
) -> Table:
    """Every tracker needs a row. An empty cell is zero. Doubts are added to `warnings`."""
    rows = {}
    for row in _rows(text, name, warnings):
        tracker = row.choice("tracker", trackers)
        turn, slope = (
            ARCSEC
            * np.array([row.number(c, -most, most) if c in row.cells else 0.0 for c in columns])
            for columns, most in ((_TURN, 10000), (_SLOPE, 100))
        )
        if tracker in rows:
            raise row.error(f"the tracker {tracker} has a row already. Delete one.")
        reference_c = row.number("reference_c", -100, 100) if slope.any() else 0.0
        rows[tracker] = (
            {"turn_rad": turn - slope * reference_c, "turn_rad_per_c": slope},
            reference_c,
        )
    if missing := [tracker for tracker in trackers if tracker not in rows]:
        raise InputError(f"{name}: there is no row for the tracker {missing[0]}. Add one.")
    reference_c = max((reference for _, reference in rows.values()), key=abs, default=0.0)
    ordered = [rows[tracker][0] for tracker in trackers]
    moved = [
        row | {"turn_rad": row["turn_rad"] + row["turn_rad_per_c"] * reference_c} for row in ordered
    ]
    return Table.of("ALIGNMENT", moved, reference_c=reference_c)


def format_alignment(
    turns_arcsec: Mapping[str, Floats], slope_arcsec_per_c: Floats, reference_c: float
) -> str:
    def cells(columns: list[str], values: Floats) -> dict[str, float]:
        return dict(zip(columns, (np.round(values, 4) + 0.0).tolist(), strict=True))

    shared = cells(_SLOPE, slope_arcsec_per_c) | {"reference_c": round(reference_c, 4)}
    return format_sheet(
        [{"tracker": name} | cells(_TURN, turn) | shared for name, turn in turns_arcsec.items()]
    )
