"""The surroundings at the nodes of the kernel's grid."""

import numpy as np

from sim.astro import magnetic, time
from sim.astro.arrays import Floats, Ints, norm
from sim.astro.bodies import AU_M, Body, Observer
from sim.astro.orbits import EARTH_RADIUS_M, Orbit
from sim.errors import InputError

SOLAR_PRESSURE_PA = 4.54e-6  # 1361 W/m² at 1 au


def nodes(orbit: Orbit, time_us: Ints) -> Floats:
    """A `plant_node` in each row."""
    here = Observer(orbit, time_us)
    if (inside := ~(norm(here.position_m) > EARTH_RADIUS_M)).any():
        when = time.utc_text(int(time_us[np.argmax(inside)]), 0)
        raise InputError(f"orbit: at {when} it is inside the Earth. Check its units and its date.")
    columns = (
        here.position_m,
        here.velocity_m_s,
        here.sun,
        here.direction(Body("moon")),
        magnetic.field_t(here.position_m, time_us),
        here.sunlight_depth(),
        SOLAR_PRESSURE_PA * (AU_M / norm(here.from_sun_m)) ** 2,
    )
    return np.ascontiguousarray(np.column_stack(columns))
