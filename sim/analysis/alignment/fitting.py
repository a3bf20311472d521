"""Misalignment against temperature, and temperature against its three causes."""

from dataclasses import dataclass

import numpy as np

from sim.astro.arrays import Floats, floats
from sim.astro.bodies import USUAL_DAY

FEWEST_SAMPLES = 10
_FALSE_SHIFTS = 1e-3  # the chance, at most, of finding a shift where there is none
_SIGNIFICANT_SIGMAS = 3
LEAST_VARIATION = 1e-6
"""A column whose range is no more than this does not vary."""
_SHORTEST_LAG_S, _LONGEST_LAG_S, _LAG_TRIALS = 60, 3e6, 23


@dataclass(frozen=True)
class Fit:
    values: Floats
    sigmas: Floats
    """From the residuals' own scatter. Zero, with its value, for a term that the data do not vary."""
    residuals: Floats
    scatter: float

    @property
    def significant_slope(self) -> float:
        """The first column's factor; zero if it is within three sigmas of that."""
        slope = float(self.values[1])
        return slope if abs(slope) > _SIGNIFICANT_SIGMAS * self.sigmas[1] else 0.0


def least_squares(columns: list[Floats], observed: Floats) -> Fit:
    """A constant, and then a factor for each column."""
    varies = np.array([True, *(np.ptp(column) > LEAST_VARIATION for column in columns)])
    design = np.column_stack([np.ones(len(observed)), *columns])[:, varies]
    inverse = np.linalg.pinv(design)
    residuals = observed - design @ (inverse @ observed)
    scatter = float(np.sqrt(residuals @ residuals / max(len(observed) - varies.sum(), 1)))
    values, sigmas = np.zeros((2, len(varies)))
    values[varies], sigmas[varies] = inverse @ observed, scatter * np.linalg.norm(inverse, axis=1)
    return Fit(values, sigmas, residuals, scatter)


def _unexplained(x: Floats, y: Floats) -> Floats:
    """The sum of squares about a straight line, through the first 1, 2, 3... samples."""
    x, y, n = x - x.mean(), y - y.mean(), np.arange(1, len(x) + 1)
    sx, sy = np.cumsum(x), np.cumsum(y)
    xx, xy, yy = (
        np.cumsum(x * x) - sx * sx / n,
        np.cumsum(x * y) - sx * sy / n,
        np.cumsum(y * y) - sy * sy / n,
    )
    return floats(yy - np.where(xx > 1e-9, xy * xy / np.maximum(xx, 1e-9), 0))


def find_shift(temperature_c: Floats, misalignment: Floats) -> int | None:
    """The first sample after the likeliest break in the line, if it is beyond chance. Samples are in
    order of time. It is Chow's test at every date, with Bonferroni's allowance for trying them all.
    """
    count = len(misalignment)
    if count < 2 * FEWEST_SAMPLES:
        return None
    before, after = (
        _unexplained(temperature_c, misalignment),
        _unexplained(temperature_c[::-1], misalignment[::-1])[::-1],
    )
    firsts = np.arange(FEWEST_SAMPLES, count - FEWEST_SAMPLES + 1)
    split = np.maximum(before[firsts - 1] + after[firsts], 0)
    if before[-1] <= 1e-12 * count * (1 + misalignment.var()):
        return None
    chance = (split.min() / before[-1]) ** ((count - 4) / 2)  # the tail of F(2, count - 4)
    return int(firsts[np.argmin(split)]) if chance * len(firsts) < _FALSE_SHIFTS else None


def lagged(time_s: Floats, power: Floats, lag_s: float) -> Floats:
    """Each power holds until the next sample. It starts in balance with the first."""
    result, level = np.empty(len(power)), float(power[0])
    fading = np.exp(-np.diff(time_s, append=time_s[-1]) / lag_s)
    for index, (held, kept) in enumerate(zip(power.tolist(), fading.tolist(), strict=True)):
        result[index] = level
        level = held + (level - held) * kept
    return result


def fit_temperature(
    time_us: Floats,
    temperature_c: Floats,
    power_percent: Floats,
    day_fraction: Floats,
    sunshine: Floats,
) -> tuple[Fit, float | None]:
    """The terms are base_c, instruments_c, sun_c and day_c of a spacecraft's [thermal]; then lag_s.

    `sunshine` is a fraction of that at 1 au. The lag is None if the power never changes.
    """
    from scipy.optimize import minimize_scalar

    time_s, slow = (time_us - time_us[0]) / 1e6, [sunshine - 1, day_fraction - USUAL_DAY]

    def with_lag(log_s: float) -> Fit:
        return least_squares(
            [lagged(time_s, power_percent / 100, np.exp(log_s)), *slow], temperature_c
        )

    if not np.ptp(power_percent):
        return with_lag(0.0), None
    trials = np.linspace(np.log(_SHORTEST_LAG_S), np.log(_LONGEST_LAG_S), _LAG_TRIALS)
    best = min(trials, key=lambda log_s: with_lag(log_s).scatter)
    found = minimize_scalar(
        lambda log_s: with_lag(log_s).scatter, bounds=(best - 0.5, best + 0.5), method="bounded"
    )
    return with_lag(float(found.x)), float(np.exp(found.x))
