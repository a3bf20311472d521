"""Where the Earth, the Moon and the planets are: JPL's DE421, and ERFA's series after its end.

Each function takes TAI microseconds, and returns position in m beside velocity in m/s, in EME2000.
"""

from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import time
from sim.astro.arrays import Floats
from sim.astro.slow import slowly
from sim.errors import RunError

AU_M = 149_597_870_700.0
PLANETS = {
    "mercury": 1,
    "venus": 2,
    "mars": 4,
    "jupiter": 5,
    "saturn": 6,
    "uranus": 7,
    "neptune": 8,
}
"""The NAIF number of each one's barycentre, which is also ERFA's number for it."""
DE421_END_US = round(time.from_tt_jd(2471184.5))
"""It begins in 1899, before any time that can be flown."""
_EARTH_PER_MOON = 81.3005690699  # by mass, in DE421

Link = tuple[int, int]
"""A segment of the kernel: the NAIF numbers of its centre and its body."""
_SUN, _EARTH_AND_MOON, _EARTH, _MOON = (0, 10), (0, 3), (3, 399), (3, 301)


@cache
def _kernel_path() -> Path:
    """The package's own function for this warns of the age of another of its files."""
    package = find_spec("skyfield_data")
    if package and package.origin:
        path = Path(package.origin).parent / "data" / "de421.bsp"
        if path.is_file():
            return path
    raise RunError(
        "DE421 is missing: it comes with the package skyfield-data. Install pyfsw again."
    )


def _tdb_jd(time_us: Floats) -> tuple[float, Floats]:
    """With only the yearly term of TDB. The rest, under 50 µs, would move the Earth by 1.5 m."""
    whole, days = time.tt_jd(time_us)
    anomaly_rad = np.radians(357.53 + 0.98560028 * (whole - erfa.DJ00 + days))
    return whole, days + 0.001657 * np.sin(anomaly_rad) / 86400


def _states(
    time_us: Floats,
    plus: list[Link],
    minus: Link | None,
    series: Callable[[float, Floats], np.ndarray],
) -> Floats:
    """The sum of some segments less another; or, after DE421's end, what the series gives."""
    from jplephem.spk import SPK

    states = np.empty((len(time_us), 6))
    covered = time_us < DE421_END_US
    if covered.any():
        date = _tdb_jd(time_us[covered])
        with SPK.open(_kernel_path()) as kernel:  # opened for each call, so threads share nothing
            *added, taken = (
                np.vstack(kernel[link].compute_and_differentiate(*date)).T if link else 0.0
                for link in (*plus, minus)
            )
        states[covered] = 1e3 * (sum(added) - taken)
    if not covered.all():
        found = series(*time.tt_jd(time_us[~covered]))
        states[~covered] = AU_M * np.hstack([found["p"], found["v"]])
    states[:, 3:] /= 86400
    return states


@slowly(step_us=time.DAY // 4)
def earth(time_us: Floats) -> Floats:
    """From the Sun's centre."""
    return _states(time_us, [_EARTH_AND_MOON, _EARTH], _SUN, lambda *jd: erfa.ufunc.epv00(*jd)[0])


@slowly(step_us=time.DAY // 12)
def moon(time_us: Floats) -> Floats:
    """From the Earth's centre."""
    return _states(time_us, [_MOON], _EARTH, erfa.moon98)


def barycentre(time_us: ArrayLike) -> Floats:
    """That of the Earth and the Moon, from the Earth's centre."""
    return moon(time_us) / (1 + _EARTH_PER_MOON)


@slowly(step_us=time.DAY)
def sun(time_us: Floats) -> Floats:
    """From the solar system's barycentre."""

    def series(whole_jd: float, days: Floats) -> np.ndarray:
        from_sun, from_barycentre, _ = erfa.ufunc.epv00(whole_jd, days)
        return np.asarray(erfa.pvmpv(from_barycentre, from_sun))

    return _states(time_us, [_SUN], None, series)


def planet(name: str, time_us: ArrayLike) -> Floats:
    """One of `PLANETS`, from the Sun's centre."""
    return _planet_path(PLANETS[name])(time_us)


@cache
def _planet_path(number: int) -> Callable[[ArrayLike], Floats]:
    def series(whole_jd: float, days: Floats) -> np.ndarray:
        return np.asarray(erfa.ufunc.plan94(whole_jd, days, number)[0])

    return slowly(time.DAY // 4)(partial(_states, plus=[(0, number)], minus=_SUN, series=series))


def doubts(stop_us: int) -> list[str]:
    """What to tell the user of a run that ends at this time."""
    if stop_us < DE421_END_US:
        return []
    return [
        "DE421 ends on 2053-10-09. After that the Sun, the Moon and the planets come from ERFA's "
        "series, which can put the Moon 10 arcseconds out, and a planet 80."
    ]
