"""What to tell the user about where an orbit goes: a change of centre, or a planet close by."""

import numpy as np

from sim.astro import globes, solar_system, time
from sim.astro.arrays import norm
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit

_STEP_US = 600 * time.SECOND
_NEAR_A_PLANET = 0.01  # of its distance from the Sun


def doubts(orbit: Orbit, start_us: int, stop_us: int) -> list[str]:
    """Of a run from one time to the other, through which the orbit is known."""
    if orbit.centre in [globe.name for globe in globes.OPAQUE]:
        return []
    here = Observer(orbit, np.linspace(start_us, stop_us, (stop_us - start_us) // _STEP_US + 2))
    found = []
    for row in np.flatnonzero(np.diff(here.centres))[:1]:
        old, new = (globes.CENTRES[number].title for number in here.centres[row : row + 2])
        found.append(
            f"orbit: soon after {time.utc_text(int(here.time_us[row]), 0)} its centre changes from "
            f"{old} to {new}, and nadir, the velocity and the orbit frame jump. To keep to one "
            "body, set orbit.centre."
        )
    if (norm(here.position_m) > globes.EARTH.reach_m).any():
        for name in solar_system.PLANETS:
            planet_m = solar_system.planet(name, here.time_us)[:, :3]
            nearest_m = norm(here.from_sun_m - planet_m).min()
            if nearest_m < _NEAR_A_PLANET * norm(planet_m[0]):
                found.append(
                    f"orbit: it comes within {nearest_m / 1e3:.0f} km of {name.title()}, which "
                    "pyfsw takes as a point. Its shadow, its limb and its pull are not judged."
                )
    return found
