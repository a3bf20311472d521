"""What an SPK kernel holds, and which of its segments give a body's path. CSPICE is not used."""

import io
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import globes, time
from sim.astro.arrays import Ints, floats
from sim.errors import InputError

_J2000_DAY, _NOON_US = 15_340, time.DAY // 2
_LAST_INERTIAL_FRAME = 21
_MOST_RECORDS = 100_000
_MOST_SHOWN = 6
_SIGNATURES = b"DAF/SPK", b"NAIF/DAF"


class Segment(NamedTuple):
    """A summary, in the file's own order. Times are TDB seconds since J2000."""

    start_s: float
    stop_s: float
    body: int
    centre: int
    frame: int
    kind: int
    first_word: int
    last_word: int


@dataclass(frozen=True)
class Piece:
    """A span in which one chain of segments leads from the body toward a known origin."""

    start_s: float
    stop_s: float
    chain: tuple[Segment, ...]

    @property
    def obstacle(self) -> str:
        """Why it cannot be flown; empty if it can."""
        if (centre := self.chain[-1].centre) not in globes.ORIGINS:
            return (
                f"is about body {centre}, and nothing in it leads from there to the Earth (399), "
                "the Moon (301), the Sun (10) or a barycentre (3 or 0). Merge in a kernel that does."
            )
        for segment in self.chain:
            if not 1 <= segment.frame <= _LAST_INERTIAL_FRAME:
                return f"is in frame {segment.frame}, which is not inertial. Write it in J2000."
        return ""


def to_clock(tdb_s: ArrayLike) -> Ints:
    """TAI microseconds, from TDB seconds since J2000."""
    of_day_us = np.rint(floats(tdb_s) * 1e6).astype(np.int64) + _NOON_US
    return time.from_calendar(_J2000_DAY, of_day_us, "TDB")


def _flyable_s() -> tuple[float, float]:
    first, last = (sum(erfa.cal2jd(year, 1, 1)) for year in (time.FIRST_YEAR, time.LAST_YEAR + 1))
    return (first - erfa.DJ00) * 86400, (last - erfa.DJ00) * 86400


def _summaries(path: Path) -> list[Segment]:
    from jplephem.daf import DAF

    with path.open("rb") as file:
        start = file.read(12)
        if start.startswith((b"DAFETF", b"NAIF DAF ENC")):
            raise InputError(f"{path}: this is in transfer format. Convert it with NAIF's tobin.")
        if not start.startswith(_SIGNATURES):
            raise InputError(f"{path}: this is not an SPK kernel. Give a binary .bsp file.")
        if file.seek(8) and file.read(8) not in (struct.pack(e + "II", 2, 6) for e in "<>"):
            raise ValueError("its summaries are not those of an SPK")
        daf = DAF(file)
        if next(islice(daf.summary_records(), _MOST_RECORDS, None), None):
            raise ValueError("its list of segments has no end")
        return [Segment(*values) for _, values in daf.summaries()]


def read_segments(path: Path) -> list[Segment]:
    """Cut to the years that can be flown. Raises InputError unless it is a whole SPK kernel."""
    try:
        segments, words = _summaries(path), path.stat().st_size // 8
        for segment in segments:
            if not segment.start_s <= segment.stop_s:
                raise ValueError("a segment stops before it starts")
            if not 0 < segment.first_word <= segment.last_word <= words:
                raise ValueError("a segment lies past its end")
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}.") from None
    except (ValueError, OverflowError, struct.error) as error:
        cause = "it is cut short" if isinstance(error, struct.error) else error
        raise damaged(path, str(cause)) from None
    first_s, last_s = _flyable_s()
    return [
        s._replace(start_s=max(s.start_s, first_s), stop_s=min(s.stop_s, last_s))
        for s in segments
        if s.start_s < last_s and s.stop_s > first_s
    ]


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: this kernel is damaged: {cause}. Copy it again, as a binary file.")


def pieces_of(body: int, segments: list[Segment], via: tuple[Segment, ...] = ()) -> list[Piece]:
    """In order of time. As in SPICE, the last in the file holds where two segments overlap.

    `via` is the chain that has led to this body, whose last segment bounds the times.
    """
    own = [segment for segment in segments if segment.body == body]
    starts, stops = floats([(s.start_s, s.stop_s) for s in own]).reshape(-1, 2).T
    first_s, last_s = (via[-1].start_s, via[-1].stop_s) if via else _flyable_s()
    edges = sorted({first_s, last_s, *np.clip([*starts, *stops], first_s, last_s).tolist()})
    pieces = []
    for start_s, stop_s in pairwise(edges):
        holding = np.flatnonzero((starts <= start_s) & (stops >= stop_s))
        if not holding.size:
            pieces += [Piece(start_s, stop_s, via)] if via else []
            continue
        segment = own[holding[-1]]._replace(start_s=start_s, stop_s=stop_s)
        chain = (*via, segment)
        if segment.centre in globes.ORIGINS or any(s.body == segment.centre for s in chain):
            pieces.append(Piece(start_s, stop_s, chain))
        else:
            pieces += pieces_of(segment.centre, segments, chain)
    return pieces


def joined(spans: Iterable[Segment | Piece]) -> list[tuple[int, int]]:
    """The times that they cover, in TAI microseconds, in order."""
    whole: list[list[float]] = []
    for span in sorted(spans, key=lambda span: span.start_s):
        if whole and span.start_s <= whole[-1][1] + 1e-3:
            whole[-1][1] = max(whole[-1][1], span.stop_s)
        else:
            whole.append([span.start_s, span.stop_s])
    return [(start, stop) for start, stop in to_clock(whole).tolist()]


def _listed(words: list[str], joint: str) -> str:
    if (more := len(words) - _MOST_SHOWN) > 0:
        words = [*words[:_MOST_SHOWN], f"{more} more"]
    return joint.join(words)


def is_kernel(path: Path) -> bool:
    """Whether it begins as a binary SPK kernel does. False if it is no file that can be read."""
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            return file.read(8).startswith(_SIGNATURES)
    except OSError:
        return False


def list_segments(path: Path) -> list[dict[str, int | str]]:
    """A row for each, with NAIF's numbers and UTC. Raises InputError as `read_segments` does."""
    rows: list[dict[str, int | str]] = []
    for s in read_segments(path):
        start, stop = time.utc_texts(to_clock([s.start_s, s.stop_s]))
        numbers = {"body": s.body, "centre": s.centre, "frame": s.frame, "type": s.kind}
        rows.append({**numbers, "start": start, "stop": stop})
    return rows


def describe(segments: list[Segment], first: int | None) -> str:
    """A sentence on each body and its coverage: the body `first`, then spacecraft, then the rest."""
    held = []
    for body in sorted({s.body for s in segments}, key=lambda body: (body != first, body)):
        spans = joined(segment for segment in segments if segment.body == body)
        texts = [" to ".join(time.utc_texts(span)) for span in spans]
        held.append(f"{body}, from {_listed(texts, ' and ')}")
    return f"It holds {_listed(held, '; ')} UTC." if held else "It holds nothing that can be flown."
