"""The surroundings at the nodes of the kernel's grid."""

from typing import NamedTuple

import numpy as np

from sim.astro import atmosphere, frames, magnetic, rotations, stars, time
from sim.astro.arrays import ARCSEC, Floats, Ints, floats, norm
from sim.astro.bodies import AU_M, USUAL_DAY, Body, Observer, Site
from sim.astro.orbits import EARTH_MU, EARTH_RADIUS_M
from sim.errors import InputError
from sim.spec.hardware import FineSunSensor, Thermal
from sim.spec.scenario import Scenario

SOLAR_PRESSURE_PA = 4.54e-6  # 1361 W/m² at 1 au


def _temperature_c(
    table: tuple[Floats, Floats] | None, thermal: Thermal | None, here: Observer
) -> Floats:
    """From the `table` of times and temperatures if there is one, or else from the model."""
    if table:
        return floats(np.interp(here.time_us, *table))
    if not thermal:
        return np.zeros(len(here.time_us))
    sunshine = (AU_M / norm(here.from_sun_m)) ** 2 - 1
    longer_day = here.day_fraction() - USUAL_DAY if thermal.day_c else 0.0
    return thermal.base_c + thermal.sun_c * sunshine + thermal.day_c * longer_day


def _sun_null_rad(sensor: FineSunSensor | None, start_us: int, time_us: Ints) -> Floats:
    null = np.zeros((len(time_us), 3))
    if sensor:
        days = (time_us - start_us) / time.DAY
        null[:, 1:] = np.outer(days, sensor.null_drift_arcsec_per_day)
        for shift in sensor.null_shifts:
            null[time_us >= shift.time, 1:] += shift.pitch_arcsec, shift.yaw_arcsec
    return null * ARCSEC


def _tide_cubics(position_m: Floats) -> tuple[Floats, ...]:
    """Each runs through four nodes. Those of the first node and the last two are never used."""
    this = position_m * np.sqrt(3 * EARTH_MU / norm(position_m) ** 5)[:, None]
    before, after, beyond = (np.roll(this, -n, axis=0) - this for n in (-1, 1, 2))
    square, cube = (before + after) / 2, (beyond - before - 3 * after) / 6
    return this, after - square - cube, square, cube


def nodes(scenario: Scenario, time_us: Ints) -> Floats:
    """A `plant_node` in each row. The Earth's field and air are zero unless the spacecraft feels them."""
    here = scenario.observer(time_us)
    if (inside := ~(norm(here.position_m) > EARTH_RADIUS_M)).any():
        when = time.utc_text(int(time_us[np.argmax(inside)]), 0)
        raise InputError(f"orbit: at {when} it is inside the Earth. Check its units and its date.")
    to_earth = frames.earth_frame(time_us)
    field_t = flow_pa = np.zeros_like(here.position_m)
    if scenario.spacecraft.feels_the_field:
        field_t = magnetic.field_t(here.position_m, to_earth, time_us)
    if scenario.spacecraft.body.feels_the_air:
        weather = scenario.environment.f107, scenario.environment.ap
        flow_pa = atmosphere.flow_pa(here.position_m, here.velocity_m_s, time_us, *weather)
    columns = (
        here.position_m,
        here.velocity_m_s,
        here.sun,
        here.direction(Body("moon")),
        field_t,
        flow_pa,
        here.sunlight_depth(),
        SOLAR_PRESSURE_PA * (AU_M / norm(here.from_sun_m)) ** 2,
        rotations.continuous(to_earth),
        _temperature_c(scenario.temperatures, scenario.spacecraft.thermal, here),
        _sun_null_rad(scenario.spacecraft.fine_sun_sensor, scenario.start, time_us),
        *_tide_cubics(here.position_m),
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
