"""Trackers' votes, safe hold's independence, unloading's guards and NaN, on the computer alone."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import INERTIA, wheels

from pyfsw import FlightComputer, StoredCommand, Table, tuning
from pyfsw import commands as c
from pyfsw.fuzz import presets

FIRST_TRACKER, FIRST_WHEEL = 8, 16
STILL, FIELD_T = [0.0, 0.0, 0.0], [0, 0, 4e-5]


def protected(attitude=(0, 0, 0, 1), wheel_error=10):
    """The fuzzer's spacecraft, with no monitor, and a tick of a second."""
    fc = FlightComputer(1.0, presets.START_US)
    for table in presets.tables():
        if table.name not in ("MONITORS", "ALIGNMENT"):
            fc.load(table)
    limits = {"longest_night_s": 1000, "wheel_error_fraction": wheel_error, "gyro_stuck_s": 0}
    fc.load(Table.of("PROTECTION", sun_axis=[1, 0, 0], gain_per_s=0.05, **limits))
    if attitude:
        fc.send(c.SetAttitude(attitude))
    fc.drain()
    return fc


def raised(fc, *names):
    return [(e.name, e.detail) for e in fc.telemetry().events if e.name in names]


def votes(fc, count, *errors_deg):
    """Each tracker is so far out about X, or blind; a function gives that for each sample."""
    random = np.random.default_rng(fc.time_us)
    for tick in range(count):
        angles = [error(tick) if callable(error) else error for error in errors_deg]
        turns = [None if a is None else np.radians([a, 0, 0]) for a in angles]
        fc.step(
            STILL,
            trackers=[
                None if t is None else Rotation.from_rotvec(t + random.normal(0, 1e-6, 3)).as_quat()
                for t in turns
            ],
        )
    return [
        (name, unit - FIRST_TRACKER) for name, unit in raised(fc, "UNIT_DROPPED", "ESTIMATE_RESET")
    ]


@pytest.mark.parametrize("blind_from", [0, 1, 3])
def test_a_tracker_that_sees_nothing_has_no_vote(blind_from):
    fc = protected()
    votes(fc, 5, 0, 0)
    assert votes(fc, 20, 3, lambda n: 0 if n < blind_from else None) == [("ESTIMATE_RESET", 0)]
    assert votes(fc, 20, 3, 3) == []


def test_a_tracker_that_sees_and_agrees_outvotes_another():
    assert votes(protected(), 20, 3, 0) == [("UNIT_DROPPED", 0)]


def test_a_tracker_that_reset_the_estimate_alone_cannot_outvote_another():
    fc = protected()
    assert votes(fc, 20, 3, None) == [("ESTIMATE_RESET", 0)]
    assert votes(fc, 20, 3, 0) == [("UNIT_DROPPED", 0), ("ESTIMATE_RESET", 1)]


def test_a_lone_tracker_that_disagrees_with_itself_does_not_reset_the_estimate():
    fc = protected()
    assert votes(fc, 100, lambda n: 3 * (-1) ** n, None) == []
    assert votes(fc, 5, lambda n: 3 * (-1) ** n, 0) == [("UNIT_DROPPED", 0)]


@pytest.mark.parametrize("axis", np.eye(3))
def test_a_turn_about_a_principal_axis_is_no_stuck_tracker(axis):
    fc = protected()
    for tick in range(30):
        sample = Rotation.from_rotvec(1e-3 * tick * axis).as_quat()
        fc.step(1e-3 * axis, trackers=[sample, sample])
    assert not raised(fc, "UNIT_DROPPED")
    for _ in range(10):
        fc.step(STILL, trackers=[sample, None])
    assert raised(fc, "UNIT_DROPPED") == [("UNIT_DROPPED", FIRST_TRACKER)]


def test_no_command_in_safe_hold_depends_on_the_estimate():
    """One has no attitude, one is misled by its trackers, and one is given a new attitude."""
    computers = [protected(None), protected(), protected([0, 1, 0, 0])]
    random = np.random.default_rng(0)
    for fc in computers:
        fc.send(c.Safe())
    for tick in range(200):
        samples = {
            "gyro_rad_s": random.normal(0, 1e-4, 3),
            "wheel_speeds_rad_s": random.normal(20, 0.1, 4),
            "coarse_sun": None
            if tick > 150
            else [math.cos(1 + tick / 1e3), 0, math.sin(1 + tick / 1e3)],
            "magnetometer_t": FIELD_T,
        }
        drifting = Rotation.from_rotvec([0, 1e-4 * tick, 0]).as_quat()
        if tick == 100:
            computers[2].send(c.SetAttitude([1, 0, 0, 0], [0.001, 0, 0]))
        lost, misled, told = (
            fc.step(**samples, trackers=[drifting] if fc is computers[1] else [])
            for fc in computers
        )
        assert lost._raw == misled._raw == told._raw
        assert lost.wheel_torque_nm.any()
        if tick in (50, 199):  # the arrays face the Sun that is seen, and else where it is wanted
            assert lost.array_angle_rad == pytest.approx(-1.05 if tick == 50 else 0, abs=0.02)
    last = computers[2].telemetry().housekeeping[-1]
    assert (last["safe"], round(abs(last["attitude"][0]), 2)) == (1, 1)


def test_wheels_that_ran_down_between_two_safe_holds_have_not_failed():
    fc = protected(None, wheel_error=0.5)
    for command, speed in ((c.Safe(), 50), (c.Resume(), 20), (c.Safe(), 0)):
        fc.send(command)
        fc.step(STILL, wheel_speeds_rad_s=[speed] * 4)
    assert not raised(fc, "UNIT_DROPPED", "WHEEL_STRANDED")


def unload(fc, ticks, speeds):
    """Returns the commands of each tick. `speeds` gives the tachometers' samples of each."""
    return [
        fc.step(STILL, wheel_speeds_rad_s=speeds(tick), magnetometer_t=FIELD_T)
        for tick in range(ticks)
    ]


def pulses(commands):
    return sum(np.count_nonzero(out.thruster_s) for out in commands)


@pytest.mark.parametrize("bad", [None, math.nan])
def test_no_kind_of_unloading_runs_without_wheel_speeds(bad):
    fc = protected()
    fc.send(c.Engine("on"))
    first = unload(fc, 3, lambda _: [120, 0, 0, 0])[-1]
    assert all(np.any(kind) for kind in (first.thruster_s, first.dipole_am2))
    after = unload(fc, 40, lambda _: [bad, bad, 0, 0])
    assert not any(out.thruster_s.any() or out.dipole_am2.any() for out in after)
    assert after[25].articulation_rad == pytest.approx(list(fc._state.epmec.balance_rad), abs=1e-3)
    assert (after[25].engine_on, after[-1].engine_on) == (True, False)
    assert raised(fc, "UNLOADING_ABANDONED", "WHEEL_STRANDED", "ENGINE_STOPPED") == [
        ("UNLOADING_ABANDONED", 0),
        ("WHEEL_STRANDED", FIRST_WHEEL + 1),
        ("ENGINE_STOPPED", 0),
    ]


def test_unloading_goes_on_without_a_wheel_whose_tachometer_is_silent():
    fc = protected()
    commands = unload(fc, 40, lambda _: [120, 0, 0, None])
    assert (pulses(commands[:30]), pulses(commands[31:])) == (0, 9)
    assert raised(fc, "UNIT_DROPPED") == [("UNIT_DROPPED", FIRST_WHEEL + 3)]


@pytest.mark.parametrize(
    ("speed", "why", "impulse_nms"),
    [
        (lambda tick: 120, 1, 2.5),  # half the momentum at which it starts
        (lambda tick: 120 if tick % 9 < 6 else None, 1, 2.5),
        (lambda tick: 120 - tick % 21 / 2, 2, 3 * 6 + 2.5),  # it always seems to fall
    ],
)
def test_thrusters_are_locked_out_until_unloading_is_allowed_again(speed, why, impulse_nms):
    fc = protected()
    fc.load(tuning.control_table(INERTIA, wheels(), 0.1))
    fc.load(
        Table.of(
            "THRUSTERS",
            torque_nm=[5] * 3,
            pulse_s=0.025,
            period_s=1,
            start_fraction=0.1,
            stop_nms=1,
        )
    )
    fired = pulses(unload(fc, 300, lambda tick: [speed(tick), 0, 0]))
    assert fired * 0.125 == pytest.approx(impulse_nms, abs=0.2)
    assert raised(fc, "UNLOADING_ABANDONED")[-1] == ("UNLOADING_ABANDONED", why)
    fc.send(c.Unload("on"))
    assert pulses(unload(fc, 3, lambda _: [120, 0, 0]))


def test_torquers_that_make_no_progress_rest_until_the_momentum_grows():
    fc = protected()
    fc.load(tuning.control_table(INERTIA, wheels(), 0.1, dipole_am2=[1e4] * 3, unload_per_s=0.01))
    fc.load(
        Table.of("THRUSTERS", torque_nm=STILL, pulse_s=1, period_s=1, start_fraction=1, stop_nms=1)
    )
    working = [out.dipole_am2.any() for out in unload(fc, 300, lambda _: [600, 0, 0])]
    assert sum(working) == pytest.approx(50 / (0.01 * 30), abs=1)  # one wheel's worth of impulse
    assert raised(fc, "UNLOADING_ABANDONED") == [("UNLOADING_ABANDONED", 3)]
    assert unload(fc, 1, lambda _: [720, 0, 0])[0].dipole_am2.any()


def test_nan_in_memory_drives_nothing_to_a_limit_and_shows_in_telemetry():
    fc = protected()
    fc.send(c.Engine("on"))
    unload(fc, 2, lambda _: [0] * 4)
    state = fc._state
    state.estimator.bias_body_rad_s.x = state.unloading.field_t.x = math.nan
    state.epmec.rate_rad_s[0] = state.epmec.momentum_nms[1] = state.epmec.balance_rad[1] = math.nan
    for _ in range(6):
        out = fc.step(STILL, wheel_speeds_rad_s=[1, 2, 3, 4])
        commands = (out.wheel_torque_nm, out.dipole_am2, out.articulation_rad, out.array_angle_rad)
        assert not np.hstack(commands).any()
    assert np.isnan(fc.telemetry().housekeeping[-1]["gyro_bias_rad_s"][0])


def test_a_wrong_estimate_keeps_a_planned_safe_hold_from_resuming_on_it():
    for attitude, stays in (((0, 0, 0, 1), False), ((0, 0, 1, 0), True)):
        fc = protected(attitude)
        row = {"signal": "sun_disagreement_deg", "below": -1, "above": 10, "for_s": 3}
        fc.load(Table.of("MONITORS", [row | {"response": "safe", "sequence": 0}], period_s=1))
        resume_us = fc.time_us + 10_000_000
        fc.schedule([StoredCommand(fc.time_us, c.Safe()), StoredCommand(resume_us, c.Resume())])
        for tick in range(12):
            fc.step(STILL, coarse_sun=[1, 1e-6 * tick, 0])
        fc.send(c.Report())
        assert fc.telemetry().housekeeping[-1]["safe"] == stays
