"""Wording that the page and the terminal share."""

from typing import Any

_UNITS = {"deg": "°", "s": "s", "min": "min", "arcsec": "″"}


def figure(value: Any) -> str:
    if value is None:
        return ""
    return f"{value + 0.0:.4g}" if isinstance(value, float) else str(value)


def heading(key: str) -> str:
    """`miss_deg` becomes `Miss (°)`."""
    *words, last = key.split("_")
    text = (
        f"{' '.join(words)} ({_UNITS[last]})" if words and last in _UNITS else key.replace("_", " ")
    )
    return text[0].upper() + text[1:].replace("sun", "Sun") if text != "bgdts" else "BGDTs"
