"""CCSDS times, read many at once and in any time system.

A stamp is a calendar reading as one integer. Its days are long enough to hold a leap second, so
stamps sort as their times do, but their differences are not durations.
"""

import re
from collections.abc import Sequence
from datetime import date

import erfa
import numpy as np

from sim.astro import time
from sim.astro.arrays import Floats, Ints, floats
from sim.astro.slow import slowly
from sim.formats.ccsds.ndm_model import LineError, quoted

# Writing every digit as 0 leaves a few shapes, which can be checked in place of many texts.
TO_SHAPE = str.maketrans("123456789", "000000000")

_SHAPE = re.compile(r"0000-(00-00|000)T00:00:00(?:\.(0{0,40}))?Z?", re.IGNORECASE)
_LONG_DAY = time.DAY + 2 * time.SECOND
_EPOCH = np.datetime64("1958-01-01")
_ELAPSED = ("MET", "MRT")  # these count their days from 0


def read_stamps(texts: Sequence[str], lines: Sequence[int], system: str) -> Ints:
    shapes = "\n".join(texts).translate(TO_SHAPE).split("\n")
    numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
    groups = np.array([numbers[shape] for shape in shapes])
    stamps = np.empty(len(texts), np.int64)
    for shape, number in numbers.items():
        rows = np.flatnonzero(groups == number)
        if not (match := _SHAPE.fullmatch(shape)):
            raise LineError(
                lines[rows[0]],
                f"{quoted(texts[rows[0]])} is not a CCSDS time. "
                "Write it like 2004-09-10T01:56:02.112 or 2004-254T01:56:02.112.",
            )
        stamps[rows], wrong = _read_alike([texts[row] for row in rows.tolist()], match, system)
        if wrong.size:
            row = rows[wrong[0]]
            raise LineError(
                lines[row],
                f"there is no such time as {quoted(texts[row])} in {system}. Correct it.",
            )
    return stamps


def years(stamps: Ints) -> Ints:
    return np.asarray(
        (_EPOCH + (stamps // _LONG_DAY).astype("m8[D]")).astype("M8[Y]").astype(np.int64) + 1970
    )


def to_clock(stamps: Ints, scale: str) -> Ints:
    """TAI microseconds since 1958, from stamps in one of `time.SCALES`."""
    day, of_day_us = np.divmod(stamps, _LONG_DAY)
    if scale != "TDB":
        return time.from_calendar(day, of_day_us, scale)
    ahead_us = _tdb_minus_tt_us(day * time.DAY + of_day_us)[..., 0]
    return time.from_calendar(day, of_day_us, "TT") - np.rint(ahead_us).astype(np.int64)


@slowly(step_us=time.DAY)
def _tdb_minus_tt_us(time_us: Floats) -> Floats:
    return 1e6 * floats(erfa.dtdb(*time.tt_jd(time_us), 0.0, 0.0, 0.0, 0.0))[:, None]


def _read_alike(texts: list[str], shape: re.Match[str], system: str) -> tuple[Ints, Ints]:
    """The stamps of texts of one shape, and the indices of those that name no time."""
    digits = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1) - ord("0")

    def field(start: int, length: int) -> Ints:
        return np.asarray(digits[:, start : start + length] @ 10 ** np.arange(length)[::-1])

    year = (field(0, 4) - 1970).astype("M8[Y]")
    if shape[1] == "000":
        period, day, good = year, field(5, 3), np.ones(len(texts), bool)
    else:
        month, day = field(5, 2), field(8, 2)
        period, good = year + (month - 1).astype("m8[M]"), (month >= 1) & (month <= 12)
    when = period + (day - 1).astype("m8[D]")
    good &= (when.astype(period.dtype) == period) | ((day == 0) & (system in _ELAPSED))

    at = shape.end(1) + 1
    hour, minute, second = field(at, 2), field(at + 3, 2), field(at + 6, 2)
    places = min(len(shape[2] or ""), 7)
    tenths_of_us = field(at + 9, places) * 10 ** (7 - places)
    good &= (hour < 24) & (minute < 60)
    for row in np.flatnonzero(good & (second >= 60)):
        try:
            exact = second[row] + tenths_of_us[row] / 1e7
            time.calendar(date.fromisoformat(str(when[row])), hour[row], minute[row], exact, system)
        except ValueError:
            good[row] = False
            break
    of_day_us = (hour * 3600 + minute * 60 + second) * time.SECOND + (tenths_of_us + 5) // 10
    return (when - _EPOCH).astype(np.int64) * _LONG_DAY + of_day_us, np.flatnonzero(~good)
