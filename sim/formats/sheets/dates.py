"""Dates and times as people and spreadsheets write them."""

import re
from datetime import date

from sim.astro import time
from sim.formats.text import plain_punctuation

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
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# Korean, Japanese and Chinese put these before the time of day.
_HALVES = {"오전": "AM", "午前": "AM", "上午": "AM", "오후": "PM", "午後": "PM", "下午": "PM"}
_PARTS = re.compile(
    r"(?P<date>.+?)(?:T|,?\s+(?:at\s+)?|[_:-])(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]\.?m\.?)?\s*"
    r"(?P<scale>UTC|GMT|Zulu|TAI|TT|TDB|GPS)?\s*(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d.*)", re.ASCII)
_EXAMPLE = "write it like 1987-03-02T01:56:02"


def _names(word: str, name: str) -> bool:
    return len(word) >= 3 and name.startswith(word)


def _date_words(text: str) -> list[str]:
    """The words and numbers of a date. Only separators are left out."""
    text = re.sub(r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]", r"\1-\2-\3", text.lower())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    words = re.findall(r"\d+|[^\d ,./:_()-]+", text)
    for word in words:
        if not (word.isdecimal() or any(_names(word, name) for name in _MONTHS + _WEEKDAYS)):
            raise ValueError(f"'{word}' is no part of a date that I know; {_EXAMPLE}")
    return words


def _iso_date(text: str) -> str:
    """The date as ISO 8601 writes it. A day of the week, if it is given, must be the right one."""
    words = _date_words(text)
    weekdays = [word for word in words if any(_names(word, name) for name in _WEEKDAYS)]
    iso = _ordered([word for word in words if word not in weekdays])
    for said in weekdays:
        day, _ = time.read_calendar(f"{iso}T00:00")
        weekday = _WEEKDAYS[(date(1958, 1, 1).weekday() + day) % 7]
        if not _names(said, weekday):
            raise ValueError(f"{iso} is a {weekday.title()}; correct the date or the day")
    return iso


def _ordered(words: list[str]) -> str:
    numbers = [word for word in words if word.isdigit()]
    months = [
        number for word in words for number, month in enumerate(_MONTHS, 1) if _names(word, month)
    ]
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


def _parts(text: str) -> re.Match[str]:
    text = " ".join(plain_punctuation(text).split())
    if len(text) > 80:
        raise ValueError(f"it is too long; {_EXAMPLE}")
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{}T{}:{}:{}".format(*compact.groups())
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        raise ValueError(f"a bare number could be any spreadsheet's day count; {_EXAMPLE}")
    if not text.isascii():
        for word, half in _HALVES.items():
            text = re.sub(rf"{word} ?([\d:.]+)", rf" \1 {half}", text)
    if parts := _PARTS.fullmatch(text):
        return parts
    if (ending := re.search(r":\d\d.*? (\S+)$", text)) and _PARTS.match(text):
        raise ValueError(
            f"'{ending[1]}' is no zone or scale that I read; end the time in an offset "
            "such as +02:00, or in UTC, TAI, TT, TDB or GPS"
        )
    raise ValueError(f"it needs a date and a time of day; {_EXAMPLE}")


def stated_scale(text: str) -> str | None:
    """The scale or offset that a time ends in: UTC for any of its names, and empty for none.

    None if the text is not laid out as a time.
    """
    try:
        parts = _parts(text)
    except ValueError:
        return None
    scale, zone = (parts["scale"] or "").upper(), parts["zone"] or ""
    if scale in time.SCALES and scale != "UTC":
        return scale
    if re.search("[1-9]", zone):
        return zone
    return "UTC" if scale or zone else ""


def read_time(text: str) -> int:
    """UTC, unless it ends in a zone or in TAI, TT, TDB or GPS. Raises ValueError with the fix."""
    parts = _parts(text)
    hour = int(parts["hour"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("AM and PM go with hours from 1 to 12")
        hour %= 12
        if parts["half"][0].lower() == "p":
            hour += 12
    second = (parts["second"] or "00").replace(",", ".")
    scale = (parts["scale"] or "UTC").upper()
    if scale in ("GMT", "ZULU"):
        scale = "UTC"
    zone = parts["zone"] or ""
    time.check_zone(zone)
    if scale != "UTC" and re.search("[1-9]", zone):
        raise ValueError(f"{scale} has no zones; give the scale or the zone, but not both")
    if len(zone) == 3:
        zone += "00"
    return time.parse(
        f"{_iso_date(parts['date'])}T{hour:02}:{parts['minute']}:{second}{zone}", scale
    )
