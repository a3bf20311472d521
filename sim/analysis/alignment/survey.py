"""From a run's telemetry to the alignment table to uplink."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sim.analysis.alignment.calibration import GROUP_SAMPLES, Pairs, calibrate, track_groups
from sim.analysis.alignment.fitting import FEWEST_SAMPLES
from sim.analysis.alignment.writeup import add_line, add_temperature_model
from sim.astro import time
from sim.astro.arrays import Floats, distinct, floats
from sim.formats.products import Product
from sim.formats.sheets import format_alignment
from sim.ground.findings import Findings
from sim.spec.scenario import Scenario

TABLE_NAME = "alignment.csv"
_LEAST_RANGE_C = 0.5


def _unseen(combination: Floats, names: list[str]) -> str:
    parts = [
        f"{name} about {'XYZ'[axis]} ({value:+.2f})"
        for name, turn in zip(names, combination.reshape(-1, 3), strict=True)
        for axis, value in enumerate(turn * np.sign(combination[np.argmax(np.abs(combination))]))
        if abs(value) > 0.1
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


def analyse_alignment(
    scenario: Scenario, packets: NDArray[np.void], thermal: Floats, found: Findings
) -> None:
    """`thermal` has the time, the temperature and the instruments' power from each housekeeping packet."""
    pairs = Pairs.of(scenario, packets)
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
    for axis, name in ((1, "pitch"), (2, "yaw")):
        fit, first = add_line(
            name,
            times,
            temperatures if varies else 0 * temperatures + temperatures.mean(),
            differences[:, axis - 1],
            found,
        )
        slope[axis] = fit.values[1] * (abs(fit.values[1]) > 3 * fit.sigmas[1])
        since_us = max(since_us, times[first] * bool(first))
    if varies:
        changed = np.append(np.diff(thermal[:, 2], prepend=thermal[0, 2]) != 0, False)[:-1]
        rows = thermal[changed | (np.arange(len(thermal)) % max(len(thermal) // 1000, 1) == 0)]
        add_temperature_model(
            rows[:, 0], rows[:, 1], rows[:, 2], scenario.observer(rows[:, 0]).day_fraction(), found
        )
    else:
        found.warnings.append(
            "The temperature hardly changes, so the table has no temperature term."
        )

    pairs = pairs.rows(pairs.time_us >= since_us)
    warmth = temperature_at(pairs.time_us)
    reference_c, turns = float(warmth.mean()), pairs.turns.copy()
    turns[:, :-1] -= (warmth - reference_c)[:, None, None] * slope
    calibration, names = calibrate(replace(pairs, turns=turns)), list(scenario.spacecraft.trackers)
    sigmas = np.sqrt(calibration.covariance.diagonal()).reshape(-1, 3)
    for name, turn, sigma in zip(
        names, calibration.turns_arcsec.tolist(), sigmas.tolist(), strict=True
    ):
        row = {f"{axis}_arcsec": value for axis, value in zip("xyz", turn, strict=True)}
        row |= {f"sigma_{axis}_arcsec": value for axis, value in zip("xyz", sigma, strict=True)}
        found.add("calibration", tracker=name, at_c=reference_c, **row)
    for combination in calibration.unseen:
        found.add("what_the_calibration_cannot_see", turn=_unseen(combination, names))
    text = format_alignment(
        dict(zip(names, calibration.turns_arcsec, strict=True)), slope, reference_c
    )
    found.products.append(Product(TABLE_NAME, text.encode()))
