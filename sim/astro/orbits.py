"""Orbits from elements, and the two-body problem for any conic."""

import unicodedata
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sim.astro import frames, globes, rotations, time
from sim.astro.arrays import Floats, Ints, cross, floats, norm
from sim.errors import InputError

EARTH_RADIUS_M = globes.EARTH.radius_m
EARTH_MU = globes.EARTH.mu_m3_s2
EARTH_J2 = 1.08262668e-3


class Orbit(Protocol):
    @property
    def centre(self) -> str | None:
        """The body that nadir and the orbit frame are about; None for whichever has it in reach."""

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        """In m and m/s from the Earth, in EME2000, at TAI microseconds of any shape."""


class Limited(ABC):
    """An orbit that holds only for some times."""

    @abstractmethod
    def require(self, start_us: int, stop_us: int) -> None:
        """Raises InputError unless it holds through this span."""

    @abstractmethod
    def doubts(self, start_us: int, stop_us: int) -> list[str]:
        """What to tell the user of a run through this span."""


def stumpff(z: Floats) -> tuple[Floats, Floats]:
    """(1 - cos x) / x² and (x - sin x) / x³ for x² = z, continued to z <= 0."""
    small = np.abs(z) < 1e-2
    safe = np.where(small, 1.0, z)
    x = np.sqrt(np.abs(safe))
    cosine, sine = (np.cos(x), np.sin(x)) if (z >= 0).all() else (np.cosh(x), np.sinh(x))
    c2, c3 = (1 - cosine) / safe, (x - sine) / (x * safe)
    if small.any():
        near_c2 = 1 / 2 - z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z / 3628800)))
        near_c3 = 1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880 - z / 39916800)))
        return np.where(small, near_c2, c2), np.where(small, near_c3, c3)
    return c2, c3


def conic(
    periapsis: float, eccentricity: float, mu: float, since_periapsis_s: ArrayLike
) -> tuple[Floats, Floats]:
    """Position and velocity with X to periapsis and Z along the orbit normal, for any eccentricity.

    `periapsis` is in m and `mu` in m³/s²; the results are in m and m/s.
    """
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
        square = s * s
        c2, c3 = stumpff((1 - e) * square)
        step = (s + e * s * square * c3 - span) / (1 + e * square * c2)
        settled = np.abs(step) <= 1e-14 * (1 + s)
        if settled.all():
            break
        s = np.where(settled, s, s - step)  # so that no time's result depends on the others
    s = np.copysign(s, t)
    sine, cosine = s * (1 - (1 - e) * s * s * c3), 1 - (1 - e) * s * s * c2
    position = np.stack([1 - s * s * c2, np.sqrt(1 + e) * sine, 0 * s], axis=-1)
    velocity = np.stack([-sine, np.sqrt(1 + e) * cosine, 0 * s], axis=-1)
    return q * position, velocity * (np.sqrt(mu / q) / (1 + e * s * s * c2))[..., None]


def to_orbit_plane(node_rad: ArrayLike, inclination_rad: float, periapsis_rad: ArrayLike) -> Floats:
    """The rotation from the elements' reference frame to that of `conic`."""
    node, periapsis = floats(node_rad), floats(periapsis_rad)
    mean, half_gap = (node + periapsis) / 2, (node - periapsis) / 2
    sine, cosine = np.sin(inclination_rad / 2), np.cos(inclination_rad / 2)
    x, y = sine * np.cos(half_gap), sine * np.sin(half_gap)
    return np.stack([x, y, cosine * np.sin(mean), cosine * np.cos(mean)], axis=-1)


@dataclass(frozen=True)
class Elements:
    """Kepler's orbit; with `j2`, mean elements that drift at the Earth's first-order secular rates."""

    epoch_us: int
    semi_major_axis_m: float
    eccentricity: float
    inclination_rad: float
    raan_rad: float
    arg_perigee_rad: float
    mean_anomaly_rad: float
    j2: bool
    centre: str = "earth"

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        a, e, cosine = self.semi_major_axis_m, self.eccentricity, np.cos(self.inclination_rad)
        globe = globes.BY_NAME[self.centre]
        motion = np.sqrt(globe.mu_m3_s2 / a**3)
        j2 = EARTH_J2 if self.j2 else 0.0
        drift = 0.75 * j2 * motion * (EARTH_RADIUS_M / (a * (1 - e * e))) ** 2
        node_rate, perigee_rate = -2 * drift * cosine, drift * (5 * cosine**2 - 1)
        pace = 1 + drift * np.sqrt(1 - e * e) * (3 * cosine**2 - 1) / motion

        since_s = (floats(time_us) - self.epoch_us) / 1e6
        since_perigee_s = self.mean_anomaly_rad / motion + pace * since_s
        position, velocity = conic(a * (1 - e), e, globe.mu_m3_s2, since_perigee_s)
        drifted_s = since_s if self.j2 else 0.0
        plane = to_orbit_plane(
            self.raan_rad + node_rate * drifted_s,
            self.inclination_rad,
            self.arg_perigee_rad + perigee_rate * drifted_s,
        )
        velocity = pace * velocity + cross([0.0, 0.0, perigee_rate], position)
        position, velocity = rotations.unapply(plane, np.stack([position, velocity]))
        velocity = velocity + cross([0.0, 0.0, node_rate], position)
        centre = globe.state(time_us)
        return position + centre[..., :3], velocity + centre[..., 3:]


_TLE_ANGLES = (
    ("inclination", slice(8, 16), 180),
    ("right ascension of the node", slice(17, 25), 360),
    ("argument of perigee", slice(34, 42), 360),
    ("mean anomaly", slice(43, 51), 360),
)
_SGP4_TYPES = " 023"  # 2 and 3 are old names for its near and deep parts
_SGP4_ORIGIN_JD = 2433281.5
_DECAYED_KM = EARTH_RADIUS_M / 1e3 + 80
_FRESH_DAYS = {"n": 14, "d": 30}  # by SGP4's method: near the Earth, or with a period over 225 min


def _check_tle_form(line: str, number: int) -> None:
    from sgp4.io import compute_checksum

    for column, character in enumerate(line, 1):
        if not " " <= character <= "~":
            name = unicodedata.name(character, "control character").lower()
            raise ValueError(
                f"line {number} has a {name} (U+{ord(character):04X}) in column {column}; "
                "type the plain character in its place"
            )
    if len(line) != 69 or not line.startswith(f"{number} "):
        raise ValueError(f"line {number} must start with '{number} ' and have 69 characters")
    if line[-1] != str(compute_checksum(line)):
        raise ValueError(f"line {number} fails its checksum; copy it again")


def _check_tle_fields(line1: str, line2: str) -> None:
    """SGP4 itself takes any numbers, of any theory."""
    from sgp4.earth_gravity import wgs72
    from sgp4.io import twoline2rv

    if line1[2:7] != line2[2:7]:
        raise ValueError(
            f"line 1 is of satellite {line1[2:7]} and line 2 of {line2[2:7]}; copy both again"
        )
    if (kind := line1[62]) not in _SGP4_TYPES:
        theory = "SGP4-XP" if kind == "4" else "another theory"
        raise ValueError(
            f"the ephemeris type in column 63 of line 1 is {kind}: these elements are for "
            f"{theory}, and SGP4 would misread them. Give a TLE of type 0, or an OEM"
        )
    misplaced = ValueError("its fields are not in the columns of a TLE; copy it again")
    try:
        fields = [(name, float(line2[columns]), 0.0, most) for name, columns, most in _TLE_ANGLES]
        fields.append(("epoch's day of the year", float(line1[20:32]), 0, 367))
        fields.append(("mean motion, in turns a day,", float(line2[52:63]), 0.01, 17))
    except ValueError:
        raise misplaced from None
    for name, value, least, most in fields:
        if not least <= value <= most:
            raise ValueError(
                f"the {name} is {value:g}, but must be from {least:g} to {most}; copy it again"
            )
    try:
        twoline2rv(line1, line2, wgs72)  # unlike the fast parser, it checks the columns
    except (ValueError, ArithmeticError, TypeError):
        raise misplaced from None


class _Sgp4(Limited):
    """Mean elements that SGP4 propagates."""

    centre = "earth"
    _KIND: str
    _ONE: str
    """The name of their format, and that with its article."""

    def __init__(self, satellite: Any, epoch_us: int) -> None:
        if not satellite.altp > 0:
            raise ValueError(
                "the eccentricity and mean motion put the perigee inside the Earth; copy it again"
            )
        self._satellite, self.epoch_us = satellite, epoch_us

    def _propagated(self, time_us: Floats) -> tuple[Ints, Floats, Floats]:
        """SGP4's error codes, and its positions and velocities in TEME, in km and km/s."""
        satellite = self._satellite
        fraction = satellite.jdsatepochF + (time_us - self.epoch_us) / time.DAY
        errors, *state = satellite.sgp4_array(np.full(time_us.size, satellite.jdsatepoch), fraction)
        return errors, state[0], state[1]

    def require(self, start_us: int, stop_us: int) -> None:
        """Long after a decay SGP4 gives orbits again, with no error. So the whole way is searched."""
        shares = np.sort(np.append(np.linspace(0, 1, 2000), np.geomspace(1e-5, 1, 500)))
        for end_us in (start_us, stop_us):
            times = self.epoch_us + shares * (end_us - self.epoch_us)
            errors, position_km, _ = self._propagated(times)
            lost = (errors != 0) | ~(norm(position_km) > _DECAYED_KM)
            if lost.any():
                raise InputError(
                    f"orbit.{self._KIND.lower()}: by SGP4 this orbit has decayed at "
                    f"{time.utc_text(int(times[lost][0]), 0)}, on the way from its epoch, "
                    f"{time.utc_text(self.epoch_us, 0)}, to {time.utc_text(end_us, 0)}. "
                    f"Use {self._ONE} from nearer that date."
                )

    def doubts(self, start_us: int, stop_us: int) -> list[str]:
        days = max(self.epoch_us - start_us, stop_us - self.epoch_us) / time.DAY
        if days <= (fresh_days := _FRESH_DAYS[self._satellite.method]):
            return []
        return [
            f"orbit.{self._KIND.lower()}: the run reaches {days:.1f} days from the {self._KIND}'s epoch, "
            f"{time.utc_text(self.epoch_us, 0)}. Beyond {fresh_days} days, the times of eclipses "
            f"and passes are in doubt. Use {self._ONE} from nearer the run."
        ]

    def state(self, time_us: ArrayLike) -> tuple[Floats, Floats]:
        from sgp4.api import SGP4_ERRORS

        times = floats(time_us)
        errors, *state = self._propagated(times.ravel())
        if errors.any():
            first = np.flatnonzero(errors)[0]
            when = time.utc_text(int(times.ravel()[first]), 0)
            raise InputError(
                f"orbit.{self._KIND.lower()} cannot be propagated to {when}: "
                f"{SGP4_ERRORS[errors[first]]}. Use {self._ONE} from nearer that date."
            )
        teme = 1e3 * floats(state).reshape(2, *times.shape, 3)
        position, velocity = rotations.unapply(frames.teme_frame(times), teme)
        return position, velocity


class Tle(_Sgp4):
    """A two-line element set."""

    _KIND, _ONE = "TLE", "a TLE"

    def __init__(self, line1: str, line2: str) -> None:
        """Raises ValueError, with the reason, for lines that are not a TLE that SGP4 can fly."""
        from sgp4.api import Satrec

        self.lines = line1.strip(), line2.strip()
        for number, line in enumerate(self.lines, 1):
            _check_tle_form(line, number)
        _check_tle_fields(*self.lines)
        satellite = Satrec.twoline2rv(*self.lines)
        super().__init__(satellite, time.from_utc_jd(satellite.jdsatepoch, satellite.jdsatepochF))

    def __reduce__(self) -> tuple[Any, ...]:
        return Tle, self.lines


@dataclass(frozen=True)
class MeanElements:
    """SGP4's, as an OMM gives them."""

    epoch_us: int
    turns_per_day: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    arg_perigee_deg: float
    mean_anomaly_deg: float
    bstar_per_radius: float


class Omm(_Sgp4):
    """The elements of an orbit mean-elements message."""

    _KIND, _ONE = "OMM", "an OMM"

    def __init__(self, elements: MeanElements) -> None:
        """Raises ValueError if the perigee is inside the Earth."""
        from sgp4.api import WGS72, Satrec

        self.elements = e = elements
        whole_jd, fraction = time.utc_jd(e.epoch_us)
        epoch_days = float(whole_jd - _SGP4_ORIGIN_JD + fraction)
        drag = e.bstar_per_radius, 0.0, 0.0  # SGP4 does not use the mean motion's derivatives
        angles = np.radians([e.arg_perigee_deg, e.inclination_deg, e.mean_anomaly_deg])
        rad_per_min, node_rad = e.turns_per_day * 2 * np.pi / 1440, np.radians(e.raan_deg)
        satellite = Satrec()
        satellite.sgp4init(
            WGS72, "i", 0, epoch_days, *drag, e.eccentricity, *angles, rad_per_min, node_rad
        )
        super().__init__(satellite, e.epoch_us)

    def __reduce__(self) -> tuple[Any, ...]:
        return Omm, (self.elements,)
