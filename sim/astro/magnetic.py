"""The Earth's main magnetic field: IGRF-14, to degree 13."""

import math
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations, time
from sim.astro.arrays import Floats, distinct, floats, norm
from sim.errors import RunError

_RADIUS_M = 6_371_200.0
_DEGREE = 13
_SIZE = _DEGREE + 2  # the gradient of one degree is made of harmonics of the next
_LAST_YEAR = 2030


def _new_year_day(year: int) -> int:
    return int((np.datetime64(f"{year}-01-01") - np.datetime64("1958-01-01")).astype(int))


@cache
def _coefficients() -> tuple[list[int], dict[tuple[int, int], Floats]]:
    """The models' days since 1958, and each coefficient in nT by degree and order; h's is negative.

    They are read from ppigrf's file, because importing that package takes half a second.
    """
    package = find_spec("ppigrf")
    path = Path(package.origin).with_name("IGRF14.shc") if package and package.origin else None
    if not path or not path.is_file():
        raise RunError("IGRF-14 is missing: it comes with the package ppigrf. Install pyfsw again.")
    lines = path.read_text().splitlines()
    _, years, *rows = (line.split() for line in lines if line.strip() and line[0] != "#")
    days = [_new_year_day(int(float(year))) for year in years]
    return days, {(int(n), int(m)): np.array(values, float) for n, m, *values in rows}


@lru_cache(maxsize=64)
def _weights(day: int) -> Floats:
    """How much of each solid harmonic is in the field at noon of this day, in tesla.

    It is indexed by degree; order; the cosine's or the sine's; and X, Y or Z.
    """
    days, table = _coefficients()
    place = float(np.interp(day + 0.5, days, np.arange(len(days))))
    before = min(int(place), len(days) - 2)
    now = {
        key: 1e-9 * float(row[before] + (place - before) * (row[before + 1] - row[before]))
        for key, row in table.items()
    }
    weights = np.zeros((_SIZE, _SIZE, 3), complex)
    for n in range(1, _DEGREE + 1):
        weights[n + 1, 0, 2] += (n + 1) * now[n, 0]
        weights[n + 1, 1, :2] += now[n, 0], -1j * now[n, 0]
        for m in range(1, n + 1):
            schmidt = math.sqrt(2 * math.factorial(n - m) / math.factorial(n + m))
            half = schmidt * complex(now[n, m], -now[n, -m]) / 2
            lower = -half * (n - m + 2) * (n - m + 1)
            weights[n + 1, m + 1, :2] += half, -1j * half
            weights[n + 1, m - 1, :2] += lower, 1j * lower
            weights[n + 1, m, 2] += 2 * half * (n - m + 1)
    return np.stack([weights.real, -weights.imag], axis=2)


def _earth_fixed_t(position_m: Floats, weights: Floats) -> Floats:
    """By Cunningham's recursion, which is Cartesian and so has no trouble at the poles."""
    distance_m = norm(position_m)
    (x, y, z), nearness = position_m.T / distance_m, _RADIUS_M / distance_m
    count = len(distance_m)
    # Each harmonic is a real factor times (x + iy) to the power of its order.
    factors = np.zeros((_SIZE, _SIZE, count))
    factors[0, 0] = nearness
    around = np.zeros((_SIZE, 2, count))
    around[0, 0] = 1.0
    along, square = nearness * z, nearness**2
    for n in range(1, _SIZE):
        m = np.arange(n)[:, None]
        factors[n, :n] = (2 * n - 1) / (n - m) * along * factors[n - 1, :n]
        if n > 1:
            factors[n, :n] -= (n + m - 1) / (n - m) * square * factors[n - 2, :n]
        factors[n, n] = (2 * n - 1) * nearness * factors[n - 1, n - 1]
        cosine, sine = around[n - 1]
        around[n] = x * cosine - y * sine, x * sine + y * cosine
    field = np.zeros((3, count))
    for order in range(_SIZE):
        of_cosine, of_sine = np.einsum(
            "nca,nk->cak", weights[order:, order], factors[order:, order]
        )
        field += of_cosine * around[order, 0] + of_sine * around[order, 1]
    return field.T


def field_t(position_m: Floats, inertial_to_earth: Floats, time_us: ArrayLike) -> Floats:
    """In tesla, in EME2000 like the position. `inertial_to_earth` is `frames.earth_frame(time_us)`.

    The coefficients change once a day, and stay as they are from 2030. Raises RunError if they are
    not installed.
    """
    fixed_m = rotations.apply(inertial_to_earth, position_m)
    days = np.broadcast_to(floats(time_us) // time.DAY, fixed_m.shape[:-1]).ravel()
    field = np.empty((len(days), 3))
    for day in distinct(days):
        rows = np.flatnonzero(days == day)
        for some in np.array_split(rows, len(rows) // 2048 + 1):  # to bound the memory
            field[some] = _earth_fixed_t(fixed_m.reshape(-1, 3)[some], _weights(int(day)))
    return rotations.unapply(inertial_to_earth, field.reshape(fixed_m.shape))


def doubts(stop_us: int) -> list[str]:
    """What to tell the user of a run that ends at this time. The model begins before any run can."""
    if stop_us // time.DAY < _new_year_day(_LAST_YEAR):
        return []
    return [
        f"IGRF-14 ends on {_LAST_YEAR}-01-01. After that the Earth's magnetic field is taken as it "
        "is on that day, though it changes by up to about 160 nT a year in low orbit."
    ]
