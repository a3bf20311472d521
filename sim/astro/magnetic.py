"""The Earth's field as a tilted dipole."""

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, dot, norm, unit

# The first-degree terms g11, h11 and g10 of the 1985 reference field, and its reference radius.
_DIPOLE_T = np.array([-1905e-9, 5500e-9, -29873e-9])
_RADIUS_M = 6_371_200.0


def field_t(position_m: Floats, inertial_to_earth: Floats) -> Floats:
    """In tesla, in EME2000 like the position. `inertial_to_earth` is `frames.earth_frame`."""
    dipole, up = rotations.unapply(inertial_to_earth, _DIPOLE_T), unit(position_m)
    strength = (_RADIUS_M / norm(position_m)) ** 3
    return (3 * dot(dipole, up)[..., None] * up - dipole) * strength[..., None]
