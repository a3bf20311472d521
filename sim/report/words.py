"""Wording that the page and the terminal share."""

from typing import Any

from pyfsw import Event
from pyfsw.dictionary import TABLES
from sim.spec.spacecraft import Spacecraft

_UNITS = {"deg": "°", "s": "s", "min": "min", "arcsec": "″"}


def figure(value: Any, digits: int = 4) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    return f"{value + 0.0:.{digits}g}" if abs(value) < 10 ** (digits - 1) else f"{value:.0f}"


def heading(key: str) -> str:
    """`miss_deg` becomes `Miss (°)`."""
    *words, last = key.split("_")
    text = (
        f"{' '.join(words)} ({_UNITS[last]})" if words and last in _UNITS else key.replace("_", " ")
    )
    return text[0].upper() + text[1:].replace("sun", "Sun") if text != "bgdts" else "BGDTs"


def describe(event: Event, craft: Spacecraft) -> str:
    """The event's meaning, with its detail as a name where it has one."""
    text, _, kind = event.text.partition(" Detail: ")
    names = {
        "the table.": {table.code: name for name, table in TABLES.items()},
        "the camera.": dict(enumerate(craft.cameras)),
        "the sensor.": craft.sensor_numbers,
    }.get(kind, {})
    return f"{text} ({names.get(event.detail, event.detail)})" if kind else text
