"""Estimator, guidance, limiter and control, around a plant made of scipy's rotations."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import (
    ACCELERATION_LIMIT,
    ARCSEC,
    INERTIA,
    RATE_LIMIT,
    computer,
    ephemeris,
    event_names,
    wheels,
)

from pyfsw import Refused, Telemetry, tuning
from pyfsw.commands import Bgdt, Hold, Point, Report, SetAttitude, Slew, Sun, Unload

TICK = 0.128


class Rig:
    def __init__(self, fc=None, axes=None, gyro_to_body=None, bias=0.0):
        self.fc, self.bias = fc or computer(), bias
        self.axes = np.eye(3) if axes is None else np.array(axes)
        self.gyro_to_body = np.eye(3) if gyro_to_body is None else gyro_to_body
        self.attitude, self.rate, self.mean = Rotation.identity(), np.zeros(3), np.zeros(3)
        self.momentum = np.zeros(len(self.axes))
        self.tracker, self.sun = True, False
        self.stream, self.rates = b"", []

    def run(self, seconds):
        for tick in range(round(seconds / TICK)):
            sampled = tick % 8 == 0
            command = self.fc.step(
                self.gyro_to_body.T @ self.mean + self.bias,
                wheel_speeds_rad_s=self.momentum / 0.05,
                trackers=[self.attitude.as_quat()] if self.tracker and sampled else [],
                fine_sun=self.attitude.inv().apply([1, 0, 0]) if self.sun and sampled else None,
            )
            torque = command.wheel_torque_nm[: len(self.axes)]
            change = -(torque @ self.axes) / INERTIA.diagonal() * TICK  # no momentum in all
            self.mean, self.rate = self.rate + change / 2, self.rate + change
            self.attitude = self.attitude * Rotation.from_rotvec(self.mean * TICK)
            self.momentum += torque * TICK
            self.rates.append(self.rate)
            self.stream += self.fc.drain()
        return self

    def miss(self, rotation):
        return (self.attitude.inv() * rotation).magnitude()

    @property
    def events(self):
        return [event.name for event in Telemetry(self.stream).events]

    @property
    def last(self):
        self.fc.send(Report())
        return self.fc.telemetry().housekeeping[-1]

    def assert_within_limits(self):
        assert np.linalg.norm(self.rates, axis=1).max() < 1.02 * RATE_LIMIT
        assert (
            np.linalg.norm(np.diff(self.rates, axis=0), axis=1).max()
            < 1.1 * ACCELERATION_LIMIT * TICK
        )


@pytest.mark.parametrize(("axis", "angle"), [("x", 40), ("y", -3), ("z", 200), ("x", 0)])
def test_a_slew_is_right_handed_and_keeps_its_limits(axis, angle):
    rig = Rig()
    rig.fc.send(Slew(axis, angle))
    rig.run(abs(math.radians(angle)) / 0.015 + 60)
    assert rig.miss(Rotation.from_euler(axis, angle, degrees=True)) < 0.1 * ARCSEC
    assert rig.events == ["SLEW_DONE"]
    assert np.abs(rig.rates).max() < 0.015 + 0.00075 * TICK  # the slew rate, within a tick


def test_a_slew_is_refused_until_the_last_one_ends():
    rig = Rig()
    rig.fc.send(Slew("z", math.degrees(0.6)))  # 0.6 / 0.015 + 0.015 / 0.00075 = 60 s
    rig.run(59.7)
    with pytest.raises(Refused, match="SLEW_RUNNING"):
        rig.fc.send(Slew("x", 1))
    rig.run(0.5).fc.send(Slew("x", 1))


def test_after_a_slew_the_gyros_alone_carry_the_attitude_until_another_mode():
    rig = Rig(bias=np.array([0, 0, 1e-6]))
    rig.fc.send(Slew("x", 0))
    assert rig.run(200).attitude.as_rotvec()[2] == pytest.approx(-200e-6, rel=0.01)
    rig.fc.send(Point(0, 0, 0, 1))
    assert rig.run(400).miss(Rotation.identity()) < 5 * ARCSEC


@pytest.mark.parametrize("tick_s", [0.128, 0.05, 0.25])
def test_bgdt_is_radians_per_half_second_whatever_the_tick(tick_s):
    fc = computer(tick_s=tick_s)
    fc.send(Bgdt(0, 0.512e-4, 0))
    for _ in range(round(200 / tick_s)):
        fc.step([0, 1e-4, 0])
        fc.drain()
    fc.send(Report())
    packet = fc.telemetry().housekeeping[0]
    np.testing.assert_allclose(packet["attitude"], [0, 0, 0, 1], atol=1e-12)
    np.testing.assert_allclose(packet["reference_rate_rad_s"], [0, 1e-4, 0], atol=1e-10)


def test_bgdt_turns_about_gyro_axes_unnoticed_and_sun_takes_it_back():
    to_body = Rotation.from_euler("xyz", [20, 50, -70], degrees=True).as_matrix()
    rig = Rig(computer(gyro_to_body=to_body), gyro_to_body=to_body)
    rig.run(1).fc.send(Bgdt(0.512e-3, 0, 0))
    rig.run(128)
    np.testing.assert_allclose(rig.attitude.as_rotvec(), to_body[:, 0] * 0.128, atol=2e-4)
    assert abs(rig.last["attitude"][3]) == pytest.approx(1, abs=1e-9)
    rig.tracker = False
    rig.fc.send(Sun())
    assert rig.run(200).miss(Rotation.identity()) < ARCSEC
    assert not rig.last["bgdt"].any()


def test_the_limiter_holds_a_wild_bgdt_back_and_reports_it():
    rig = Rig()
    rig.fc.send(Bgdt(0.03, 0.04, 0))
    rig.run(60).assert_within_limits()
    assert {"RATE_ASKED", "ACCELERATION_ASKED", "RATE_LIMITED", "ACCELERATION_LIMITED"} == set(
        rig.events
    )
    asked = Telemetry(rig.stream).housekeeping["asked_rate_rad_s"]
    assert asked.max() == pytest.approx(0.05 / 0.512)


@pytest.mark.parametrize("q", [[0, 1, 0, 0], [0.5, 0.5, 0.5, -0.5], [0, 0, 0, -1]])
def test_point_arrives_within_the_limits_even_from_180_degrees(q):
    rig = Rig()
    rig.fc.send(Point(*q))
    assert rig.run(400).miss(Rotation.from_quat(q)) < ARCSEC
    rig.assert_within_limits()
    assert not rig.last["slewing"]


def test_sun_holds_the_papers_roll_pitch_yaw():
    rig = Rig()
    rig.fc.send(Sun(10, 20, -15))
    assert rig.run(250).miss(Rotation.from_euler("XYZ", [10, 20, -15], degrees=True)) < ARCSEC


def test_hold_stops_a_slew():
    rig = Rig()
    rig.fc.send(Slew("y", 90))
    stopped_at = rig.run(40).attitude
    rig.fc.send(Hold())
    assert rig.run(250).miss(stopped_at) < 0.003
    rig.assert_within_limits()


def test_the_end_of_the_ephemeris_is_reported_and_held():
    rig = Rig()
    rig.fc.load(ephemeris(rows=4, step_s=3))
    rig.fc.send(Sun())
    assert "EPHEMERIS_ENDED" in rig.run(12).events
    with pytest.raises(Refused, match="NO_EPHEMERIS"):
        rig.fc.send(Sun())


def test_any_five_wheels_will_do():
    axes = Rotation.random(5, rng=3).apply([0, 0, 1])
    rig = Rig(axes=axes)
    rig.fc.load(tuning.control_table(INERTIA, wheels(axes), 0.5))
    rig.fc.send(Slew("y", 20))
    assert rig.run(90).miss(Rotation.from_euler("y", 20, degrees=True)) < ARCSEC


def test_the_filter_finds_the_gyro_bias():
    bias = np.array([1.0, -2.0, 0.5]) * ARCSEC
    rig = Rig(computer(start_bias_sigma_rad_s=3 * ARCSEC), bias=bias).run(400)
    np.testing.assert_allclose(rig.last["gyro_bias_rad_s"], bias, atol=0.01 * ARCSEC)
    assert rig.miss(Rotation.identity()) < ARCSEC


def test_the_sun_sensor_mends_pitch_and_yaw_but_not_roll():
    rig = Rig(computer(start_attitude_sigma_rad=1e-3))
    rig.attitude, rig.tracker, rig.sun = Rotation.from_rotvec([1e-3, 1e-3, -1e-3]), False, True
    np.testing.assert_allclose(rig.run(200).attitude.as_rotvec(), [1e-3, 0, 0], atol=1e-5)


def test_one_wild_tracker_sample_is_ignored_but_a_lasting_one_resets_the_estimate():
    rig = Rig()
    rig.fc.step([0, 0, 0], trackers=[[0, 0.6, 0, 0.8]], fine_sun=[0, 1, 0])
    assert rig.run(20).miss(Rotation.identity()) < 0.01 * ARCSEC
    rig.attitude = Rotation.from_euler("z", 20, degrees=True)
    assert rig.run(250).miss(Rotation.identity()) < ARCSEC
    assert rig.events.count("ESTIMATE_RESET") == 1
    rig.assert_within_limits()


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e200])
def test_an_impossible_sample_reaches_nothing(bad):
    fc, clean = computer(), computer()
    for _ in range(3):
        command = fc.step(
            [bad, 0, 0],
            wheel_speeds_rad_s=[bad] * 3,
            trackers=[[bad] * 4],
            fine_sun=[0, bad, 0],
            magnetometer_t=[bad] * 3,
        )
        assert command._raw == clean.step()._raw
    fc.send(Report())
    telemetry = fc.telemetry()
    assert [event.name for event in telemetry.events] == ["SAMPLE_IMPOSSIBLE"] * 7
    assert telemetry.housekeeping["invalid_samples"][-1] == 21


@pytest.mark.parametrize("age_us", [128_000, -1])
def test_a_stale_sample_reaches_nothing(age_us):
    fc = computer()
    assert not fc.step([0.01, 0, 0], age_us=age_us).wheel_torque_nm.any()
    assert event_names(fc) == ["SAMPLE_STALE"]
    assert fc.step([0.01, 0, 0], age_us=127_999).wheel_torque_nm.any()


def test_a_saturated_torque_keeps_its_direction():
    torque = computer().step([0.01, 0.02, 0]).wheel_torque_nm
    assert torque[1] == 1.0
    assert torque[0] == pytest.approx(100 * 0.01 / (120 * 0.02))


def test_a_full_wheel_is_not_driven_further():
    def torque(speed):
        return computer().step([0.001, 0, 0], wheel_speeds_rad_s=[speed, 0, 0]).wheel_torque_nm[0]

    assert torque(1001) == 0 < min(torque(999), torque(-1001))


def test_unloading_opposes_the_momentum_and_can_be_forbidden():
    fc, field = computer(), np.array([0, 3e-5, 1e-5])
    samples = {"wheel_speeds_rad_s": [200, 0, 0], "magnetometer_t": field}
    dipole = fc.step([0, 0, 0], **samples).dipole_am2
    assert np.cross(dipole, field)[0] < 0
    assert np.abs(dipole).max() == 10
    assert not fc.step([0, 0, 0], **samples | {"magnetometer_t": [0, 0, 0]}).dipole_am2.any()
    fc.send(Unload("off"))
    assert not fc.step([0, 0, 0], **samples).dipole_am2.any()


def test_a_run_200_days_into_the_clock_steps_like_one_at_zero():
    flights = []
    for start_us in (0, 200 * 86_400_000_000):
        rig = Rig(computer(start_us))
        rig.fc.send(Sun(5, 0, 0))
        rig.run(150).fc.send(Slew("y", 3))
        flights.append(np.array(rig.run(30).rates).tobytes())
    assert flights[0] == flights[1]


def test_set_attitude_takes_over_a_turning_spacecraft():
    rig = Rig()
    rig.rate = rig.mean = np.array([0, 0, 0.005])
    rig.fc.send(SetAttitude([0, 0, 0, 1], rig.rate))
    assert rig.run(200).miss(Rotation.identity()) < ARCSEC
    rig.assert_within_limits()
