"""The surroundings at the nodes of the kernel's grid."""

from typing import NamedTuple

import numpy as np

from sim.astro import frames, magnetic, rotations, stars, time
from sim.astro.arrays import Floats, Ints, norm
from sim.astro.bodies import AU_M, Body, Site
from sim.astro.orbits import EARTH_RADIUS_M
from sim.errors import InputError
from sim.spec.scenario import Scenario

SOLAR_PRESSURE_PA = 4.54e-6  # 1361 W/m² at 1 au


def nodes(scenario: Scenario, time_us: Ints) -> Floats:
    """A `plant_node` in each row."""
    here = scenario.observer(time_us)
    if (inside := ~(norm(here.position_m) > EARTH_RADIUS_M)).any():
        when = time.utc_text(int(time_us[np.argmax(inside)]), 0)
        raise InputError(f"orbit: at {when} it is inside the Earth. Check its units and its date.")
    to_earth = frames.earth_frame(time_us)
    columns = (
        here.position_m,
        here.velocity_m_s,
        here.sun,
        here.direction(Body("moon")),
        magnetic.field_t(here.position_m, to_earth),
        here.sunlight_depth(),
        SOLAR_PRESSURE_PA * (AU_M / norm(here.from_sun_m)) ** 2,
        rotations.continuous(to_earth),
    )
    return np.ascontiguousarray(np.column_stack(columns))


class Scenery(NamedTuple):
    """What a mirror's camera can see, laid out as the kernel's structs."""

    beacons: Floats
    stars: Floats
    clouds_us: Ints


def scenery(scenario: Scenario, time_us: int) -> Scenery:
    """There is a beacon at each site that is viewed, and the sky has stars if anything else is."""
    targets = [view.target.source for view in scenario.view]
    sites = dict.fromkeys(target for target in targets if isinstance(target, Site))
    sky = np.empty((0, 4))
    if scenario.spacecraft.mirror and not all(isinstance(target, Site) for target in targets):
        seen = stars.apparent(
            scenario.spacecraft.mirror.faintest_magnitude, scenario.observer(time_us)
        )
        sky = np.column_stack([seen.directions, seen.magnitudes])[np.argsort(seen.directions[:, 2])]
    clouds = [span for view in scenario.view for span in view.hidden]
    beacons = np.array([np.concatenate(site.earth_fixed) for site in sites])
    return Scenery(beacons, np.ascontiguousarray(sky), np.array(clouds, np.int64))
