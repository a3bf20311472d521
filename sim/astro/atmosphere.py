"""The Earth's upper air: its density by NRLMSISE-00, and its flow past a spacecraft."""

import erfa
import numpy as np

from sim.astro import frames, rotations, time
from sim.astro.arrays import Floats, Ints, cross, norm
from sim.errors import InputError

_HIGHEST_M = 2500e3  # where the air presses less than a thousandth as hard as sunlight


def density_kg_m3(fixed_m: Floats, time_us: Ints, f107: float, ap: float) -> Floats:
    """At rows of Earth-fixed positions. `f107` is both the day's solar flux and its 81-day mean.

    Raises InputError where the model gives no number, as it can low down in a great storm.
    """
    import pymsis

    longitude, latitude, height_m = erfa.gc2gd(1, fixed_m)
    density, low = np.zeros(len(height_m)), height_m < _HIGHEST_M
    if count := int(low.sum()):
        day, of_day_us = time.to_utc_calendar(time_us[low])
        dates = np.datetime64("1958-01-01", "us") + (day * time.DAY + of_day_us).astype("m8[us]")
        place = np.degrees(longitude[low]), np.degrees(latitude[low]), height_m[low] / 1e3
        # With any index left out, pymsis would fetch it from the network.
        flux, aps = np.full(count, f107), np.full((count, 7), ap)
        density[low] = pymsis.calculate(dates, *place, flux, flux, aps, version=0)[:, 0]
    if (unknown := ~(np.isfinite(density) & (density >= 0))).any():
        raise InputError(
            f"environment: NRLMSISE-00 gives no density at {height_m[unknown][0] / 1e3:.0f} km with "
            f"f107 = {f107:g} and ap = {ap:g}. Check the orbit, or use milder figures."
        )
    return density


def flow_pa(
    position_m: Floats, velocity_m_s: Floats, time_us: Ints, f107: float, ap: float
) -> Floats:
    """The dynamic pressure, along the way that the air moves past the spacecraft, all in EME2000.

    The air turns with the Earth. The indices and the failure are those of `density_kg_m3`.
    """
    to_earth = frames.earth_frame(time_us)
    spin_rad_s = rotations.unapply(to_earth, [0.0, 0.0, frames.EARTH_RATE_RAD_S])
    wind_m_s = cross(spin_rad_s, position_m) - velocity_m_s
    density = density_kg_m3(rotations.apply(to_earth, position_m), time_us, f107, ap)
    return (density * norm(wind_m_s) / 2)[:, None] * wind_m_s
