"""Orbits about the Earth, in EME2000, and the two-body problem for any conic."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, floats
from sim.errors import InputError

EARTH_RADIUS_M = 6_378_137.0
EARTH_MU = 3.986004418e14
EARTH_J2 = 1.08262668e-3


class Orbit(Protocol):
    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        """Position in m and velocity in m/s."""


class Tabulated(ABC):
    """An orbit from a file, which holds only for some times."""

    warnings: tuple[str, ...]

    @abstractmethod
    def require(self, start_us: int, stop_us: int) -> None:
        """Raises InputError unless it covers this span."""


def stumpff(z: Floats) -> tuple[Floats, Floats]:
    """(1 - cos x) / x² and (x - sin x) / x³ for x² = z, continued to z <= 0."""
    small = np.abs(z) < 1e-2
    safe = np.where(small, 1.0, z)
    x = np.sqrt(np.abs(safe))
    cosine, sine = (np.cos(x), np.sin(x)) if (z >= 0).all() else (np.cosh(x), np.sinh(x))
    c2 = 1 / 2 - z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z / 3628800)))
    c3 = 1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880 - z / 39916800)))
    return np.where(small, c2, (1 - cosine) / safe), np.where(small, c3, (x - sine) / (x * safe))


def conic(
    periapsis: float, eccentricity: float, mu: float, since_periapsis_s: ArrayLike
) -> tuple[Floats, Floats]:
    """Position and velocity with X to periapsis and Z along the orbit normal, for any eccentricity."""
    q, e = periapsis, eccentricity
    # In units of q and sqrt(q³/mu), Kepler's universal equation is t = s + e s³ c3((1 - e) s²).
    t = floats(since_periapsis_s) * np.sqrt(mu / q**3)
    if e < 1:
        period = 2 * np.pi / (1 - e) ** 1.5
        t = t - period * np.rint(t / period)
    # It is convex in s, so Newton's method converges from any upper bound.
    span = np.abs(t)
    s = np.minimum(span, np.cbrt(np.pi**2 * span / max(e, 1e-300)))
    if e < 1:
        s = np.minimum(s, np.pi / np.sqrt(1 - e))
    elif e > 1:
        s = np.minimum(s, np.arcsinh(span * np.sqrt(e - 1)) / np.sqrt(e - 1))
    for _ in range(100):
        c2, c3 = stumpff((1 - e) * s * s)
        step = (s + e * s**3 * c3 - span) / (1 + e * s * s * c2)
        if (np.abs(step) <= 1e-14 * (1 + s)).all():
            break
        s = s - step
    s = np.copysign(s, t)
    sine, cosine = s * (1 - (1 - e) * s * s * c3), 1 - (1 - e) * s * s * c2
    position = np.stack([1 - s * s * c2, np.sqrt(1 + e) * sine, 0 * s], axis=-1)
    velocity = np.stack([-sine, np.sqrt(1 + e) * cosine, 0 * s], axis=-1)
    return q * position, velocity * (np.sqrt(mu / q) / (1 + e * s * s * c2))[..., None]


def to_orbit_plane(node_rad: ArrayLike, inclination_rad: float, periapsis_rad: ArrayLike) -> Floats:
    """The rotation from the elements' reference frame to that of `conic`."""
    z = np.array([0.0, 0.0, 1.0])
    nodal = rotations.from_turn(floats(node_rad)[..., None] * z)
    tilted = rotations.turned(nodal, [inclination_rad, 0.0, 0.0])
    return rotations.turned(tilted, floats(periapsis_rad)[..., None] * z)


@dataclass(frozen=True)
class Elements:
    """Kepler's orbit; with `j2`, mean elements that drift at the first-order secular rates."""

    epoch_us: int
    semi_major_axis_m: float
    eccentricity: float
    inclination_rad: float
    raan_rad: float
    arg_perigee_rad: float
    mean_anomaly_rad: float
    j2: bool

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        a, e, cosine = self.semi_major_axis_m, self.eccentricity, np.cos(self.inclination_rad)
        motion = np.sqrt(EARTH_MU / a**3)
        drift = self.j2 * 0.75 * EARTH_J2 * motion * (EARTH_RADIUS_M / (a * (1 - e * e))) ** 2
        node_rate, perigee_rate = -2 * drift * cosine, drift * (5 * cosine**2 - 1)
        pace = 1 + drift * np.sqrt(1 - e * e) * (3 * cosine**2 - 1) / motion

        since_s = (floats(time_us) - self.epoch_us) / 1e6
        since_perigee_s = self.mean_anomaly_rad / motion + pace * since_s
        position, velocity = conic(a * (1 - e), e, EARTH_MU, since_perigee_s)
        drifted_s = since_s if self.j2 else 0.0
        plane = to_orbit_plane(
            self.raan_rad + node_rate * drifted_s,
            self.inclination_rad,
            self.arg_perigee_rad + perigee_rate * drifted_s,
        )
        velocity = pace * velocity + np.cross([0.0, 0.0, perigee_rate], position)
        position, velocity = rotations.unapply(plane, np.stack([position, velocity]))
        return position, velocity + np.cross([0.0, 0.0, node_rate], position)


class Tle:
    """A two-line element set, propagated by SGP4."""

    def __init__(self, line1: str, line2: str) -> None:
        """Raises ValueError, with the reason, for lines that are not a TLE."""
        from sgp4.api import Satrec
        from sgp4.earth_gravity import wgs72
        from sgp4.io import compute_checksum, twoline2rv

        self.lines = line1.strip(), line2.strip()
        for number, line in enumerate(self.lines, 1):
            if len(line) != 69 or not line.isascii() or not line.startswith(f"{number} "):
                raise ValueError(
                    f"line {number} must start with '{number} ' and have 69 characters"
                )
            if line[-1] != str(compute_checksum(line)):
                raise ValueError(f"line {number} fails its checksum; copy it again")
        try:
            twoline2rv(*self.lines, wgs72)  # unlike the fast parser, it checks the columns
        except (ValueError, ArithmeticError, TypeError) as error:
            raise ValueError("its fields are not in the columns of a TLE; copy it again") from error
        self._satellite = Satrec.twoline2rv(*self.lines)
        self.epoch_us = time.from_utc_jd(self._satellite.jdsatepoch, self._satellite.jdsatepochF)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tle, self.lines

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        from sgp4.api import SGP4_ERRORS

        times, satellite = floats(time_us), self._satellite
        fraction = satellite.jdsatepochF + (times.ravel() - self.epoch_us) / time.DAY
        errors, *state = satellite.sgp4_array(np.full(times.size, satellite.jdsatepoch), fraction)
        if errors.any():
            first = np.flatnonzero(errors)[0]
            raise InputError(
                f"orbit.tle cannot be propagated to {time.utc_text(int(times.ravel()[first]), 0)}: "
                f"{SGP4_ERRORS[errors[first]]}. Use a TLE from nearer that date."
            )
        teme = 1e3 * floats(state).reshape(2, *times.shape, 3)
        position, velocity = rotations.unapply(frames.teme_frame(times), teme)
        return position, velocity
