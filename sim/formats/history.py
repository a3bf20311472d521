"""The history: a zip of one .npy table and a note of its format and units, which numpy can open."""

import json
import shutil
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError

FORMAT = 1


@dataclass(frozen=True)
class History:
    """The truth at even steps. `history["rate_body_rad_s"]` has a row per step."""

    rows: NDArray[np.void]
    units: Mapping[str, str]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.rows[name]


class HistoryWriter:
    """Keeps the rows in a `spool` file until it knows how many there are, and not in memory."""

    def __init__(
        self, file: BinaryIO, spool: BinaryIO, dtype: np.dtype[np.void], units: Mapping[str, str]
    ) -> None:
        self.dtype = dtype
        self._file, self._spool, self._units = file, spool, units

    def write(self, rows: NDArray[np.void]) -> None:
        self._spool.write(rows.tobytes())

    def close(self) -> None:
        shape = (self._spool.tell() // self.dtype.itemsize,)
        self._spool.seek(0)
        # Undated entries, so that the same run gives the same bytes.
        with zipfile.ZipFile(self._file, "w") as archive:
            about = json.dumps({"format": FORMAT, "units": self._units})
            archive.writestr(zipfile.ZipInfo("about.json"), about)
            with archive.open(zipfile.ZipInfo("history.npy"), "w", force_zip64=True) as rows:
                header = {"descr": self.dtype.descr, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(rows, header)
                shutil.copyfileobj(self._spool, rows)


def load_history(path: str | Path) -> History:
    """Reads the history.npz at `path`, or the one in that folder: the truth at even steps.

    The result's `units` gives each column's unit. Raises InputError if the file is missing, damaged
    or of a later format.
    """
    path = Path(path, "history.npz") if Path(path).is_dir() else Path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read("about.json"))
            if about["format"] == FORMAT:
                with archive.open("history.npy") as rows:
                    return History(np.lib.format.read_array(rows), about["units"])
    except (OSError, KeyError, ValueError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: this is not a history that pyfsw wrote ({error}).") from None
    raise InputError(f"{path}: this is format {about['format']}. Upgrade pyfsw to read it.")
