"""An SPK kernel as an orbit that can be flown: from the Earth, in EME2000, on the onboard clock."""

import io
import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import globes, time
from sim.astro.arrays import Floats, floats
from sim.astro.ephemeris import MAX_COAST_US, Arc, Ephemeris
from sim.astro.orbits import Limited
from sim.errors import InputError, missing_extra
from sim.formats.spk import contents
from sim.formats.spk.contents import Piece
from sim.formats.spk.library import cspice_variables

_PAGE_S = 2 * 86400
_J2000_US = time.from_tt_jd(2451545.0)
_SLACK_US = 2000  # programs differ in TDB by tens of microseconds, and messages cut to 1 ms
_PATIENCE_S = 120  # for each page
_LOADING = Lock()


def _tables(path: Path, pieces: list[Piece], patience_s: float) -> list[Floats]:
    """The sampler's rows for each piece. Raises InputError if it fails."""
    order = [path.name, [[piece.start_s, piece.stop_s, piece.chain] for piece in pieces]]
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(Path(__file__).with_name("sampler.py"))],
            input=json.dumps(order).encode(),
            capture_output=True,
            env=os.environ | cspice_variables(),
            cwd=path.parent,  # CSPICE cuts a long path short
            timeout=patience_s,
        )
    except subprocess.TimeoutExpired:
        raise contents.damaged(path, "CSPICE does not finish reading it") from None
    if done.returncode or not done.stdout.startswith(np.lib.format.MAGIC_PREFIX):
        said = done.stderr.decode(errors="replace").strip().splitlines()
        cause = said[-1] if said and done.returncode == 1 else "CSPICE fails on it"
        raise contents.damaged(path, cause)
    stream = io.BytesIO(done.stdout)
    return [np.load(stream) for _ in pieces]


def _arc(piece: Piece, rows: Floats) -> Arc:
    time_us = contents.to_clock(rows[:, 0])
    origin = globes.ORIGINS[piece.chain[-1].centre]
    states = 1e3 * rows[:, 1:] + globes.origin_state(origin, time_us)
    return Arc(time_us, states[:, :3], states[:, 3:], int(time_us[0]), int(time_us[-1]))


class SpkFile(Limited):
    """A scenario's orbit. It is tabulated as it is needed, on pages that are fixed in time, so a
    state does not depend on what was asked before. It coasts a little past the kernel's ends."""

    def __init__(self, path: Path, body: int | None, centre: str | None = None) -> None:
        """`body` is the NAIF number, and `centre` that of `Orbit`.

        Raises InputError if spiceypy is missing, or the file is no kernel, or it lacks that body.
        """
        if not find_spec("spiceypy"):
            raise missing_extra("The reader of SPK kernels, spiceypy,", "spk")
        self.centre, self._path, self._body = centre, path, body
        self._whole_path = path.absolute()
        self._segments = contents.read_segments(path)
        self._pieces = [] if body is None else contents.pieces_of(body, self._segments)
        if not self._pieces:
            lack = "needs spk_id" if body is None else f"has no body {body}"
            raise InputError(
                f"{path} {lack}. {contents.describe(self._segments, body)} "
                "Set orbit.spk_id to the spacecraft's number."
            )
        self._pages: dict[int, list[Arc]] = {}
        self._ephemeris: Ephemeris | None = None

    def doubts(self, start_us: int, stop_us: int) -> list[str]:
        return []

    def require(self, start_us: int, stop_us: int) -> None:
        for piece in (piece for piece in self._pieces if piece.obstacle):
            first, last = contents.to_clock([piece.start_s, piece.stop_s]).tolist()
            if first + _SLACK_US < stop_us and last - _SLACK_US > start_us:
                when = time.utc_text(max(first, start_us), 0)
                raise InputError(f"orbit.spk: at {when}, {self._path} {piece.obstacle}")
        reached_us, resumes_us = start_us, stop_us
        for first, last in contents.joined(p for p in self._pieces if not p.obstacle):
            if first - _SLACK_US > reached_us:
                resumes_us = min(first, stop_us)
                break
            if last + _SLACK_US >= stop_us:
                self._load(start_us, stop_us)
                return
            reached_us = max(reached_us, last)
        raise InputError(
            f"orbit.spk: {self._path} does not cover {time.utc_text(reached_us)} to "
            f"{time.utc_text(resumes_us)} for body {self._body}. "
            f"{contents.describe(self._segments, self._body)} Move start and stop, or give a "
            "kernel that covers them with no gap."
        )

    def _on_page(self, page: int) -> list[Piece]:
        first_s, last_s = page * _PAGE_S, (page + 1) * _PAGE_S
        cut = (Piece(max(p.start_s, first_s), min(p.stop_s, last_s), p.chain) for p in self._pieces)
        return [
            piece for piece in cut if piece.stop_s - piece.start_s > 1e-5 and not piece.obstacle
        ]

    def _load(self, start_us: float, stop_us: float) -> Ephemeris | None:
        """All that has been tabulated, once that takes in this span and a coast to either side."""
        first, last = (
            int((edge_us - _J2000_US) / 1e6 // _PAGE_S)
            for edge_us in (start_us - MAX_COAST_US, stop_us + MAX_COAST_US)
        )
        with _LOADING:
            new = {n: self._on_page(n) for n in range(first, last + 1) if n not in self._pages}
            pieces = [piece for page in new.values() for piece in page]
            rows = iter(_tables(self._whole_path, pieces, _PATIENCE_S * len(new)) if pieces else [])
            self._pages |= {n: [_arc(p, next(rows)) for p in page] for n, page in new.items()}
            if pieces:
                self._ephemeris = Ephemeris([arc for page in self._pages.values() for arc in page])
            return self._ephemeris

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        times = floats(time_us)
        if not times.size:
            return np.empty((*times.shape, 3)), np.empty((*times.shape, 3))
        ephemeris = self._load(times.min(), times.max())
        when = ephemeris.beyond(times) if ephemeris else int(times.min())
        if ephemeris and when is None:
            return ephemeris.state(times)
        raise InputError(
            f"{self._path}: the orbit is needed at {time.utc_text(when or 0, 0)}. "
            f"{contents.describe(self._segments, self._body)} Extend it."
        )
