"""The history: a zip of one .npy table and a note of its format and units, which numpy can open."""

import json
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
    """Streams rows out, so that memory does not grow with the run."""

    def __init__(
        self, file: BinaryIO, dtype: np.dtype[np.void], rows: int, units: Mapping[str, str]
    ) -> None:
        self.dtype = dtype
        self._zip = zipfile.ZipFile(file, "w")
        # Undated entries, so that the same run gives the same bytes.
        self._zip.writestr(
            zipfile.ZipInfo("about.json"), json.dumps({"format": FORMAT, "units": units})
        )
        self._rows = self._zip.open(zipfile.ZipInfo("history.npy"), "w", force_zip64=True)
        header = {"descr": dtype.descr, "fortran_order": False, "shape": (rows,)}
        np.lib.format.write_array_header_1_0(self._rows, header)

    def write(self, rows: NDArray[np.void]) -> None:
        self._rows.write(rows.tobytes())

    def close(self) -> None:
        self._rows.close()
        self._zip.close()


def load_history(path: str | Path) -> History:
    """Reads a history.npz, or the one in a run's folder."""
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
