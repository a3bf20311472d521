"""Attitude as a function of time: cubic rotation vectors, from one knot to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations
from sim.astro.arrays import Floats, Ints, cross, floats, norm

_SMALL_RAD = 1e-3  # below this angle the rate's coefficients are taken as constant
_PEAK_SAMPLES = 5
_NUDGE_US = 1000  # either way, to find an acceleration by differences


def _body_rate(turn: Floats, turn_rate: Floats) -> Floats:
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
    turns = rotations.to_turn(rotations.between(attitudes[:-1], attitudes[1:]))
    return np.cumsum(np.vstack([np.zeros(3), turns]), axis=0)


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
            from scipy.interpolate import CubicSpline

            since_s = (knots_us - knots_us[0]) / 1e6
            rates_rad_s = floats(CubicSpline(since_s, summed_turns(attitudes))(since_s, 1))
        return cls.of_pieces(knots_us, attitudes, rates_rad_s[:-1], rates_rad_s[1:])

    @classmethod
    def of_pieces(
        cls, knots_us: Ints, attitudes: Floats, leaving_rad_s: Floats, arriving_rad_s: Floats
    ) -> "Curve":
        """Each piece has its own first and last rate, so the rate may step at a knot."""
        turns = rotations.to_turn(rotations.between(attitudes[:-1], attitudes[1:]))
        span = np.diff(knots_us)[:, None] / 1e6
        first, last, mean = leaving_rad_s, _turn_rate(turns, arriving_rad_s), turns / span
        squared, cubed = (3 * mean - 2 * first - last) / span, (first + last - 2 * mean) / span**2
        return cls(knots_us, attitudes, np.array([first, squared, cubed]))

    def patched(self, patches: Sequence["Curve"]) -> "Curve":
        """With these in place of its own pieces. They are in order, and run from knot to knot."""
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
        return np.asarray(np.searchsorted(self.knots_us[1:-1], np.asarray(time_us), side="right"))

    def _local(self, time_us: ArrayLike, piece: Ints | None) -> tuple[Ints, Floats, Floats]:
        piece = self.piece_at(time_us) if piece is None else piece
        t = floats((np.asarray(time_us) - self.knots_us[piece]) / 1e6)[..., None]
        return piece, t, self.coefficients[:, piece]

    def attitude(self, time_us: ArrayLike, piece: Ints | None = None) -> Floats:
        """EME2000 to body. Past either end, the nearest piece runs on."""
        piece, t, (c1, c2, c3) = self._local(time_us, piece)
        return rotations.turned(self.attitudes[piece], t * (c1 + t * (c2 + t * c3)))

    def rate(self, time_us: ArrayLike, piece: Ints | None = None) -> Floats:
        """In rad/s, in body axes. `piece` chooses the side of a knot."""
        _, t, (c1, c2, c3) = self._local(time_us, piece)
        return _body_rate(t * (c1 + t * (c2 + t * c3)), c1 + t * (2 * c2 + 3 * t * c3))

    def rate_before(self, time_us: Ints) -> Floats:
        """As `rate`, but at a knot it is that of the piece that ends there."""
        return self.rate(time_us, self.piece_at(time_us - 1))

    def peaks(self) -> tuple[Floats, Floats]:
        """The greatest rate in rad/s, and acceleration in rad/s², in each piece."""
        piece = np.arange(len(self.knots_us) - 1)
        times = self.knots_us[:-1] + np.outer(
            np.linspace(0, 1, _PEAK_SAMPLES), np.diff(self.knots_us)
        )
        before, after = self.rate(times - _NUDGE_US, piece), self.rate(times + _NUDGE_US, piece)
        apart_s = 2 * _NUDGE_US / 1e6
        return norm(before + after).max(axis=0) / 2, norm(after - before).max(axis=0) / apart_s
