"""Against Skyfield with DE421: the stored figures of data/smm_geometry.json, and live for bodies."""

import os
from contextlib import closing

import numpy as np
import pytest
import skyfield_data
from skyfield.api import load, load_file
from support import ARCSEC, data, smm

from sim.astro import frames, rotations, time
from sim.astro.arrays import angle_between
from sim.astro.bodies import PLANETS, Body, Observer, Star
from sim.astro.orbits import EARTH_RADIUS_M, Elements
from sim.astro.solar_system import DE421_END_US
from sim.ground.planning.pointing import manoeuvres
from sim.ground.planning.viewing import viewing_periods
from sim.spec.orbit import Orbit
from sim.spec.targets import Target


@pytest.fixture(params=data("smm_geometry.json")["cases"], ids=lambda case: case["name"])
def case(request):
    given = request.param
    here = Observer(Orbit(**given["orbit"]).path, time.parse(given["time"]))
    return given, here, Target(**given["target"]).source


def test_sun_frame_within_an_arcsecond(case):
    given, here, _ = case
    theirs = rotations.from_matrix(given["inertial_to_sun_frame"])
    assert rotations.angle_apart(frames.sun_frame(here.sun), theirs) < ARCSEC


def test_target_direction_and_manoeuvre(case):
    given, here, target = case
    allowed = 0.5 * ARCSEC
    assert angle_between(here.direction(target), given["apparent_target"]) < allowed
    way = manoeuvres(rotations.apply(frames.sun_frame(here.sun), here.direction(target)))[0]
    assert abs(np.radians(way.angle_deg - given["yaw_deg"])) < allowed
    assert abs(np.radians(way.roll_deg - given["roll_before_yaw_deg"])) < 4 * allowed


def test_rise_and_set_within_two_seconds(case):
    given, here, target = case
    start, stop = int(here.time_us), int(here.time_us) + time.DAY // 4
    periods = viewing_periods(Orbit(**given["orbit"]).path, target, start, stop)
    assert (periods[0][0] == start) == given["in_view_at_start"]
    edges = [edge for period in periods for edge in period if start < edge < stop]
    np.testing.assert_allclose(
        edges, [time.parse(t) for t in given["rise_and_set"]], rtol=0, atol=2e6
    )


@pytest.mark.parametrize("seconds", [30, 3])
@pytest.mark.parametrize("phase", [0.3, 1.0, 2.345])
def test_a_short_occultation_is_found(seconds, phase):
    """On a circular equatorial orbit, cos(half the arc hidden) = cos(Earth's radius) / cos(dec)."""
    size, start = 6878e3, time.parse("1987-06-01T00:00")
    orbit, motion = (
        Elements(start, size, 0, 0, 0, 0, phase, j2=False),
        np.sqrt(3.986004418e14 / size**3),
    )
    dec = np.arccos(np.sqrt(1 - (EARTH_RADIUS_M / size) ** 2) / np.cos(motion * seconds / 2))
    overhead = Observer(orbit, start + (np.pi - phase) / motion * 1e6)
    aberration = np.arcsin(overhead.direction(Star(0, np.degrees(dec)))[2]) - dec
    (_, sets), (rises, _) = viewing_periods(
        orbit, Star(0, np.degrees(dec - aberration)), start, start + 4 * 10**9
    )
    assert (rises - sets) / 1e6 == pytest.approx(seconds, abs=0.2)


def from_the_earths_centre(body, when):
    here = Observer(Elements(0, 4e7, 0, 0, 0, 0, 0, j2=False), when)
    here.position_m, here.velocity_m_s = np.zeros(3), np.zeros(3)
    return here.direction(Body(body))


@pytest.mark.parametrize("body", ["sun", "moon", *PLANETS])
def test_bodies_against_skyfield(body):
    path = os.path.join(os.path.dirname(skyfield_data.__file__), "data", "de421.bsp")
    dates = load.timescale().tt_jd(np.linspace(2437000.3, 2471180.0, 25))
    with closing(load_file(path)) as de421:
        target = de421[f"{body} barycenter" if body in PLANETS else body]
        theirs = de421["earth"].at(dates).observe(target).apparent(deflectors=()).position.au.T
    ours = from_the_earths_centre(body, time.from_tt_jd(dates.tt))
    assert angle_between(ours, theirs).max() < 0.02 * ARCSEC


@pytest.mark.parametrize("body", ["sun", "moon", *PLANETS])
def test_erfa_takes_over_smoothly_where_de421_ends(body):
    times = DE421_END_US + np.array([-3, -2, -1, 0, 1, 2]) * time.DAY // 2
    path = from_the_earths_centre(body, times)
    foreseen = np.polyfit(range(6), path, 4)
    fitted = np.polyval(foreseen, np.arange(6)[:, None])
    assert angle_between(path, fitted).max() < 100 * ARCSEC


def test_a_run_after_de421_is_warned_of():
    assert "DE421" not in " ".join(smm(start="2053-10-08T00:00:00").warnings)
    assert "DE421 ends on 2053-10-09" in " ".join(smm(start="2053-10-09T00:00:00").warnings)
