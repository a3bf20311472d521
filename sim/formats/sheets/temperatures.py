"""A CSV of temperature against time."""

from pathlib import Path

import numpy as np

from sim.astro.arrays import Floats, floats
from sim.errors import InputError
from sim.formats.sheets.sheet import read_sheet
from sim.formats.text import read_text


def read_temperatures(path: Path, warnings: list[str] | None = None) -> tuple[Floats, Floats]:
    """Times in µs and temperatures in °C. Doubts about the file are added to `warnings`."""
    rows = read_sheet(read_text(path), str(path), ["time", "temperature_c"], warnings=warnings)
    if len(rows) < 2:
        raise InputError(f"{path}: a table of temperatures needs two rows or more. Add one.")
    times = floats([row.time_us() for row in rows])
    for index in np.flatnonzero(np.diff(times) <= 0):
        raise rows[index + 1].error("its time is not after the row before. Sort the rows.")
    return times, floats([row.number("temperature_c", -273, 300) for row in rows])
