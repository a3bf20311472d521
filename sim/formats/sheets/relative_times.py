"""Times such as +90 and +00:01:30, which count from the row before."""

import re
from collections.abc import Iterable, Iterator

from sim.astro import time
from sim.formats.sheets.sheet import Row

_CLOCK = re.compile(
    r"\+ ?(?:(\d{1,3})(?:d ?|[:T]))?(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
_LOST_ITS_SIGN = re.compile(r"\d{1,4}([.,]\d+)?|\d\d?:\d\d:\d\d([.,]\d+)?")
_LONGEST_S = 400 * 86400


def _delay_s(row: Row) -> float:
    text = row.text("time")
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes = (int(part or 0) for part in clock.groups()[:3])
        return ((days * 24 + hours) * 60 + minutes) * 60 + float(clock[4].replace(",", "."))
    if ":" in text:
        raise row.error(
            f"'{text}' cannot be read as a delay. Give hours, minutes and seconds, as in "
            "+00:01:30; or seconds alone, as in +90."
        )
    return row.number("time", 0, _LONGEST_S)


def times_us(rows: Iterable[Row]) -> Iterator[int]:
    """The time of each of the `rows` of one file. Raises InputError at one that cannot be read."""
    last_us: int | None = None
    for row in rows:
        text = row.text("time")
        if text.startswith("+"):
            if last_us is None:
                raise row.error(
                    f"{text} counts from the row before, and there is none. Give a date."
                )
            last_us += round(_delay_s(row) * time.SECOND)
        elif last_us is not None and _LOST_ITS_SIGN.fullmatch(text):
            raise row.error(
                f"'{text}' has no date. For a delay after the row before, write +{text}; in a "
                f"spreadsheet type '+{text}, or it drops the sign."
            )
        else:
            last_us = row.time_us()
        yield last_us
