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


SOLAR_POLE = direction(286.13, 63.87)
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


def earth_frame(time_us: ArrayLike) -> Floats:
    """EME2000 to Earth-fixed axes. With UTC for UT1 and no polar motion, good to 14 arcseconds."""
    sidereal = floats(erfa.gmst82(*time.utc_jd(time_us)))
    return rotations.turned(teme_frame(time_us), sidereal[..., None] * [0.0, 0.0, 1.0])
