"""Turns with a jerk time, against the closed form and against a numerical integral of the law."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import computer, ephemeris, smm, timeline, whole_flight

import sim
from pyfsw import Refused, Table, tuning
from pyfsw.commands import AdjustClock, Bgdt, Point, Report, SetAttitude, Slew, Sun
from sim.ground.planning.pointing import slew_duration_s
from sim.spec.spacecraft import Limits

TICK, RATE, ACCELERATION, JERK_S = 0.5, 0.01, 0.0005, 4.0
AXIS = np.array([2.0, -3.0, 6.0]) / 7


class Reference:
    """The body follows the computer's reference exactly, so only guidance is on trial."""

    def __init__(self, jerk_s=JERK_S):
        self.fc = computer(tick_s=TICK)
        limits = {"slew_rate_rad_s": RATE, "slew_acceleration_rad_s2": ACCELERATION}
        self.fc.load(tuning.limits_table(2 * RATE, 2 * ACCELERATION, **limits))
        self.fc.load(Table.of("TURNS", jerk_s=jerk_s))
        self.rates, self.asked, self.events, self.slewing = [np.zeros(3)], [], [], False
        self.step()

    def step(self, ticks=1):
        for _ in range(ticks):
            self.fc.step(gyro_rad_s=self.rates[-1], wheel_speeds_rad_s=[0, 0, 0])
            self.fc.send(Report())
            telemetry = self.fc.telemetry()
            self.events += [event.name for event in telemetry.events]
            self.rates.append(telemetry.housekeeping[-1]["reference_rate_rad_s"].astype(float))
            self.asked.append(telemetry.housekeeping["asked_acceleration_rad_s2"].max())
            self.slewing = telemetry.housekeeping[-1]["slewing"]

    def finish(self, command):
        """Returns the seconds that it took."""
        self.fc.send(command)
        for ticks in range(1, 2000):
            self.step()
            if not self.slewing:
                return ticks * TICK
        raise AssertionError("it never ends")

    @property
    def attitude(self):
        attitude = Rotation.identity()
        for rate in self.rates:
            attitude *= Rotation.from_rotvec(rate * TICK)
        return attitude

    def assert_keeps_the_limits(self, first=0):
        rates = np.array([*self.rates[first:], np.zeros(3)])
        peaks = [
            np.linalg.norm(np.diff(rates, n, axis=0), axis=1).max() / TICK**n for n in range(3)
        ]
        assert (
            np.array(peaks) <= np.array([RATE, ACCELERATION, ACCELERATION / JERK_S]) * 1.001
        ).all()


def point(turn_rad):
    return Point(*Rotation.from_rotvec(turn_rad).as_quat())


def law_s(angle):
    """As the Chandra project states its own: a long turn coasts, and none is under four ramps."""
    if angle >= RATE * (RATE / ACCELERATION + JERK_S):
        return angle / RATE + RATE / ACCELERATION + JERK_S
    return 4 * JERK_S + 2 * max(0, math.sqrt(JERK_S**2 / 4 + angle / ACCELERATION) - 1.5 * JERK_S)


@pytest.mark.parametrize("angle", [0, 0.003, 0.05, 0.239, 0.503])
@pytest.mark.parametrize("name", ["SLEW", "POINT", "SUN"])
def test_a_turn_follows_the_law_about_its_eigenaxis(name, angle):
    axis = AXIS if name == "POINT" else np.array([0.0, 1.0, 0.0])
    command = {
        "SLEW": Slew("y", math.degrees(angle)),
        "POINT": point(angle * axis),
        "SUN": Sun(pitch_deg=math.degrees(angle)),
    }[name]
    flown = Reference()
    assert -1e-9 <= flown.finish(command) - law_s(angle) < TICK
    assert flown.events.count("SLEW_DONE") == 1
    assert flown.attitude.as_rotvec() == pytest.approx(angle * axis, abs=1e-9)
    assert np.abs(np.cross(flown.rates, axis)).max() < 1e-12
    flown.assert_keeps_the_limits()
    limits = Limits(
        rate_deg_s=9,
        slew_rate_deg_s=math.degrees(RATE),
        slew_acceleration_deg_s2=math.degrees(ACCELERATION),
        slew_jerk_s=JERK_S,
    )
    assert slew_duration_s(limits, math.degrees(angle)) == pytest.approx(law_s(angle))


def test_the_acceleration_ramps_linearly():
    flown = Reference()
    flown.finish(Slew("x", math.degrees(0.5)))
    corners = [0, 4, 20, 24, 50, 54, 70, 74], ACCELERATION * np.array([0, 1, 1, 0, 0, -1, -1, 0])
    middles = np.arange(0.0005, 74, 0.001)
    rates = np.cumsum(np.interp(middles, *corners)) * 0.001
    assert np.array(flown.rates)[2:150, 0] == pytest.approx(
        rates.reshape(-1, 500).mean(1), abs=1e-6
    )
    asked = np.abs(np.interp(np.arange(TICK / 2, 74, TICK), *corners))
    assert flown.asked[1:149] == pytest.approx(asked, abs=1e-12)


def test_a_jerk_time_longer_than_the_ramp_lowers_the_acceleration():
    flown = Reference(jerk_s=40)
    assert flown.finish(Slew("x", math.degrees(1.001))) == 180.5  # 100.1 s, and two of 40 s
    assert max(flown.asked) == pytest.approx(RATE / 40, rel=0.01)


@pytest.mark.parametrize("after_s", [0, 2, 10, 22, 35, 52, 73.5])
def test_a_turn_commanded_during_another_keeps_every_limit(after_s):
    flown = Reference()
    flown.fc.send(point(0.5 * AXIS))
    flown.step(round(after_s / TICK))
    flown.fc.send(point([0.1, 0, 0]))
    with pytest.raises(Refused, match="SLEW_RUNNING"):
        flown.fc.send(Slew("x", 1))
    flown.step(3)
    flown.fc.send(AdjustClock(5))
    flown.fc.restore(flown.fc.save())
    flown.finish(point([-0.05, 0.02, 0]))
    assert flown.attitude.as_rotvec() == pytest.approx([-0.05, 0.02, 0], abs=1e-9)
    assert flown.events.count("SLEW_DONE") == 1
    flown.assert_keeps_the_limits()
    assert np.linalg.norm(flown.rates, axis=1).max() <= ACCELERATION * max(after_s, 13)


@pytest.mark.parametrize(("angle_deg", "ticks"), [(0, 4), (90, 0)])
def test_a_turn_that_has_not_moved_gives_way_at_once(angle_deg, ticks):
    flown = Reference()
    flown.fc.send(Slew("x", angle_deg))
    flown.step(ticks)
    assert flown.finish(point([0.001, 0, 0])) == 4 * JERK_S


def test_a_turn_from_a_steady_rate_brakes_first():
    flown = Reference()
    flown.fc.send(Bgdt(0.003, 0, 0))
    flown.step(60)
    steady = len(flown.rates) - 1
    assert flown.rates[-1][0] > RATE / 2
    assert flown.finish(point([0, 0.01, 0])) > 6 * JERK_S
    flown.assert_keeps_the_limits(steady)


def test_a_turn_to_the_sun_frame_ends_where_that_has_moved_to():
    flown = Reference()
    suns = [{"sun": [math.cos(0.01 * n), math.sin(0.01 * n), 0]} for n in range(10)]
    flown.fc.load(Table.of("EPHEMERIS", suns, start_us=0, step_s=1000, pole=[0, 0, 1]))
    flown.finish(Sun(yaw_deg=20))
    yaw = math.radians(20) + 1e-5 * flown.fc.time_us / 1e6
    assert flown.attitude.as_rotvec() == pytest.approx([0, 0, yaw], abs=1e-5)
    flown.fc.load(ephemeris(flown.fc.time_us, rows=4, step_s=5))  # it ends before the turn does
    flown.finish(Sun())
    assert flown.attitude.magnitude() < 1e-9


def test_to_start_on_the_sun_is_no_turn():
    flown = Reference()
    flown.fc.send(SetAttitude([0, 0, 0, 1]))
    assert flown.finish(Sun()) == TICK
    flown.fc.send(SetAttitude([0, 0, 0, 1]))
    assert flown.finish(Sun(yaw_deg=0.5)) == 4 * JERK_S


def test_the_planner_allows_for_the_jerk_time():
    plain = sim.load_scenario("smm-halley")
    eased = sim.load_scenario("smm-halley", {"spacecraft": {"limits": {"slew_jerk_s": 40}}})
    assert sim.check(eased).passed
    assert not sim.check(eased, sim.plan(plain).products).passed


def test_safe_hold_is_no_slower_for_a_jerk_time():
    flights = []
    for jerk_s in (0, 40):
        scenario = smm(
            60,
            spacecraft={"limits": {"slew_jerk_s": jerk_s}},
            initial={"libration_deg": [0, 20, 0]},
        )
        flights.append(whole_flight(scenario, timeline(scenario, (0, "SAFE"))).truth)
    assert np.abs(flights[0].rate_body_rad_s).max() > 1e-4
    assert (flights[0].inertial_to_body == flights[1].inertial_to_body).all()
