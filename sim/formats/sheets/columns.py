"""Rows of numpy records as CSV: UTC first, then a column for each number."""

from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from sim.astro import time
from sim.formats.sheets.sheet import VERSIONED_COMMENT

_ROWS_AT_ONCE = 10_000


def _columns(rows: NDArray[np.void]) -> dict[str, NDArray[np.generic]]:
    columns: dict[str, NDArray[np.generic]] = {}
    for name in rows.dtype.names or ():
        values = rows[name].reshape(len(rows), int(np.prod(rows.dtype[name].shape))).T
        names = (
            [f"{name}_{index}" for index in range(len(values))] if values[1:].shape[0] else [name]
        )
        columns |= dict(zip(names, values, strict=True))
    return columns


def write_csv_header(file: TextIO, rows: NDArray[np.void]) -> None:
    file.write(",".join(["time", *_columns(rows[:0]), VERSIONED_COMMENT]) + "\n")


def write_csv_rows(file: TextIO, rows: NDArray[np.void], comments: list[str] | None = None) -> None:
    """Every number reads back to the same bits."""
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        chosen = slice(first, first + _ROWS_AT_ONCE)
        times = time.utc_texts(rows["time_us"][chosen], 6)
        cells = [map(repr, column.tolist()) for column in _columns(rows[chosen]).values()]
        notes = comments[chosen] if comments else [""] * len(times)
        file.writelines(",".join(row) + "\n" for row in zip(times, *cells, notes, strict=True))
