"""The deadband and the fuel, flown in the plant."""

import numpy as np
import pytest
from support import NO_ERRORS, failed, flagged, judged, later, slew, timeline, whole_flight

import sim
from sim.astro import rotations

START = "2025-06-21T09:53:00"
KG_PER_NMS = 1 / (0.4 * 65 * 9.80665)
IDEAL = {
    "errors": NO_ERRORS,
    "gyro": {"angle_walk_arcsec_rts": 0},
    "trackers": {"main": False},
    "body": {"gravity_gradient": False},
}


def gas(seconds, spacecraft=None, start=START, **keys):
    overrides = {"start": start, "stop": later(start, seconds), "point": [], **keys}
    return sim.load_scenario("thrusters", overrides | {"spacecraft": spacecraft or {}})


def fault(part, kind, seconds=10):
    return [{"part": part, "kind": kind, "time": later(START, seconds)}]


def test_the_limit_cycle_has_the_period_and_the_fuel_of_the_closed_form():
    """Each pulse reverses a rate of half its own size, so the deadband is crossed at that rate."""
    pulse_nms = 0.05 * 0.02
    drift_rad_s = pulse_nms / 12 / 2
    scenario = gas(9000, IDEAL, initial={"quaternion": [0, 0, 0, 1]})
    flight = sim.simulate(scenario, [timeline(scenario, (0, "NOOP"))])
    flight.plant.rate_body_rad_s = [drift_rad_s, 0, 0]
    truth = flight.advance(scenario.ticks).truth
    pulses = np.flatnonzero(np.diff(truth.fuel_kg[:, 0]))
    half_period_s = 2 * np.radians(0.5) / drift_rad_s
    assert 0.2 * np.diff(pulses) == pytest.approx(half_period_s, rel=0.005)
    assert 0.5 - truth.fuel_kg[-1, 0] == pytest.approx(
        round(9000 / half_period_s) * pulse_nms * KG_PER_NMS
    )
    assert np.degrees(np.abs(rotations.to_turn(truth.inertial_to_body))).max() < 0.505


def test_a_slew_arrives_and_costs_twice_the_bodys_momentum():
    scenario = gas(200, IDEAL, initial={"quaternion": [0, 0, 0, 1]})
    truth = whole_flight(scenario, timeline(scenario, slew(1, "y", 60))).truth
    turn_deg = np.degrees(rotations.to_turn(truth.inertial_to_body[-1]))
    assert turn_deg == pytest.approx([0, 60, 0], abs=0.55)
    least_kg = 2 * 14 * np.radians(0.75) * KG_PER_NMS
    assert 0.5 - truth.fuel_kg[-1, 0] == pytest.approx(least_kg, rel=0.05)


def test_an_empty_tank_gives_no_torque_and_fails():
    scenario = gas(200, {"thrusters": {"fuel_kg": 1e-3}})
    truth = whole_flight(scenario, timeline(scenario, slew(1, "y", 60))).truth
    assert truth.fuel_kg[-1, 0] == 0
    assert np.degrees(truth.rate_body_rad_s[-1, 1]) > 0.3  # it could not brake
    verdict = judged(scenario, slew(1, "y", 60))
    assert "fuel" in failed(verdict)
    assert "line 2" in verdict["fuel"].cause


def test_fuel_that_is_not_counted_is_said():
    craft = gas(10).spacecraft
    thrusters = craft.thrusters.model_copy(update={"fuel_kg": None})
    scenario = gas(10).model_copy(
        update={"spacecraft": craft.model_copy(update={"thrusters": thrusters})}
    )
    assert flagged(judged(scenario, (0, "NOOP"))) == {"fuel": "warn"}


def test_unloading_burns_the_fuel_of_the_momentum_that_it_takes_out():
    thrusters = {"torque_nm": [1e-3] * 3, "pulse_s": 0.1, "period_s": 1, "fuel_kg": 0.01}
    thrusters |= {"specific_impulse_s": 65, "arm_m": 0.4}
    craft = {
        "thrusters": thrusters,
        "torquers": False,
        "wheels": {"y": {"initial_momentum_nms": 0.008}},
    }
    keys = {"stop": later(START, 150), "point": [], "expose": [], "spacecraft": craft}
    scenario = sim.load_scenario("cubesat", keys)
    truth = whole_flight(scenario, timeline(scenario, (0, "NOOP"))).truth
    taken_nms = 0.008 - truth.wheel_momentum_nms[-1, 1]
    assert 0.01 - truth.fuel_kg[-1, 0] == pytest.approx(taken_nms * KG_PER_NMS, rel=0.02)


def test_the_fuel_is_carried_to_the_next_run(tmp_path):
    first = gas(200)
    spent = sim.check(first, [timeline(first, slew(1, "y", 60))], out=tmp_path)["fuel"].worst
    second = gas(20, start=later(START, 200))
    left = sim.check(second, [timeline(second, (1, "NOOP"))], after=tmp_path)["fuel"].worst
    assert spent < 0.499
    assert left == pytest.approx(spent, abs=1e-4)


@pytest.mark.parametrize("faults", [[], fault("gyro", "dead", 120)])
def test_safe_hold_finds_the_sun(faults):
    scenario = gas(1500, fault=faults, end_state={"safe_hold": "on"})
    rows = slew(1, "z", 70), (130, "SAFE")
    truth = whole_flight(scenario, timeline(scenario, *rows)).truth
    assert truth.sun_body[-1, 0] > np.cos(np.radians(5))
    assert truth.fuel_kg[-1, 0] > 0.48


def test_a_tip_off_is_taken_out_within_the_limits():
    scenario = gas(
        600,
        initial={"quaternion": [0, 0, 0, 1], "rate_deg_s": [2, -1, 2]},
        spacecraft={"monitors": {"attitude": False}},
    )
    assert flagged(judged(scenario, (0, "NOOP"))) == {}


@pytest.mark.parametrize("kind", ["dead", "stuck"])
def test_a_failed_thruster_is_named(kind):
    verdict = judged(gas(300, fault=fault("thrusters.y", kind)), slew(20, "y", 60))
    assert "safe_hold" in failed(verdict)
    assert "does not answer thrusters.y" in verdict["safe_hold"].detail
