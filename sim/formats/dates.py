"""Dates and times as people and spreadsheets write them."""

import re

from sim.astro import time

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_PARTS = re.compile(
    r"(?P<date>.+?)(?:T|,?\s+(?:at\s+)?|[_:-])(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]\.?m\.?)?\s*"
    r"(?P<scale>UTC|GMT|TAI|TT|TDB|GPS)?\s*(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d.*)", re.ASCII)
_EXAMPLE = "write it like 1987-03-02T01:56:02"


def _iso_date(text: str) -> str:
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    if words and words[0][:3] in ("mon", "tue", "wed", "thu", "fri", "sat", "sun"):
        words.pop(0)
    numbers = [word for word in words if word.isdigit()]
    months = [
        number
        for word in words
        for number, month in enumerate(_MONTHS, 1)
        if len(word) >= 3 and month.startswith(word)
    ]
    if len(numbers) + len(months) != len(words):
        raise ValueError(_EXAMPLE)
    if [len(number) for number in numbers] == [4, 3] and not months:
        return "-".join(numbers)
    if [len(number) for number in numbers] == [8] and not months:
        return f"{numbers[0][:4]}-{numbers[0][4:6]}-{numbers[0][6:]}"
    if len(words) != 3 or len(months) > 1:
        raise ValueError(_EXAMPLE)
    year_first = len(numbers[0]) == 4
    if not year_first and len(numbers[-1]) != 4:
        raise ValueError(f"the year needs four digits; {_EXAMPLE}")
    year = numbers.pop(0 if year_first else -1)
    month, day = months + [int(number) for number in numbers]
    if not (months or year_first):
        if month != day and max(month, day) <= 12:
            raise ValueError(f"it is ambiguous, day first or month first; {_EXAMPLE}")
        month, day = sorted((month, day))
    return f"{year}-{month:02}-{day:02}"


def read_time(text: str) -> int:
    """UTC, unless it ends in a zone or in TAI, TT, TDB or GPS. Raises ValueError with the fix."""
    text = " ".join(text.split())
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{}T{}:{}:{}".format(*compact.groups())
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        raise ValueError(f"a bare number could be any spreadsheet's day count; {_EXAMPLE}")
    if len(text) > 80 or not (parts := _PARTS.fullmatch(text)):
        raise ValueError(f"it needs a date and a time of day; {_EXAMPLE}")
    hour = int(parts["hour"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("AM and PM go with hours from 1 to 12")
        hour = hour % 12 + 12 * (parts["half"][0].lower() == "p")
    second = (parts["second"] or "00").replace(",", ".")
    zone = parts["zone"] or ""
    zone += "00" * (len(zone) == 3)
    scale = (parts["scale"] or "UTC").upper().replace("GMT", "UTC")
    return time.parse(
        f"{_iso_date(parts['date'])}T{hour:02}:{parts['minute']}:{second}{zone}", scale
    )
