"""UNLOAD_TO and SET_MOMENTUM, on the computer alone."""

import numpy as np
import pytest

from pyfsw import FlightComputer, Table, tuning
from pyfsw import commands as c
from pyfsw.fuzz import presets

STILL, FIELD_T, SPIN_KG_M2 = [0.0, 0.0, 0.0], np.array([0, 0, 4e-5]), 0.05
PULSE_NMS = 0.02


def computer(spare=False, dipole_am2=1e4, without=()):
    """The fuzzer's spacecraft with a tick of a second. Each wheel holds 10 N m s."""
    fc = FlightComputer(1.0, presets.START_US)
    for table in presets.tables():
        if table.name not in ("MONITORS", *without):
            fc.load(table)
    axes = [*np.eye(3), np.ones(3) / np.sqrt(3)][: 3 + spare]
    wheels = [tuning.Wheel(axis, SPIN_KG_M2, 0.2, 10.0) for axis in axes]
    inertia = np.diag([100.0, 120.0, 140.0])
    fc.load(
        tuning.control_table(inertia, wheels, 0.1, dipole_am2=[dipole_am2] * 3, unload_per_s=0.01)
    )
    limits = {"longest_night_s": 1000, "wheel_error_fraction": 10, "gyro_stuck_s": 0}
    fc.load(Table.of("PROTECTION", sun_axis=[1, 0, 0], gain_per_s=0.05, **limits))
    fc.send(c.SetAttitude([0, 0, 0, 1]))
    fc.drain()
    return fc


def unload_to(x=0, y=0, z=0, tolerance=0.1, within_s=1000, by="thrusters"):
    return c.UnloadTo(x, y, z, tolerance, within_s, by)


def step(fc, wheels_nms, field_t=None):
    speeds = [None if h is None else h / SPIN_KG_M2 for h in wheels_nms]
    return fc.step(STILL, wheel_speeds_rad_s=speeds, magnetometer_t=field_t)


def fly(fc, wheels_nms, ticks, field_t=None):
    """The wheels take each impulse at once. Returns their momentum, and the pulses fired."""
    wheels_nms, pulses = np.array(wheels_nms, float), 0
    for _ in range(ticks):
        out = step(fc, wheels_nms, field_t)
        wheels_nms += out.thruster_s + np.cross(out.dipole_am2, FIELD_T)
        pulses += np.count_nonzero(out.thruster_s)
    return wheels_nms, pulses


def ends(fc):
    return [(e.name, e.detail) for e in fc.telemetry().events if e.name.startswith("MOMENTUM_")]


def refusal(fc, command):
    return fc.uplink(fc.packet(command))


def test_thrusters_spend_the_impulse_between_the_momentum_and_the_target_and_then_stop():
    fc = computer()
    fc.send(unload_to(2, -1, 0.5))
    reached, pulses = fly(fc, [1, 1, 0.5], 150)
    np.testing.assert_allclose(reached, [2, -1, 0.5], atol=0.05)
    assert pulses == pytest.approx((0.95 + 1.95) / PULSE_NMS, abs=2)
    assert ends(fc) == [("MOMENTUM_REACHED", 0)]


def test_torquers_close_on_the_target_as_an_exponential():
    fc = computer()
    fc.send(unload_to(3, by="torquers"))
    reached, pulses = fly(fc, [1, 0, 0], 100, FIELD_T)
    assert (reached[0], pulses) == (pytest.approx(3 - 2 * 0.99**100), 0)
    fly(fc, reached, 270, FIELD_T)
    assert ends(fc) == [("MOMENTUM_REACHED", 0)]


def test_torquers_work_about_the_set_point_but_in_safe_hold_about_zero():
    fc = computer()
    fc.send(c.Safe())
    fc.send(c.SetMomentum(3, 0, 0))
    assert fly(fc, [1, 0, 0], 10, FIELD_T)[0][0] == pytest.approx(0.99**10)
    fc.send(c.Resume())
    assert fly(fc, [1, 0, 0], 10, FIELD_T)[0][0] == pytest.approx(3 - 2 * 0.99**10)


@pytest.mark.parametrize(("start", "end"), [(7.9, 7.9), (8.1, 6.5), (-1.9, -1.9), (-2.1, 5.5)])
def test_thrusters_start_half_way_from_the_set_point_to_either_limit(start, end):
    fc = computer()
    fc.send(c.SetMomentum(6, 0, 0))
    assert fly(fc, [start, 0, 0], 400)[0][0] == pytest.approx(end, abs=1.1 * PULSE_NMS)


def test_the_engine_steers_by_the_momentum_less_the_set_point():
    def angles(momentum_nms, set_point_nms):
        fc = computer()
        fc.send(c.SetMomentum(*set_point_nms))
        fc.send(c.Engine("on"))
        return [step(fc, momentum_nms).articulation_rad.tolist() for _ in range(3)]

    assert angles([2, -1, 0], [2, -1, 0]) == [[0, 0]] * 3
    assert np.sign(angles([0, 0, 0], [2, -1, 0])[-1]).tolist() == [-1, 1]


@pytest.mark.parametrize(
    ("keys", "before", "command", "reason"),
    [
        ({}, c.Unload("off"), unload_to(), "UNLOADING_FORBIDDEN"),
        ({}, c.Safe(), unload_to(), "IN_SAFE_HOLD"),
        ({}, unload_to(1), unload_to(), "UNLOADING_RUNNING"),
        ({"without": ["THRUSTERS"]}, c.Noop(), unload_to(), "CANNOT_UNLOAD"),
        ({"dipole_am2": 0}, c.Noop(), unload_to(by="torquers"), "CANNOT_UNLOAD"),
        (
            {"dipole_am2": 0, "without": ["THRUSTERS", "ENGINE"]},
            c.Noop(),
            c.SetMomentum(1, 0, 0),
            "CANNOT_UNLOAD",
        ),
        ({"dipole_am2": 0, "without": ["THRUSTERS"]}, c.Noop(), c.SetMomentum(1, 0, 0), None),
        ({"dipole_am2": 0}, c.Noop(), c.SetMomentum(1, 0, 0), None),
        ({}, c.Noop(), unload_to(z=-9.1), "MOMENTUM_TOO_LARGE"),
        ({}, c.Noop(), c.SetMomentum(0, 9.1, 0), "MOMENTUM_TOO_LARGE"),
        ({}, c.Noop(), unload_to(tolerance=0.9 * PULSE_NMS), "TOLERANCE_TOO_FINE"),
        ({}, c.Noop(), unload_to(8.9, 8.9, -8.9, PULSE_NMS), None),
    ],
)
def test_refusals(keys, before, command, reason):
    fc = computer(**keys)
    fc.send(before)
    assert refusal(fc, command) == reason


def test_a_set_point_needs_wheels():
    assert refusal(FlightComputer(1.0, 0), c.SetMomentum(0, 0, 0)) == "NOT_CONFIGURED"


@pytest.mark.parametrize(("command", "why"), [(c.Unload("off"), 2), (c.Safe(), 3)])
def test_it_is_given_up_on_command(command, why):
    fc = computer()
    fc.send(unload_to(2))
    fly(fc, STILL, 3)
    fc.send(command)
    assert (fly(fc, STILL, 3)[1], ends(fc)) == (0, [("MOMENTUM_MISSED", why)])


def test_its_time_limit_follows_a_step_of_the_clock():
    fc = computer()
    fc.send(unload_to(2, within_s=10))
    fc.send(c.AdjustClock(100))
    assert (fly(fc, STILL, 20)[1], ends(fc)) == (11, [("MOMENTUM_MISSED", 0)])


@pytest.mark.parametrize(("by", "again"), [("thrusters", "CANNOT_UNLOAD"), ("torquers", None)])
def test_it_is_given_up_if_the_momentum_does_not_move(by, again):
    fc = computer(without=["THRUSTERS"] * (by == "torquers"))
    fc.send(unload_to(6, by=by))
    for _ in range(200):
        step(fc, STILL, FIELD_T)
    assert ends(fc) == [("MOMENTUM_MISSED", 1)]
    assert refusal(fc, unload_to(6, by=by)) == again


def test_without_a_speed_it_neither_fires_nor_claims_its_target():
    fc = computer()
    fc.send(unload_to())
    assert not any(step(fc, [None, 0, 0]).thruster_s.any() for _ in range(40))
    events = fc.telemetry().events
    assert "SAMPLE_IMPOSSIBLE" not in [event.name for event in events]  # None is no sample at all
    assert [(e.name, e.detail) for e in events if "MOMENTUM" in e.name] == [("MOMENTUM_MISSED", 1)]


def test_what_the_wheels_left_cannot_hold_is_not_aimed_at():
    fc = computer(spare=True)
    fc.send(c.SetMomentum(10, 0, 0))
    fc.send(unload_to(10))
    for _ in range(40):
        out = step(fc, [0, 0, 0, None], FIELD_T)
    assert (ends(fc), out.dipole_am2.any()) == ([("MOMENTUM_MISSED", 4)], False)
