"""Compiles an attitude profile into the onboard table of polynomial segments."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pyfsw import Table
from pyfsw.dictionary import ROWS, TABLES
from sim.astro import rotations
from sim.astro.arrays import distinct
from sim.astro.curves import Curve
from sim.errors import InputError
from sim.formats.aem import AttitudeSegment, attitude_segments
from sim.formats.ndm import read_message
from sim.formats.products import Product
from sim.record import ProfilePart
from sim.spec.scenario import Scenario
from sim.spec.spacecraft import Limits

_LONGEST_TURN_RAD = 2.0
_OVERSHOOT = 0.005  # of each limit: how much more than the rows' own curve a segment may ask for


def unbroken_parts(file: str, segments: Sequence[AttitudeSegment]) -> list[ProfilePart]:
    """Two rows at one time are a break, like that between two segments."""
    parts = []
    for whole in segments:
        breaks = [
            0,
            *(np.flatnonzero(np.diff(whole.time_us) == 0) + 1).tolist(),
            len(whole.time_us),
        ]
        for first, end in pairwise(breaks):
            times, rates = whole.time_us[first:end], whole.rate_body_rad_s
            rows = replace(
                whole,
                time_us=times,
                inertial_to_body=whole.inertial_to_body[first:end],
                rate_body_rad_s=None if rates is None else rates[first:end],
                lines=whole.lines[first:end],
                start_us=max(whole.start_us, int(times[0])),
                stop_us=min(whole.stop_us, int(times[-1])),
            )
            if rows.start_us < rows.stop_us:
                parts.append(ProfilePart(file, rows))
            elif len(times) == 1 and whole.start_us <= times[0] <= whole.stop_us:
                twin = first - 1 if first and whole.time_us[first - 1] == times[0] else end
                step = rotations.angle_apart(
                    whole.inertial_to_body[first], whole.inertial_to_body[twin]
                )
                if step > 2 * whole.rounding_rad + 1e-9:
                    raise InputError(
                        f"{file}, line {rows.lines[0]}: this row and its neighbour give two "
                        "attitudes for one time. Delete the wrong one."
                    )
    return parts


def read_profile(
    scenario: Scenario, files: Sequence[tuple[str, Product]], warnings: list[str]
) -> list[ProfilePart]:
    """The parts of every AEM, in order of time. Each file comes with its name for causes.

    Doubts about the files are added to `warnings`. Raises InputError for one that cannot be flown.
    """
    parts: list[ProfilePart] = []
    for name, product in files:
        message = read_message(product.text, product.label)
        warnings += message.warnings
        parts += unbroken_parts(name, attitude_segments(message, scenario.orbit.path))
    return sorted(parts, key=lambda part: part.rows.start_us)


def fit(exact: Curve, start_us: int, stop_us: int, error_rad: float, limits: Limits) -> Curve:
    """The same motion in fewer pieces: within `error_rad` at each knot and half-way between.

    Pieces are halved until they are good enough. At worst they end up as the exact curve's own.
    """
    inner = exact.knots_us[(exact.knots_us > start_us) & (exact.knots_us < stop_us)]
    times = np.concatenate([[start_us], inner, [stop_us]])
    attitudes, rates = exact.attitude(times), exact.rate(times)
    tests = distinct(np.append(times[:-1], (times[1:] + times[:-1]) // 2))
    wanted, asked = exact.attitude(tests), Curve.through(times, attitudes, rates).peaks()
    spare = _OVERSHOOT * np.radians([limits.rate_deg_s, limits.acceleration_deg_s2])
    travelled = np.append(0, np.cumsum(asked[0] * np.diff(times) / 1e6))

    knots = np.array([0, len(times) - 1])
    while True:
        curve = Curve.through(times[knots], attitudes[knots], rates[knots])
        errors = rotations.angle_apart(curve.attitude(tests), wanted)
        bad = np.maximum.reduceat(errors, np.searchsorted(tests, times[knots[:-1]])) > error_rad
        bad |= np.diff(travelled[knots]) > _LONGEST_TURN_RAD
        for ours, theirs, allowed in zip(curve.peaks(), asked, spare, strict=True):
            bad |= ours > np.maximum.reduceat(theirs, knots[:-1]) + allowed
        bad &= np.diff(knots) > 1
        if not bad.any():
            return curve
        knots = distinct(np.append(knots, ((knots[1:] + knots[:-1]) // 2)[bad]))


def profile_table(parts: Sequence[ProfilePart], limits: Limits) -> Table:
    """Where two parts overlap, the later one takes over at its start."""
    images, count = [], 0
    next_starts = [*(part.rows.start_us for part in parts[1:]), parts[-1].rows.stop_us]
    for part, next_start_us in zip(parts, next_starts, strict=True):
        start_us, stop_us = part.rows.start_us, min(part.rows.stop_us, next_start_us)
        if start_us < stop_us:
            error_rad = max(math.radians(limits.profile_fit_deg), 2 * part.rows.rounding_rad)
            curve = fit(part.curve, start_us, stop_us, error_rad, limits)
            rows = np.empty(len(curve.knots_us) - 1, ROWS["PROFILE"].dtype)
            rows["start_us"], rows["stop_us"] = curve.knots_us[:-1], curve.knots_us[1:]
            rows["attitude"] = curve.attitudes[:-1]
            rows["c1"], rows["c2"], rows["c3"] = curve.coefficients
            images.append(rows.tobytes())
            count += len(rows)
    return Table("PROFILE", TABLES["PROFILE"].encode({"segments": count}) + b"".join(images))
