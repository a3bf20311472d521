"""Attitude as a function of time: cubic rotation vectors, from one knot to the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations
from sim.astro.arrays import BATCH_ROWS, Floats, Ints, cross, floats, in_batches, norm

_SMALL_RAD = 1e-3  # below this angle the rate's coefficients are taken as constant
_PEAK_SHARES = np.linspace(0, 1, 5)  # of a piece: where its peaks are looked for
_SPLINE_REACH = 64  # rows: the pull of one on a spline falls by half or more with each
_NUDGE_S = 0.001  # either way, to find an acceleration by differences


def _turn(t: Floats, c1: Floats, c2: Floats, c3: Floats) -> Floats:
    return t * (c1 + t * (c2 + t * c3))


def _body_rate(t: Floats, c1: Floats, c2: Floats, c3: Floats) -> Floats:
    turn, turn_rate = _turn(t, c1, c2, c3), c1 + t * (2 * c2 + 3 * t * c3)
    angle = norm(turn)[..., None]
    safe = np.maximum(angle, _SMALL_RAD)
    first, second = (1 - np.cos(safe)) / safe**2, (safe - np.sin(safe)) / safe**3
    once = cross(turn, turn_rate)
    return floats(turn_rate - first * once + second * cross(turn, once))


def _turn_rate(turn: Floats, body_rate: Floats) -> Floats:
    half = np.maximum(norm(turn)[..., None], _SMALL_RAD) / 2
    once = cross(turn, body_rate)
    return floats(
        body_rate + once / 2 + (1 - half / np.tan(half)) / (2 * half) ** 2 * cross(turn, once)
    )


def summed_turns(attitudes: Floats) -> Floats:
    """The running sum of the turns from each attitude to the next, from zero at the first."""
    summed = np.zeros((len(attitudes), 3))
    np.cumsum(rotations.turns_along(attitudes), axis=0, out=summed[1:])
    return summed


def spline_rates(
    time_us: Ints, turns_rad: Floats, at_rest: tuple[bool, bool] = (False, False)
) -> Floats:
    """The rate at each row of a cubic spline, which may be `at_rest` at its first and last."""
    from scipy.interpolate import CubicSpline

    def of_batch(batch: slice) -> Floats:
        first, end = max(batch.start - _SPLINE_REACH, 0), batch.stop + _SPLINE_REACH
        since_s = (time_us[first:end] - time_us[first]) / 1e6
        rests = at_rest[0] and first == 0, at_rest[1] and end >= len(time_us)
        ends = [(1, np.zeros(3)) if rest else "not-a-knot" for rest in rests]
        spline = CubicSpline(since_s, turns_rad[first:end], bc_type=ends)  # type: ignore[call-overload]
        return floats(spline(since_s[batch.start - first : batch.stop - first], 1))

    return in_batches(of_batch, len(time_us))


@dataclass(frozen=True)
class Curve:
    """At t seconds into a piece, the attitude is its first turned by c1 t + c2 t² + c3 t³."""

    knots_us: Ints
    attitudes: Floats
    """At each knot."""
    coefficients: Floats
    """c1, c2 and c3, each with a row per piece."""

    @classmethod
    def through(
        cls, knots_us: Ints, attitudes: Floats, rates_rad_s: Floats | None = None
    ) -> "Curve":
        """Continuous in attitude and rate. With no rates, they are those of a cubic spline.

        There must be two knots or more, in increasing order. Rates are in body axes.
        """
        if rates_rad_s is None:
            rates_rad_s = spline_rates(knots_us, summed_turns(attitudes))
        return cls.of_pieces(knots_us, attitudes, rates_rad_s[:-1], rates_rad_s[1:])

    @classmethod
    def of_pieces(
        cls, knots_us: Ints, attitudes: Floats, leaving_rad_s: Floats, arriving_rad_s: Floats
    ) -> "Curve":
        """Each piece has its own first and last rate, so the rate may step at a knot."""
        spans_s = np.diff(knots_us)[:, None] / 1e6

        def cubics(pieces: slice) -> Floats:
            span, first = spans_s[pieces], leaving_rad_s[pieces]
            turns = rotations.turns_along(attitudes[pieces.start : pieces.stop + 1])
            last, mean = _turn_rate(turns, arriving_rad_s[pieces]), turns / span
            squared = (3 * mean - 2 * first - last) / span
            return np.stack([first, squared, (first + last - 2 * mean) / span**2], axis=1)

        return cls(knots_us, attitudes, in_batches(cubics, len(spans_s)).swapaxes(0, 1))

    def clipped(self, start_us: int, stop_us: int) -> "Curve":
        """The same motion from one time to another, with knots at both."""
        if (start_us, stop_us) == (self.knots_us[0], self.knots_us[-1]):
            return self
        inner = self.knots_us[(self.knots_us > start_us) & (self.knots_us < stop_us)]
        times = np.concatenate([[start_us], inner, [stop_us]])
        return Curve.of_pieces(
            times, self.attitude(times), self.rate(times[:-1]), self.rate_before(times[1:])
        )

    def patched(self, patches: Sequence["Curve"]) -> "Curve":
        """With these in place of its own pieces. They are in order, and run from knot to knot."""
        if not patches:
            return self
        spans, reached = [], 0
        for patch in patches:
            first, last = np.searchsorted(self.knots_us, patch.knots_us[[0, -1]])
            spans += [(self, slice(reached, first)), (patch, slice(0, len(patch.knots_us) - 1))]
            reached = last
        spans.append((self, slice(reached, None)))
        return Curve(
            np.concatenate([curve.knots_us[span] for curve, span in spans]),
            np.concatenate([curve.attitudes[span] for curve, span in spans]),
            np.concatenate([curve.coefficients[:, span] for curve, span in spans], axis=1),
        )

    def piece_at(self, time_us: ArrayLike) -> Ints:
        """A knot belongs to the piece that starts there; a time outside, to the nearest piece."""
        return np.asarray(self.knots_us[1:-1].searchsorted(np.asarray(time_us), side="right"))

    @cached_property
    def _by_piece(self) -> Floats:
        """The coefficients with each piece's together, as `take` needs them to be quick."""
        return np.ascontiguousarray(self.coefficients.swapaxes(0, 1))

    def _cubics(self, piece: Ints) -> list[Floats]:
        """c1, c2 and c3 of these pieces, by columns: NumPy is quick along a long axis."""
        rows = np.asfortranarray(self._by_piece.take(piece, axis=0))
        return [rows[..., power, :] for power in range(3)]

    def _at(
        self, formula: Callable[[Floats, Ints], Floats], time_us: ArrayLike, piece: Ints | None
    ) -> Floats:
        """`formula` takes the seconds into each piece, as a column, and the pieces."""
        times = np.asarray(time_us)
        pieces = self.piece_at(times) if piece is None else piece
        t = floats((times - self.knots_us[pieces]) / 1e6)[..., None]
        if pieces.ndim != 1 or times.shape != pieces.shape or len(times) <= BATCH_ROWS:
            return formula(t, pieces)
        return in_batches(lambda rows: formula(t[rows], pieces[rows]), len(times))

    def attitude(self, time_us: ArrayLike, piece: Ints | None = None) -> Floats:
        """EME2000 to body. Past either end, the nearest piece runs on."""

        def formula(t: Floats, pieces: Ints) -> Floats:
            first = np.asfortranarray(self.attitudes[pieces])
            return rotations.turned(first, _turn(t, *self._cubics(pieces)))

        return self._at(formula, time_us, piece)

    def rate(self, time_us: ArrayLike, piece: Ints | None = None) -> Floats:
        """In rad/s, in body axes. `piece` chooses the side of a knot."""
        return self._at(lambda t, pieces: _body_rate(t, *self._cubics(pieces)), time_us, piece)

    def rate_before(self, time_us: Ints) -> Floats:
        """As `rate`, but at a knot it is that of the piece that ends there."""
        return self.rate(time_us, self.piece_at(time_us - 1))

    @cached_property
    def peaks(self) -> Floats:
        """Two rows: the greatest rate in rad/s in each piece, and acceleration in rad/s²."""
        spans_s = np.diff(self.knots_us)[:, None] / 1e6

        def of_pieces(pieces: slice) -> Floats:
            cubics = self._cubics(np.arange(*pieces.indices(len(spans_s))))
            t = _PEAK_SHARES[:, None, None] * spans_s[pieces]
            before, after = _body_rate(t - _NUDGE_S, *cubics), _body_rate(t + _NUDGE_S, *cubics)
            found = [norm(before + after) / 2, norm(after - before) / (2 * _NUDGE_S)]
            return floats(np.max(found, axis=1).T)

        return in_batches(of_pieces, len(spans_s)).T
