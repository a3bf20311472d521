"""Reference frames, as rotations from EME2000."""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from sim.astro import rotations, time
from sim.astro.arrays import Floats, cross, floats, unit
from sim.astro.slow import slowly

EARTH_RATE_RAD_S = 7.292115146706979e-5


def direction(ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
    """The unit vector with this right ascension and declination."""
    return floats(erfa.s2c(np.radians(ra_deg), np.radians(dec_deg)))


_SOLAR_POLE_DEG = 286.13, 63.87
SOLAR_POLE = direction(*_SOLAR_POLE_DEG)
_OBLIQUITY_ARCSEC = 84381.448
INERTIAL_TO_ECLIPTIC = rotations.from_turn([np.radians(_OBLIQUITY_ARCSEC / 3600), 0.0, 0.0])


def sun_frame(sun: ArrayLike) -> Floats:
    """EME2000 to the SUN frame: X on the Sun, Z toward its north pole."""
    y = unit(cross(SOLAR_POLE, sun))
    return rotations.from_axes(sun, y, cross(sun, y))


def orbit_frame(position: ArrayLike, velocity: ArrayLike) -> Floats:
    """EME2000 to the orbit frame: Z to nadir, Y along the negative orbit normal, X forward."""
    z, y = -unit(position), -unit(cross(position, velocity))
    return rotations.from_axes(cross(y, z), y, z)


def radial_frame(position: ArrayLike, velocity: ArrayLike) -> Floats:
    """EME2000 to QSW, also called RTN: X to the zenith, Z along the orbit normal."""
    x, z = unit(position), unit(cross(position, velocity))
    return rotations.from_axes(x, cross(z, x), z)


def tangential_frame(position: ArrayLike, velocity: ArrayLike) -> Floats:
    """EME2000 to TNW: X along the velocity, Z along the orbit normal."""
    x, z = unit(velocity), unit(cross(position, velocity))
    return rotations.from_axes(x, cross(z, x), z)


@slowly(step_us=time.DAY // 2)
def _teme(time_us: Floats) -> Floats:
    jd = time.tt_jd(time_us)
    return rotations.from_matrix(erfa.rz(erfa.eqeq94(*jd), erfa.pnm80(*jd)))


def teme_frame(time_us: ArrayLike) -> Floats:
    """EME2000 to the frame of TLEs: true equator, mean equinox."""
    return unit(_teme(time_us))


@slowly(step_us=time.DAY // 2)
def _true_of_date(time_us: Floats) -> Floats:
    return rotations.from_matrix(erfa.pnm80(*time.tt_jd(time_us)))


def true_of_date_frame(time_us: ArrayLike) -> Floats:
    """EME2000 to the true equator and equinox of date, by the IAU 1976 and 1980 models."""
    return unit(_true_of_date(time_us))


def _body_frame(ra_deg: ArrayLike, dec_deg: ArrayLike, meridian_deg: ArrayLike) -> Floats:
    """From the north pole and the prime meridian's angle, as the IAU gives them."""
    ra, dec, meridian = (np.radians(floats(a))[..., None] for a in (ra_deg, dec_deg, meridian_deg))
    x, _, z = np.eye(3)
    to_equator = rotations.turned(rotations.from_turn((np.pi / 2 + ra) * z), (np.pi / 2 - dec) * x)
    return rotations.turned(to_equator, meridian % (2 * np.pi) * z)


def _days_since_j2000(time_us: ArrayLike) -> Floats:
    whole, days = time.tt_jd(time_us)
    return floats(whole - erfa.DJ00 + days)


# Each angle at J2000 and its daily rate; then its terms in the pole's RA, its Dec, and the meridian.
_LIBRATIONS_DEG = floats(
    [
        (125.045, -0.0529921, -3.8787, 1.5419, 3.5610),
        (250.089, -0.1059842, -0.1204, 0.0239, 0.1208),
        (260.008, 13.0120009, 0.0700, -0.0278, -0.0642),
        (176.625, 13.3407154, -0.0172, 0.0068, 0.0158),
        (357.529, 0.9856003, 0.0, 0.0, 0.0252),
        (311.589, 26.4057084, 0.0072, -0.0029, -0.0066),
        (134.963, 13.0649930, 0.0, 0.0009, -0.0047),
        (276.617, 0.3287146, 0.0, 0.0, -0.0046),
        (34.226, 1.7484877, 0.0, 0.0, 0.0028),
        (15.134, -0.1589763, -0.0052, 0.0008, 0.0052),
        (119.743, 0.0036096, 0.0, 0.0, 0.0040),
        (239.961, 0.1643573, 0.0, 0.0, 0.0019),
        (25.053, 12.9590088, 0.0043, -0.0009, -0.0044),
    ]
).T


def moon_frame(time_us: ArrayLike) -> Floats:
    """EME2000 to the Moon's mean Earth axes, those of its maps, by the IAU's series of 2009."""
    days = _days_since_j2000(time_us)
    start, rate, in_ra, in_dec, in_meridian = _LIBRATIONS_DEG
    angles = np.radians(start + rate * days[..., None])
    sines, centuries = np.sin(angles), days / 36525
    return _body_frame(
        269.9949 + 0.0031 * centuries + sines @ in_ra,
        66.5392 + 0.0130 * centuries + np.cos(angles) @ in_dec,
        38.3213 + 13.17635815 * days - 1.4e-12 * days**2 + sines @ in_meridian,
    )


def solar_frame(time_us: ArrayLike) -> Floats:
    """EME2000 to the axes that turn with the Sun, those of Carrington longitude."""
    return _body_frame(*_SOLAR_POLE_DEG, 84.176 + 14.1844 * _days_since_j2000(time_us))


def earth_frame(time_us: ArrayLike) -> Floats:
    """EME2000 to Earth-fixed axes. With UTC for UT1 and no polar motion, good to 14 arcseconds."""
    sidereal = floats(erfa.gmst82(*time.utc_jd(time_us)))
    return rotations.turned(teme_frame(time_us), sidereal[..., None] * [0.0, 0.0, 1.0])
