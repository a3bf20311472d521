"""Attitude profiles in flight, and every check on them failing."""

import re

import numpy as np
import pytest
from support import aem, failed, later, off_sun, seconds_in, smart1, timeline, whole_flight

import sim
from sim.astro import rotations
from sim.formats.products import Product
from sim.ground.compiling.load import compile_load

T = np.arange(0, 2001, 20.0)


def swing(peak_deg_s, period_s=2000, t=T):
    """The angle of a rate that goes as the square of a sine."""
    return peak_deg_s / 2 * (t - np.sin(2 * np.pi * t / period_s) * period_s / (2 * np.pi))


def judged(*segments, seconds=2000, **keys):
    """Each segment is (seconds, roll in degrees about the Sun line)."""
    scenario = smart1(seconds, **keys)
    return sim.check(
        scenario, [aem(scenario, *((t, off_sun(scenario, x_deg=roll)) for t, roll in segments))]
    )


def test_a_good_profile_is_followed_with_its_rates_fed_forward():
    verdict = judged((T, swing(0.14)))
    assert not failed(verdict)
    assert verdict["rate"].worst == pytest.approx(0.14, rel=0.01)
    assert verdict["acceleration"].worst == pytest.approx(0.14 * np.pi / 2000, rel=0.02)
    assert verdict["following"].worst < 0.02


def test_negating_alternate_rows_changes_nothing():
    scenario = smart1(2000)
    attitudes = off_sun(scenario, x_deg=swing(0.1))
    signs = (1.0, (-1.0) ** np.arange(len(T))[:, None])
    first, second = (
        whole_flight(scenario, aem(scenario, (T, attitudes * sign))).truth for sign in signs
    )
    np.testing.assert_array_equal(first.rate_body_rad_s, second.rate_body_rad_s)


def test_too_fast_fails_as_asked_while_the_limiter_holds():
    scenario = smart1(2000)
    product = aem(scenario, (T, off_sun(scenario, x_deg=swing(0.18))))
    result = sim.check(scenario, [product])["rate"]
    assert (result.status, result.worst) == ("fail", pytest.approx(0.18, rel=0.01))
    assert seconds_in(scenario, result.first_violation_us) == pytest.approx(732, abs=20)
    assert (
        product.data.decode()
        .splitlines()[int(re.search(r"line (\d+)", result.cause)[1]) - 1]
        .startswith("2004-09-10T00:12")
    )
    assert np.degrees(np.abs(whole_flight(scenario, product).truth.rate_body_rad_s).max()) < 0.153


def test_too_sharp_fails():
    assert "acceleration" in failed(judged((T, swing(0.1, 500))))


def test_smoothing_does_not_hide_a_violation_in_the_file():
    t = np.arange(201.0)
    roll = 0.001 * (t == 100)
    scenario = smart1(200)
    product = aem(scenario, (t, off_sun(scenario, x_deg=roll)))
    assert (
        whole_flight(scenario, product).telemetry.housekeeping["asked_acceleration_rad_s2"].max()
        < 1e-9
    )
    result = sim.check(scenario, [product])["acceleration"]
    assert (result.status, result.worst) == ("fail", pytest.approx(0.002, rel=1e-3))


def test_rounded_digits_are_no_violation():
    scenario, t = smart1(2000), np.arange(2001.0)
    text = aem(scenario, (t, off_sun(scenario, x_deg=swing(0.1, t=t)))).data.decode()
    rounded = re.sub(r" (-?\d\.\d{12})", lambda found: f" {float(found[1]):.6f}", text)
    assert sim.check(scenario, [Product("six.aem", rounded.encode())])


@pytest.mark.parametrize(
    ("segments", "words", "seconds"),
    [
        ([(T[:51], 0), (T[50:], 0.05)], "steps by 0.05 deg", 1000),
        ([(np.append(T[:51], T[50:]), 0.05 * (np.arange(102) > 50))], "steps by 0.05 deg", 1000),
        ([(T, 5.0 * (T > 1000))], "steps by 5 deg", 1000),
        ([(T[:51], 0), (T[50:], 0.01 * T[:51])], "rate steps by 0.01 deg/s", 1000),
        ([(T[:50], 0), (T[51:], 0)], "gap of 40 s", 980),
        ([(T[:51], 0.01 * T[:51])], "ends while turning", 1000),
    ],
)
def test_continuity_fails(segments, words, seconds):
    result = judged(*segments)["continuity"]
    assert result.status == "fail"
    assert words in result.detail
    assert seconds_in(smart1(1), result.first_violation_us) == seconds


@pytest.mark.parametrize(
    ("roll", "words"), [(5 + 0 * T, "from the true attitude"), (0.05 * T, "from the true rate")]
)
def test_a_profile_must_begin_where_the_spacecraft_is(roll, words):
    verdict = judged((T, roll), initial={"attitude": "sun"})
    assert words in verdict["continuity"].detail
    assert {"continuity", "following"} <= set(failed(verdict))


@pytest.mark.parametrize(
    ("t", "check"),
    [
        (T[:51], "continuity"),
        (np.delete(T, range(30, 60)), "continuity"),
        (np.arange(-100, 3000, 20), "commands"),
    ],
)
def test_a_short_holed_or_overhanging_profile_warns(t, check):
    verdict = judged((t, 0))
    assert verdict.passed
    assert verdict[check].status == "warn"


@pytest.mark.parametrize("shift", [-86400, 86400])
def test_a_profile_dated_outside_the_scenario_fails(shift):
    assert {"commands", "following"} <= set(failed(judged((T + shift, 0))))


def test_two_files_that_overlap_fail():
    scenario = smart1(2000)
    files = [aem(scenario, (t, off_sun(scenario)), name=f"{t[0]}.aem") for t in (T[50:], T[:60])]
    assert "overlap by 180 s" in sim.check(scenario, files)["continuity"].detail


def test_at_a_gap_the_computer_holds_stops_the_engine_and_then_goes_on():
    scenario = smart1(3000)
    product = aem(scenario, (T[:11], off_sun(scenario)), (T + 500, off_sun(scenario, x_deg=2)))
    flight = whole_flight(
        scenario,
        product,
        timeline(scenario, (0, "EPMEC", {"state": "off"}), (0, "ENGINE", {"state": "on"})),
    )
    events = {e.name: seconds_in(scenario, e.time_us) for e in flight.telemetry.events}
    assert (events["PROFILE_GAP"], events["PROFILE_ENDED"]) == (200, 2500.25)
    assert flight.truth.firing.sum() == 800
    angles = np.degrees(rotations.angle_apart(off_sun(scenario), flight.truth.inertial_to_body))
    assert angles[[1999, -1]] == pytest.approx([0, 2], abs=0.01)


def test_the_compiled_profile_is_within_its_stated_error():
    from pyfsw.dictionary import ROWS

    scenario, t = smart1(20000), np.arange(0, 20001, 10.0)
    attitudes = off_sun(scenario, 100 * np.sin(t / 2000), 0.03 * t, 40 * np.cos(t / 700))
    pieces = compile_load(scenario, [aem(scenario, (t, attitudes))]).commands
    image = b"".join(c.data for c in pieces if getattr(c, "data", None) and c.table == 6)
    rows = np.frombuffer(image[4:], ROWS["PROFILE"].dtype)
    row = rows[np.searchsorted(rows["start_us"], scenario.start + t * 1e6, side="right") - 1]
    since = (t - seconds_in(scenario, row["start_us"]))[:, None]
    flown = rotations.turned(
        row["attitude"], since * (row["c1"] + since * (row["c2"] + since * row["c3"]))
    )
    assert np.degrees(rotations.angle_apart(flown, attitudes)).max() <= 0.002
    assert len(rows) < len(t) / 8


@pytest.mark.parametrize(
    ("yaw", "minutes", "status", "words"),
    [
        (11, 5, "fail", "over 10 deg above face minus_y"),
        (-8, 119, "pass", ""),
        (-8, 121, "fail", "more than 120 min"),
        (180, 5, "warn", "minus_x"),
    ],
)
def test_face_illumination(yaw, minutes, status, words):
    scenario = smart1(60 * minutes)
    result = sim.check(
        scenario, [aem(scenario, ([0, 60 * minutes], off_sun(scenario, z_deg=yaw)))]
    )["face_illumination"]
    assert result.status == status
    assert words in result.detail
    assert result.worst == pytest.approx(abs(yaw) % 180, abs=0.1)


@pytest.mark.parametrize(("minutes", "status"), [(59, "warn"), (61, "fail")])
def test_tracker_blinding_and_coasting_on_gyros(minutes, status):
    wide = {"sun_deg": 60}
    scenario = smart1(60 * minutes, spacecraft={"trackers": {"plus_y": wide, "minus_y": wide}})
    verdict = sim.check(scenario, [aem(scenario, ([0, 60 * minutes], off_sun(scenario, y_deg=90)))])
    assert (verdict["tracker_blinding"].status, verdict["tracker_blinding"].worst) == (
        status,
        pytest.approx(minutes, abs=0.01),
    )
    assert verdict["following"].status == "pass"


def burn(hours, *rows, **keys):
    """Along a fixed direction across the Sun line, with a timeline of our own."""
    scenario = smart1(hours * 3600, **keys)
    product = aem(scenario, ([0, hours * 3600], off_sun(scenario)))
    return scenario, [product, timeline(scenario, (0, "ENGINE", {"state": "on"}), *rows)]


def test_epmec_finds_the_centre_of_mass_and_keeps_a_ten_hour_burn_on_course():
    scenario, products = burn(
        10, spacecraft={"errors": {"centre_of_mass_mm": 0}}, end_state={"engine": "on"}
    )
    verdict = sim.check(scenario, products)
    assert not failed(verdict)
    assert verdict["thrust_direction"].worst < 0.1
    flight = whole_flight(scenario, *products)
    angles = np.degrees(flight.truth.articulation_rad)
    assert np.linalg.norm(angles[2 * 14400 : 5 * 14400] - [2.4, -3.2], axis=1).max() < 0.05
    assert np.abs(np.diff(angles, axis=0)).max() <= 0.015 * 0.25 * 1.001
    assert np.abs(angles).max() < 3.2 + 1.3
    tilt = np.degrees(rotations.angle_apart(off_sun(scenario), flight.truth.inertial_to_body[-1]))
    assert tilt == pytest.approx(4, abs=0.2)


def test_thrusters_take_out_what_the_engine_cannot():
    flight = whole_flight(*(lambda s, p: (s, *p))(*burn(20)))
    assert {"UNLOADING_BEGAN", "UNLOADING_ENDED"} <= {
        event.name for event in flight.telemetry.events
    }
    assert np.abs(flight.truth.wheel_momentum_nms).max() < 0.4 * 4


def test_with_epmec_disabled_the_wheels_fail():
    assert failed(sim.check(*burn(3, (0, "EPMEC", {"state": "off"}))))[0] == "wheels"


def test_the_mechanism_returns_to_mid_position():
    scenario, products = burn(2, (3600, "ENGINE", {"state": "off"}))
    assert not whole_flight(scenario, *products).truth.articulation_rad[-1].any()
    assert sim.check(scenario, products)


def arc(start_s, stop_s, **target):
    start = "2004-09-10T00:00:00"
    return {
        "start": later(start, start_s),
        "stop": later(start, stop_s),
        "thrust": True,
        "target": target,
    }


def test_thrust_along_another_direction_than_was_meant_fails():
    result = sim.check(*burn(1, point=[arc(0, 3600, along="velocity")]))["thrust_direction"]
    assert result.status == "fail"
    assert result.worst > 10


@pytest.mark.parametrize(
    ("off_s", "words"), [(1000, "off during a thrust arc"), (3000, "fires on past the end")]
)
def test_the_engine_must_fire_when_it_was_meant_to(off_s, words):
    point = [arc(0, 2000, along="velocity") | {"tolerance_deg": 180}]
    result = sim.check(*burn(1, (off_s, "ENGINE", {"state": "off"}), point=point))[
        "thrust_direction"
    ]
    assert (result.status, words in result.detail) == ("fail", True)


def test_a_slow_array_drive_fails():
    scenario = smart1(2000, spacecraft={"array": {"rate_deg_s": 0.005}}, end_state={"engine": "on"})
    products = [
        aem(scenario, (T, off_sun(scenario, y_deg=swing(0.05)))),
        timeline(scenario, (0, "ENGINE", {"state": "on"})),
    ]
    assert failed(sim.check(scenario, products)) == ["array_offpoint"]
    assert sim.check(smart1(2000), products)["array_offpoint"].worst < 4


def test_a_profile_of_another_day_says_when_it_runs():
    verdict = judged((T + 86400, 0 * T), seconds=10, initial={"attitude": "sun"})
    assert "runs from 2004-09-11T00:00:00" in verdict["following"].detail
    assert not verdict
