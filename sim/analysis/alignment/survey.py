"""From a run's telemetry to the alignment table to uplink."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sim.analysis.alignment.calibration import (
    GROUP_SAMPLES,
    Calibration,
    Pairs,
    calibrate,
    track_groups,
)
from sim.analysis.alignment.fitting import FEWEST_SAMPLES
from sim.analysis.alignment.writeup import add_line, add_temperature_model
from sim.astro import time
from sim.astro.arrays import Floats, distinct, floats
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.formats.products import Product
from sim.formats.sheets import format_alignment
from sim.ground.findings import Findings
from sim.spec.spacecraft import Spacecraft

TABLE_NAME = "alignment.csv"
_LEAST_RANGE_C = 0.5
_LEAST_SHARE = 0.1  # of an unseen combination of turns, for one to be named
_THERMAL_ROWS = 1000


def _unseen(combination: Floats, names: list[str]) -> str:
    signed = combination * np.sign(combination[np.argmax(np.abs(combination))])
    parts = [
        f"{name} about {'XYZ'[axis]} ({value:+.2f})"
        for name, turn in zip(names, signed.reshape(-1, 3), strict=True)
        for axis, value in enumerate(turn)
        if abs(value) > _LEAST_SHARE
    ]
    return " together with ".join(parts)


def _add_days(time_us: Floats, temperature_c: Floats, differences: Floats, found: Findings) -> None:
    days = time.to_utc_calendar(time_us)[0]
    for rows in (days == day for day in distinct(days)):
        pitch, yaw = differences[rows].mean(axis=0).tolist()
        found.add(
            "daily_differences",
            date=time.utc_text(int(time_us[rows][0]))[:10],
            track_groups=int(rows.sum()),
            temperature_c=float(temperature_c[rows].mean()),
            pitch_arcsec=pitch,
            yaw_arcsec=yaw,
        )


def _thinned(thermal: Floats) -> Floats:
    """Evenly spaced rows, and each at which the instruments' power changes."""
    power_changed = np.diff(thermal[:, 2], prepend=thermal[0, 2]) != 0
    stride = max(len(thermal) // _THERMAL_ROWS, 1)
    return floats(thermal[power_changed | (np.arange(len(thermal)) % stride == 0)])


def _add_calibration(
    calibration: Calibration, names: list[str], reference_c: float, found: Findings
) -> None:
    sigmas = np.sqrt(calibration.covariance.diagonal()).reshape(-1, 3)
    for name, turn, sigma in zip(
        names, calibration.turns_arcsec.tolist(), sigmas.tolist(), strict=True
    ):
        row = {f"{axis}_arcsec": value for axis, value in zip("xyz", turn, strict=True)}
        row |= {f"sigma_{axis}_arcsec": value for axis, value in zip("xyz", sigma, strict=True)}
        found.add("calibration", tracker=name, at_c=reference_c, **row)
    for combination in calibration.unseen:
        found.add("what_the_calibration_cannot_see", turn=_unseen(combination, names))


def analyse_alignment(
    craft: Spacecraft, orbit: Orbit, packets: NDArray[np.void], thermal: Floats, found: Findings
) -> None:
    """Adds the fits and the table to `found`; or a warning, if the FINE_SAMPLES `packets` are too few.

    `thermal` has a row per housekeeping packet: µs, °C, and the instruments' power in percent.
    """
    pairs = Pairs.of(craft, orbit, packets)
    times, differences = track_groups(*pairs.differences())
    if len(times) < FEWEST_SAMPLES or not len(thermal):
        needed = FEWEST_SAMPLES * GROUP_SAMPLES
        found.warnings.append(
            f"Alignment needs {needed} samples with the Sun sensor and the trackers together."
        )
        return

    def temperature_at(time_us: Floats) -> Floats:
        return floats(np.interp(time_us, thermal[:, 0], thermal[:, 1]))

    temperatures, slope, since_us = temperature_at(times), np.zeros(3), 0.0
    _add_days(times, temperatures, differences, found)
    varies = np.ptp(temperatures) >= _LEAST_RANGE_C
    if not varies:
        temperatures = np.full_like(temperatures, temperatures.mean())
    for axis, name in ((1, "pitch"), (2, "yaw")):
        fit, first = add_line(name, times, temperatures, differences[:, axis - 1], found)
        slope[axis] = fit.significant_slope
        if first:  # only what follows a shift may be calibrated
            since_us = max(since_us, times[first])
    if varies:
        time_us, temperature_c, power_percent = _thinned(thermal).T
        here = Observer(orbit, time_us)
        add_temperature_model(
            time_us, temperature_c, power_percent, here.day_fraction(), here.sunshine, found
        )
    else:
        found.warnings.append(
            "The temperature hardly changes, so the table has no temperature term."
        )

    pairs = pairs.rows(pairs.time_us >= since_us)
    warmth = temperature_at(pairs.time_us)
    reference_c, turns = float(warmth.mean()), pairs.turns.copy()
    turns[:, :-1] -= (warmth - reference_c)[:, None, None] * slope
    calibration, names = calibrate(replace(pairs, turns=turns)), list(craft.trackers)
    _add_calibration(calibration, names, reference_c, found)
    text = format_alignment(
        dict(zip(names, calibration.turns_arcsec, strict=True)), slope, reference_c
    )
    found.products.append(Product(TABLE_NAME, text.encode()))
