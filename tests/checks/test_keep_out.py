"""Keep-out cones: the check against closed forms, and what the planner makes of them."""

import math
from contextlib import closing
from importlib.resources import files

import numpy as np
import pytest
from skyfield.api import load, load_file
from support import NO_ERRORS, failed, later, seconds_in, slew, smm, timeline, whole_flight

import sim
from sim.astro import rotations, time
from sim.checks import Flight
from sim.checks.keep_out import KeepOut

START = "2025-06-21T09:53:00"


def cone(axis, body, half_angle_deg):
    return {"axis": axis, "body": body, "half_angle_deg": half_angle_deg}


def cubesat(seconds, cones, spacecraft=None, **keys):
    craft = {"keep_out": {"telescope": False} | cones, "errors": NO_ERRORS} | (spacecraft or {})
    nothing = {"stop": later(START, seconds), "point": [], "expose": []}
    return sim.load_scenario("cubesat", nothing | keys | {"spacecraft": craft})


def test_a_slew_fails_where_it_enters_the_cone():
    """At 1.5 deg/s after a ramp of 10 s, +Z has turned 50 degrees in 50 / 1.5 + 5 s."""
    scenario = cubesat(100, {"far": cone("-x", "sun", 10), "lens": cone("+z", "sun", 40)})
    verdict = sim.check(scenario, [timeline(scenario, slew(10, "y", 60))])
    result = verdict["keep_out"]
    assert failed(verdict) == ["keep_out"]
    assert (result.worst, result.limit) == (pytest.approx(30, abs=0.1), 40)
    assert seconds_in(scenario, result.first_violation_us) == pytest.approx(48.33, abs=0.5)
    assert result.cause == "test.csv, line 2: SLEW"
    assert "lens" in result.detail
    assert "far" not in result.detail
    assert sim.check(scenario, [timeline(scenario, slew(10, "y", -60))]).passed


@pytest.mark.parametrize("block_ticks", [1, 500])
def test_a_cone_crossed_between_two_ticks_fails(block_ticks):
    """The axis is put half-way between where the Sun is at two ticks, 0.3 degrees apart."""
    plain = cubesat(40, {})
    product = timeline(plain, slew(0, "y", 40))
    sun = whole_flight(plain, product).truth.sun_body
    axis = (sun[100] + sun[101]) / np.linalg.norm(sun[100] + sun[101])
    assert np.degrees(np.arccos(sun @ axis)).min() > 0.14

    scenario = cubesat(40, {"slit": cone(axis.tolist(), "sun", 0.05)})
    flight, check = sim.simulate(scenario, [product]), KeepOut(Flight(scenario))
    while flight.ticks_left:
        check.watch(flight.advance(min(block_ticks, flight.ticks_left)))
    result = check.result()
    assert (result.status, result.worst) == ("fail", pytest.approx(0, abs=0.002))
    assert seconds_in(scenario, result.first_violation_us) == pytest.approx(20.2)


def test_the_earths_limb_against_a_closed_form():
    """An axis fixed at b from a circular orbit's plane passes b - asin(R / r) from the limb."""
    orbit = {"tle": False, "epoch": START, "gravity": "point", "semi_major_axis_km": 12000}
    orbit |= {"eccentricity": 0, "inclination_deg": 0, "raan_deg": 0, "arg_perigee_deg": 0}
    orbit |= {"mean_anomaly_deg": 175}
    b = math.radians(50)
    attitude = cubesat(400, {}, orbit=orbit).initial_state()[0]
    axis = rotations.apply(attitude, [math.cos(b), 0, math.sin(b)]).tolist()
    result = sim.check(cubesat(400, {"a": cone(axis, "earth", 20)}, orbit=orbit))["keep_out"]
    expected = 50 - math.degrees(math.asin(6378.137 / 12000))
    assert (result.status, result.worst) == ("fail", pytest.approx(expected, abs=0.03))


def test_the_moons_limb_against_skyfield():
    """An axis on the Moon's centre, by DE421, is its radius inside the limb."""
    plain = cubesat(1, {})
    with closing(load_file(str(files("skyfield_data") / "data" / "de421.bsp"))) as bodies:
        when = load.timescale().utc(2025, 6, 21, 9, 53)
        moon_km = (bodies["moon"] - bodies["earth"]).at(when).position.km
    offset_km = moon_km - plain.observer(plain.start).position_m / 1e3
    axis = rotations.apply(plain.initial_state()[0], offset_km).tolist()
    result = sim.check(cubesat(1, {"a": cone(axis, "moon", 0)}))["keep_out"]
    radius_deg = math.degrees(1737.4 / np.linalg.norm(offset_km))
    assert (result.status, result.worst) == ("fail", pytest.approx(-radius_deg, abs=0.01))


@pytest.mark.parametrize(("axis", "expected"), [("-x", 180), ("+y", 90), ("+x", 0)])
def test_a_steady_hold_gives_the_plain_angle(axis, expected):
    craft = {"keep_out": {"a": cone(axis, "sun", 1)}}
    assert sim.check(smm(600, spacecraft=craft))["keep_out"].worst == pytest.approx(
        expected, abs=0.01
    )


def test_a_cone_that_nothing_can_enter_is_refused():
    with pytest.raises(sim.InputError, match=r"keep_out\.a: half_angle_deg counts from the Sun"):
        cubesat(10, {"a": cone("+z", "sun", 0)})


def test_the_planner_turns_about_the_pointed_axis_to_keep_out():
    span = {"start": START, "stop": later(START, 120), "target": {"body": "sun"}}
    keys = {"point": [span], "initial": {"attitude": "product"}}
    craft = {"limits": {"tracker_outage_min": False}}
    free = cubesat(120, {}, craft, **keys)
    attitude = whole_flight(free).truth.inertial_to_body[0]
    nadir = rotations.apply(attitude, -free.observer(free.start).position_m).tolist()
    scenario = cubesat(120, {"radiator": cone(nadir, "earth", 5)}, craft, **keys)
    assert failed(sim.check(scenario, sim.plan(free).products)) == ["keep_out"]
    assert sim.plan(scenario).warnings == []
    assert sim.check(scenario).passed


def test_the_planner_warns_when_the_target_itself_is_barred():
    span = {"start": later(START, 100), "stop": later(START, 120), "target": {"body": "sun"}}
    warnings = sim.plan(cubesat(120, {"lens": cone("+x", "sun", 10)}, point=[span])).warnings
    assert "at every angle about the axis, keep-out axis lens is within 10°" in warnings[-1]


def test_the_planner_warns_of_an_observation_and_knows_when():
    def halley(half_angle_deg):
        craft = {"keep_out": {"back": cone("-x", "sun", half_angle_deg)}}
        return sim.load_scenario("smm-halley", {"spacecraft": craft})

    (warning,) = sim.plan(halley(175)).warnings
    assert "keep-out axis back is within 175° of the Sun" in warning
    flown_us = sim.check(halley(175))["keep_out"].first_violation_us
    assert abs(time.parse(warning.split()[2].rstrip(",")) - flown_us) < 30 * time.SECOND
    assert sim.plan(halley(100)).warnings == []
