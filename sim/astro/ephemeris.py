"""An orbit given as rows of position and velocity from the Earth, in EME2000.

Each step is interpolated about the body that has it in reach, so a file's centre makes no difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import globes
from sim.astro.arrays import Floats, Ints, distinct, dot, floats, norm
from sim.astro.orbits import EARTH_MU, stumpff

MAX_COAST_US = 3_600_000_000
_MU = floats([globe.mu_m3_s2 for globe in globes.CENTRES])


@dataclass(frozen=True)
class Arc:
    """Rows in order of time, and the span within them that may be used."""

    time_us: Ints
    position_m: Floats
    velocity_m_s: Floats
    start_us: int
    stop_us: int


class Steps:
    """From some rows of an arc to the next of each, about the body that has the step in reach.

    `position_m` and `velocity_m_s` hold the steps' starts, and then their ends.
    """

    def __init__(self, arc: Arc, rows: Ints) -> None:
        ends = np.stack([rows, rows + 1])
        time_us, position_m = arc.time_us[ends], arc.position_m[ends]
        self.seconds = (time_us[1] - time_us[0]) / 1e6
        self.centres: Ints = globes.centre_numbers(time_us, position_m).min(axis=0)
        self.mu_m3_s2 = _MU[self.centres]
        centre = globes.centre_states(np.stack([self.centres] * 2), time_us)
        self.position_m = position_m - centre[..., :3]
        self.velocity_m_s = arc.velocity_m_s[ends] - centre[..., 3:]

    def gravity(self, position_m: Floats) -> Floats:
        """The acceleration toward each step's centre, in m/s², at a position from it."""
        per_s2 = self.mu_m3_s2 / np.maximum(norm(position_m), 1.0) ** 3
        return floats(-position_m * per_s2[..., None])


def coast(
    position_m: Floats, velocity_m_s: Floats, since_s: Floats, mu: float = EARTH_MU
) -> tuple[Floats, Floats]:
    """Kepler's orbit through one state, of any shape, at an array of times. `mu` is in m³/s²."""
    r0, root_mu = float(norm(position_m)), np.sqrt(mu)
    climb = float(dot(position_m, velocity_m_s)) / root_mu
    alpha = 2 / r0 - float(dot(velocity_m_s, velocity_m_s)) / mu
    t, k = root_mu * since_s, max(np.sqrt(abs(alpha)), 1e-12)
    # Laguerre's method on the universal equation, which converges from a rough start.
    s = t * alpha if alpha > 0 else np.arcsinh(k * t / r0) / k
    for _ in range(100):
        c2, c3 = stumpff(alpha * s * s)
        u2, u3 = s * s * c2, s**3 * c3
        u0, u1 = 1 - alpha * u2, s - alpha * u3
        miss, r = r0 * u1 + climb * u2 + u3 - t, r0 * u0 + climb * u1 + u2
        bend = climb * u0 + (1 - alpha * r0) * u1
        step = 5 * miss / (r + np.sqrt(np.abs(16 * r * r - 20 * miss * bend)))
        if (np.abs(step) <= 1e-13 * (1 + np.abs(s))).all():
            break
        s = s - step
    start = np.stack([position_m, velocity_m_s])
    to_position = np.stack([1 - u2 / r0, (r0 * u1 + climb * u2) / root_mu], axis=-1)
    to_velocity = np.stack([-root_mu * u1 / (r * r0), 1 - u2 / r], axis=-1)
    return to_position @ start, to_velocity @ start


def _quartics(steps: Steps) -> Floats:
    """For each step, a polynomial in its fraction that gives the position from its centre.

    It is the cubic that meets both states, plus the fourth derivative that gravity implies. No
    other row enters, so uneven steps and manoeuvres do not spoil their neighbours.
    """
    step_s, gravity = steps.seconds[:, None], steps.gravity
    (r0, r1), (v0, v1) = steps.position_m, steps.velocity_m_s * step_s
    ends, middle = gravity(r0) + gravity(r1), (r0 + r1) / 2 + (v0 - v1) / 8
    bulge = np.zeros_like(middle)
    for _ in range(3):
        bulge = (ends - 2 * gravity(middle + bulge / 16)) * step_s**2 / 6
    square, cube = 3 * (r1 - r0) - 2 * v0 - v1, 2 * (r0 - r1) + v0 + v1
    return np.stack([r0, v0, square + bulge, cube - 2 * bulge, bulge], axis=1)


class Ephemeris:
    """Interpolates within each arc, never across two, and coasts from the nearest end outside all.

    Where arcs overlap, the one that starts first holds. Where they touch, the later one does.
    """

    centre = None

    def __init__(self, arcs: Sequence[Arc]) -> None:
        self._spans: list[tuple[int, int]] = []
        pieces, quartics, centres = [], [], []
        for arc in sorted(arcs, key=lambda arc: arc.start_us):
            start = max(arc.start_us, self._spans[-1][1]) if self._spans else arc.start_us
            if start >= arc.stop_us:
                continue
            self._spans.append((start, arc.stop_us))
            times, edges = arc.time_us, np.clip(arc.time_us, start, arc.stop_us)
            rows = np.flatnonzero(np.diff(edges) > 0)
            pieces.append([edges[rows], edges[rows + 1], times[rows], np.diff(times)[rows]])
            steps = Steps(arc, rows)
            quartics.append(_quartics(steps))
            centres.append(steps.centres)
        self._from_us, self._to_us, self._row_us, self._step_us = floats(np.hstack(pieces))
        self._quartics, self._centres = np.concatenate(quartics), np.concatenate(centres)

    @property
    def span(self) -> tuple[int, int]:
        """The first and last times covered. There may be gaps between."""
        return self._spans[0][0], self._spans[-1][1]

    def uncovered(self, start_us: int, stop_us: int) -> tuple[int, int] | None:
        """The first stretch of this span that no arc covers; None if there is none."""
        reached = start_us
        for first, last in self._spans:
            if last < reached:
                continue
            if first > reached:
                return reached, min(first, stop_us)
            if last >= stop_us:
                return None
            reached = last
        return reached, stop_us

    def beyond(self, time_us: Floats) -> int | None:
        """The first of these times that is too far past either end to coast to; None if none is."""
        first, last = self.span
        far = time_us[(time_us < first - MAX_COAST_US) | (time_us > last + MAX_COAST_US)]
        return int(far[0]) if far.size else None

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        shape, times = np.shape(time_us), floats(time_us).ravel()
        piece = np.maximum(np.searchsorted(self._from_us, times, "right") - 1, 0)
        following = np.minimum(piece + 1, len(self._from_us) - 1)
        beyond = times - self._to_us[piece]
        piece = np.where(
            (beyond > 0) & (self._from_us[following] - times < beyond), following, piece
        )
        nearest = np.clip(times, self._from_us[piece], self._to_us[piece])

        step_us = self._step_us[piece, None]
        x = (nearest - self._row_us[piece])[:, None] / step_us
        a, b, c, d, e = np.moveaxis(self._quartics[piece], 1, 0)
        position = a + x * (b + x * (c + x * (d + x * e)))
        velocity = (b + x * (2 * c + x * (3 * d + x * 4 * e))) * (1e6 / step_us)

        outside, centres = np.flatnonzero(nearest != times), self._centres[piece]
        for end in distinct(nearest[outside]):
            rows = outside[nearest[outside] == end]
            since_s = (times[rows] - end) / 1e6
            first, mu = rows[0], _MU[centres[rows[0]]]
            position[rows], velocity[rows] = coast(position[first], velocity[first], since_s, mu)
        centre = globes.centre_states(centres, times)
        position, velocity = position + centre[:, :3], velocity + centre[:, 3:]
        return position.reshape(*shape, 3), velocity.reshape(*shape, 3)
