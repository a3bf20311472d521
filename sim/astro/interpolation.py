"""The attitude between rows, by each method that a file may name, and by a spline if it names none."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Bools, Floats, Ints, distinct, floats, norm, unit
from sim.astro.curves import Curve, spline_rates, summed_turns
from sim.astro.windows import runs

Frame = Callable[[Ints], Floats]
"""EME2000 to a frame that turns, at some times."""
_Path = Callable[[Ints, Ints], Floats]
"""The attitude at some times, each by the formula of the step from a given row to the next."""

_CLOSE_RAD = 1e-6
_MOST_HALVINGS = 4
_NUDGE_US = 10_000
_HALF_SECOND_US = 500_000
_LONG_HOLD_STEPS = 4  # a still step this many times as long as a moving one beside it is a hold
_PLAIN_MOTION = 20  # times the rounding


@dataclass(frozen=True)
class Method:
    """A polynomial through the nearest rows. Degree 1 is a steady turn from each row to the next."""

    degree: int
    meets_rates: bool = False
    """True for Hermite's polynomial, false for Lagrange's."""
    frame: Frame | None = None
    """It is the attitude relative to this that is interpolated."""


def frame_rate(frame: Frame, time_us: Ints) -> Floats:
    """In rad/s, in its own axes."""
    return rotations.to_turn(
        rotations.between(frame(time_us - _HALF_SECOND_US), frame(time_us + _HALF_SECOND_US))
    )


def _holds(time_us: Ints, turns_rad: Floats, rounding_rad: float) -> Bools:
    """The steps through which the attitude plainly stands still.

    Two equal rows alone may lie either side of a turning point, or be a slow drift, rounded.
    """
    steps, held = np.diff(time_us), np.zeros(len(turns_rad), bool)
    for first, end in runs(turns_rad <= 2 * rounding_rad):
        beside = [step for step in (first - 1, end) if 0 <= step < len(steps)]
        is_long = (steps[first:end].max() >= _LONG_HOLD_STEPS * steps[beside]).any()
        is_plain = end - first > 1 and (turns_rad[beside] > _PLAIN_MOTION * rounding_rad).any()
        held[first:end] = is_long or is_plain
    return held


def spline(time_us: Ints, attitudes: Floats, rounding_rad: float) -> Curve:
    """A cubic spline through each stretch of motion, which stays at rest through each hold.

    Times must increase. `rounding_rad` is the most by which a row's digits may be out.
    """
    summed = summed_turns(attitudes)
    held = _holds(time_us, norm(np.diff(summed, axis=0)), rounding_rad)
    rates = np.zeros_like(summed)
    for first, last in runs(~held):
        rows = slice(first, last + 1)
        rates[rows] = spline_rates(time_us[rows], summed[rows], (first > 0, last < len(held)))
    rates[:-1][held] = rates[1:][held] = 0.0
    return Curve.through(time_us, attitudes, rates)


def _steady_turns(row_us: Ints, attitudes: Floats) -> _Path:
    turns = rotations.turns_along(attitudes)

    def path(time_us: Ints, step: Ints) -> Floats:
        share = (time_us - row_us[step]) / (row_us[step + 1] - row_us[step])
        return rotations.turned(attitudes[step], share[:, None] * turns[step])

    return path


def _polynomials(row_us: Ints, attitudes: Floats, rates: Floats | None, degree: int) -> _Path:
    """Newton's form, on the quaternion's four numbers. With rates, each row counts twice."""
    quaternions, steps = rotations.continuous(attitudes), np.arange(len(row_us) - 1)
    count = min(degree + 1 if rates is None else degree // 2 + 1, len(row_us))
    first = np.clip(steps - (count - 1) // 2, 0, len(row_us) - count)
    rows = first + np.repeat(np.arange(count), 1 if rates is None else 2)[:, None]
    nodes_s = ((row_us[rows] - row_us[steps]) / 1e6)[..., None]
    terms = quaternions[rows]
    for order in range(1, len(rows)):
        widths_s = nodes_s[order:] - nodes_s[:-order]
        terms[order:] = np.diff(terms[order - 1 :], axis=0) / np.where(widths_s, widths_s, 1.0)
        if order == 1 and rates is not None:
            slopes = rotations.then(quaternions, np.pad(rates / 2, ((0, 0), (0, 1))))
            terms[1::2] = slopes[rows[1::2]]

    def path(time_us: Ints, step: Ints) -> Floats:
        since_s = ((time_us - row_us[step]) / 1e6)[:, None]
        total = np.zeros((len(step), 4))
        for term, node_s in zip(terms[::-1], nodes_s[::-1], strict=True):
            total = term[step] + (since_s - node_s[step]) * total
        return unit(total)

    return path


def _along(path: _Path, row_us: Ints, smooth: bool, error_rad: float) -> Curve:
    """Cubics that keep to a path. If `smooth`, a small step in its rate at a row is rounded off."""

    def rate(time_us: Ints, step: Ints) -> Floats:
        nudge_us = np.clip(np.diff(row_us)[step] // 100, 1, _NUDGE_US)
        turn = rotations.between(path(time_us - nudge_us, step), path(time_us + nudge_us, step))
        return floats(rotations.to_turn(turn) / (2e-6 * nudge_us[:, None]))

    knots = row_us
    for _ in range(_MOST_HALVINGS + 1):
        step = np.searchsorted(row_us, knots[:-1], side="right") - 1
        leaving, arriving = rate(knots[:-1], step), rate(knots[1:], step)
        if smooth:
            leaving[1:] = arriving[:-1] = (leaving[1:] + arriving[:-1]) / 2
        attitudes = path(knots, np.append(step, step[-1]))
        curve = Curve.of_pieces(knots, attitudes, leaving, arriving)
        spans = np.diff(knots)
        tests = [knots[:-1] + spans * quarter // 4 for quarter in (1, 2, 3)]
        errors = [rotations.angle_apart(curve.attitude(test), path(test, step)) for test in tests]
        strays = np.max(errors, axis=0) > error_rad
        if not strays.any():
            break
        knots = distinct(np.append(knots, tests[1][strays]))
    return curve


def by_method(
    method: Method, time_us: Ints, attitudes: Floats, rates: Floats | None, error_rad: float
) -> Curve:
    """The curve that a method draws through rows of EME2000 to body, to within `error_rad`.

    `rates` are in rad/s in body axes, relative to inertial space. Times must increase.
    """
    frame = method.frame
    rates = rates if method.meets_rates else None
    if frame:
        attitudes = rotations.between(frame(time_us), attitudes)
        if rates is not None:
            rates = rates - rotations.apply(attitudes, frame_rate(frame, time_us))
    is_linear = method.degree == 1 or (len(time_us) == 2 and rates is None)
    if is_linear:
        relative = _steady_turns(time_us, attitudes)
    else:
        relative = _polynomials(time_us, attitudes, rates, method.degree)

    def path(when_us: Ints, step: Ints) -> Floats:
        attitude = relative(when_us, step)
        return rotations.then(frame(when_us), attitude) if frame else attitude

    return _along(path, time_us, not is_linear, max(error_rad, _CLOSE_RAD))
