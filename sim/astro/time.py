"""Time as the onboard clock keeps it: whole TAI microseconds since 1958-01-01."""

import re
from datetime import UTC, date, datetime

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro.arrays import Floats, Ints, floats

SECOND = 1_000_000
DAY = 86_400 * SECOND
SCALES = ("UTC", "TAI", "TT", "TDB", "GPS")
FIRST_YEAR, LAST_YEAR = 1960, 2099

_EPOCH = date(1958, 1, 1)
_EPOCH_JD = 2436204.5
_TT_MINUS_TAI = 32_184_000
_GPS_MINUS_TAI = -19 * SECOND
_ISO = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d*)?))?"
    r"\s*(?:Z|([+-])(\d\d):?(\d\d))?",
    re.IGNORECASE | re.ASCII,
)


def _tai_minus_utc(day: Ints, of_day_us: ArrayLike = 0) -> Ints:
    """With the rubber seconds of the 1960s. No leap second is assumed after the last known one."""
    year, month, day_of_month, _, _ = erfa.ufunc.jd2cal(_EPOCH_JD, day)
    seconds, _ = erfa.ufunc.dat(year, month, day_of_month, np.clip(floats(of_day_us) / DAY, 0, 1))
    return np.asarray(np.rint(seconds * 1e6), np.int64)


def from_calendar(day: ArrayLike, of_day_us: ArrayLike, scale: str = "UTC") -> Ints:
    """From days since 1958-01-01 and the time of day, both as the scale's calendar reads."""
    days = np.asarray(day, np.int64)
    reading: Ints = days * DAY + np.asarray(of_day_us, np.int64)
    if scale == "UTC":
        return reading + _tai_minus_utc(days, of_day_us)
    if scale == "TDB":
        ahead_s = erfa.dtdb(_EPOCH_JD, reading / DAY, 0.0, 0.0, 0.0, 0.0)
        return reading - _TT_MINUS_TAI - np.asarray(np.rint(ahead_s * 1e6), np.int64)
    return reading - {"TAI": 0, "TT": _TT_MINUS_TAI, "GPS": _GPS_MINUS_TAI}[scale]


def calendar(when: date, hour: int, minute: int, second: float, scale: str) -> tuple[int, int]:
    """The arguments of `from_calendar`. Raises ValueError, with the reason, for no such time."""
    if not FIRST_YEAR <= when.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    day = (when - _EPOCH).days
    last_second = 60.0
    if second >= 60 and (hour, minute, scale) == (23, 59, "UTC"):
        days = np.array([day + 1, day])
        tomorrow, tonight = _tai_minus_utc(days, [0, DAY])
        last_second += (tomorrow - tonight) / SECOND
    if hour > 23 or minute > 59 or second >= last_second:
        raise ValueError("that day has no such time")
    return day, (hour * 3600 + minute * 60) * SECOND + round(second * SECOND)


def check_zone(zone: str) -> None:
    """Raises ValueError unless some place keeps this offset, such as +02, -0330 or +05:45."""
    if not (offset := re.fullmatch(r"([+-]\d\d):?(\d\d)?", zone)):
        return
    hours, minutes = int(offset[1]), int(offset[2] or 0)
    if minutes not in (0, 30, 45) or not (-12, 0) <= (hours, minutes) <= (14, 0):
        raise ValueError(
            f"there is no time zone {zone}; zones run from -12:00 to +14:00, "
            "and end in :00, :30 or :45"
        )


def read_calendar(text: str, scale: str = "UTC") -> tuple[int, int]:
    """`calendar`, from ISO 8601 with a month and day or a day of the year. Raises ValueError."""
    if not (match := _ISO.fullmatch(text.strip())):
        raise ValueError("write it like 1987-03-02T01:56:02.112")
    year, month, day, day_of_year, hour, minute, second, sign, zone_h, zone_min = match.groups()
    if day_of_year:
        when = date.fromordinal(max(date(int(year), 1, 1).toordinal() + int(day_of_year) - 1, 1))
        if when.year != int(year):
            raise ValueError(f"{year} has no day {day_of_year}")
    else:
        when = date(int(year), int(month), int(day))
    days, of_day_us = calendar(when, int(hour), int(minute), float(second or 0), scale)
    if sign:
        check_zone(f"{sign}{zone_h}:{zone_min}")
        zone_us = (int(zone_h) * 60 + int(zone_min)) * 60 * SECOND
        if zone_us:  # with no offset, a leap second must stay in its own day
            utc_us = of_day_us - zone_us if sign == "+" else of_day_us + zone_us
            carry, of_day_us = divmod(utc_us, DAY)
            days += carry
    return days, of_day_us


def parse(text: str, scale: str = "UTC") -> int:
    """From ISO 8601 in one of `SCALES`. Raises ValueError, with the reason, for no such time."""
    return int(from_calendar(*read_calendar(text, scale), scale))


def from_datetime(moment: datetime) -> int:
    """A datetime with no zone is taken as UTC."""
    utc = moment.astimezone(UTC) if moment.tzinfo else moment
    second = utc.second + utc.microsecond / 1e6
    return int(from_calendar(*calendar(utc.date(), utc.hour, utc.minute, second, "UTC")))


def to_utc_calendar(time_us: ArrayLike) -> tuple[Ints, Ints]:
    """Days since 1958 and the UTC time of day, which passes 24 h during a leap second."""
    times = np.asarray(time_us, np.int64)
    day = times // DAY
    before_utc_midnight = times < day * DAY + _tai_minus_utc(day)
    day = np.where(before_utc_midnight, day - 1, day)
    of_day = times - day * DAY
    return day, of_day - _tai_minus_utc(day, of_day - _tai_minus_utc(day))


def utc_texts(time_us: ArrayLike, digits: int = 3) -> list[str]:
    """ISO 8601, cut to 0, 3 or 6 decimals."""
    day, of_day = to_utc_calendar(np.atleast_1d(time_us))
    leap = of_day >= DAY
    of_day = np.where(leap, of_day - SECOND, of_day)  # NumPy knows no leap seconds
    stamps = np.datetime64(_EPOCH, "us") + (day * DAY + of_day).astype("m8[us]")
    precision = {0: "M8[s]", 3: "M8[ms]", 6: "M8[us]"}[digits]
    texts: list[str] = stamps.astype(precision).astype(str).tolist()
    for index in np.flatnonzero(leap):
        texts[index] = texts[index].replace("T23:59:59", "T23:59:60")
    return texts


def utc_text(time_us: int, digits: int = 3) -> str:
    """One time, as `utc_texts` gives it."""
    return utc_texts(time_us, digits)[0]


def floor_to_mark(time_us: int, step_us: int) -> int:
    """The last time, not after this one, at which the UTC time of day is a multiple of the step."""
    day, of_day = to_utc_calendar(time_us)
    return int(from_calendar(day, min(int(of_day), DAY - 1) // step_us * step_us))


def tt_jd(time_us: ArrayLike) -> tuple[float, Floats]:
    """A two-part Julian date in TT, for ERFA."""
    return _EPOCH_JD, (floats(time_us) + _TT_MINUS_TAI) / DAY


def from_tt_jd(jd: float) -> float:
    """From a Julian date in TT, to about 40 µs."""
    return (jd - _EPOCH_JD) * DAY - _TT_MINUS_TAI


def utc_jd(time_us: ArrayLike) -> tuple[Floats, Floats]:
    """A two-part Julian date in UTC, which also stands in for UT1."""
    day, of_day = to_utc_calendar(time_us)
    return floats(day + _EPOCH_JD), floats(of_day / DAY)


def from_utc_jd(whole: float, fraction: float) -> int:
    """From a two-part Julian date in UTC."""
    day, of_day = divmod(whole - _EPOCH_JD + fraction, 1)
    return int(from_calendar(int(day), round(of_day * DAY)))
