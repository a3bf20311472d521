"""The surroundings at the nodes of the kernel's grid."""

from typing import NamedTuple

import numpy as np

from sim.astro import atmosphere, frames, globes, magnetic, stars, time
from sim.astro.arrays import ARCSEC, Floats, Ints, floats, norm, unit
from sim.astro.bodies import USUAL_DAY, Observer, Site
from sim.errors import InputError
from sim.spec.hardware import FineSunSensor, Thermal
from sim.spec.scenario import Scenario

SOLAR_PRESSURE_PA = 4.54e-6  # 1361 W/m² at 1 au
_NEGLIGIBLE_TIDE = 1e-6  # of the strongest; in low Earth orbit, those of the Moon and the Sun are


def _temperature_c(
    table: tuple[Floats, Floats] | None, thermal: Thermal | None, here: Observer
) -> Floats:
    """From the `table` of times and temperatures if there is one, or else from the model."""
    if table:
        return floats(np.interp(here.time_us, *table))
    if not thermal:
        return np.zeros(len(here.time_us))
    longer_day = here.day_fraction() - USUAL_DAY if thermal.day_c else 0.0
    return thermal.base_c + thermal.sun_c * (here.sunshine - 1) + thermal.day_c * longer_day


def _sun_null_rad(sensor: FineSunSensor | None, start_us: int, time_us: Ints) -> Floats:
    null = np.zeros((len(time_us), 3))
    if sensor:
        days = (time_us - start_us) / time.DAY
        null[:, 1:] = np.outer(days, sensor.null_drift_arcsec_per_day)
        for shift in sensor.null_shifts:
            null[time_us >= shift.time, 1:] += shift.pitch_arcsec, shift.yaw_arcsec
    return null * ARCSEC


def _cubics(this: Floats) -> Floats:
    """Each runs through four nodes. Those of the first node and the last two are never used."""
    before, after, beyond = (np.roll(this, -n, axis=0) - this for n in (-1, 1, 2))
    square, cube = (before + after) / 2, (beyond - before - 3 * after) / 6
    return np.hstack([this, after - square - cube, square, cube])


def _tides(here: Observer) -> tuple[Floats, Floats, Floats]:
    """The strongest as cubics; how many others matter; and those. Raises InputError in a body."""
    positions_m = [here.about(globe.name)[0] for globe in globes.CENTRES]
    strengths = np.empty((len(positions_m), len(here.time_us)))
    for number, globe in enumerate(globes.CENTRES):
        distance_m = norm(positions_m[number])
        if (inside := ~(distance_m > globe.radius_m)).any():
            when = time.utc_text(int(here.time_us[np.argmax(inside)]), 0)
            raise InputError(
                f"orbit: at {when} it is inside {globe.title}. Check its units and its date."
            )
        strengths[number] = 3 * globe.mu_m3_s2 / (distance_m * distance_m * distance_m)
    matters = strengths > _NEGLIGIBLE_TIDE * strengths.max(axis=0)
    strongest, count = strengths.argmax(axis=0), np.zeros(len(here.time_us), np.int64)
    cubics, weak = np.empty((len(count), 12)), np.zeros((len(count), len(positions_m) - 1, 3))
    for number in np.flatnonzero(matters.any(axis=1)).tolist():
        tide = unit(positions_m[number]) * np.sqrt(strengths[number])[:, None]
        np.copyto(cubics, _cubics(tide), where=(strongest == number)[:, None])
        rows = np.flatnonzero(matters[number] & (strongest != number))
        weak[rows, count[rows]] = tide[rows]
        count[rows] += 1
    return cubics, floats(count), weak.reshape(len(count), -1)


def _against_the_sun(here: Observer, globe: globes.Globe) -> tuple[Floats, Floats, Floats]:
    """A `plant_disc`."""
    disc, sun_rad = here.disc(globe.name), here.sun_radius_rad
    gap_rad = disc.clearance_rad(here.sun, here.sun_distance_m)
    return disc.offset_m, gap_rad / sun_rad, disc.radius_rad / sun_rad


def nodes(scenario: Scenario, time_us: Ints) -> Floats:
    """A `plant_node` in each row. The Earth's field and air are zero unless the spacecraft feels them."""
    here = scenario.observer(time_us)
    tides = _tides(here)
    field_t = flow_pa = np.zeros_like(here.position_m)
    if scenario.spacecraft.feels_the_field:
        field_t = magnetic.field_t(here.position_m, frames.earth_frame(time_us), time_us)
    if scenario.spacecraft.body.feels_the_air:
        weather = scenario.environment.f107, scenario.environment.ap
        flow_pa = atmosphere.flow_pa(here.position_m, here.velocity_m_s, time_us, *weather)
    columns = (
        here.orbit_rate_rad_s,
        here.sun,
        field_t,
        flow_pa,
        SOLAR_PRESSURE_PA * here.sunshine,
        *(column for globe in globes.OPAQUE for column in _against_the_sun(here, globe)),
        _temperature_c(scenario.temperatures, scenario.spacecraft.thermal, here),
        _sun_null_rad(scenario.spacecraft.fine_sun_sensor, scenario.start, time_us),
        *tides,
    )
    return np.ascontiguousarray(np.column_stack(columns))


def beacons(scenario: Scenario, time_us: Ints) -> Floats:
    """By node, a `plant_beacon` for each site that is viewed."""
    targets = (view.target.source for view in scenario.view)
    sites = dict.fromkeys(target for target in targets if isinstance(target, Site))
    found = np.empty((len(time_us), len(sites), 5))
    for number, site in enumerate(sites):
        here = scenario.observer(time_us)
        offset_m = here.direction(site) * norm(site.offset_m(here))[:, None]
        heights = site.clearance_rad(here), site.sun_height_rad(here)
        found[:, number] = np.column_stack([offset_m, *heights])
    return found


class Scenery(NamedTuple):
    """What a mirror's camera can see, laid out as the kernel's structs."""

    stars: Floats
    clouds_us: Ints


def scenery(scenario: Scenario, time_us: int) -> Scenery:
    """The sky has stars if anything but a site is viewed."""
    targets = [view.target.source for view in scenario.view]
    sky = np.empty((0, 4))
    if scenario.spacecraft.mirror and not all(isinstance(target, Site) for target in targets):
        seen = stars.apparent(
            scenario.spacecraft.mirror.faintest_magnitude, scenario.observer(time_us)
        )
        sky = np.column_stack([seen.directions, seen.magnitudes])[np.argsort(seen.directions[:, 2])]
    clouds = [span for view in scenario.view for span in view.hidden]
    return Scenery(np.ascontiguousarray(sky), np.array(clouds, np.int64))
