"""The limits in the spacecraft's file hold for the true motion, whatever table is on board."""

import json
import math

import pytest
from support import WINDMILL, binary, changed, failed, flagged, judged, off_sun, schedule, wren

import sim
from pyfsw.commands import Noop, Point

THRUSTERS = {
    "torquers": False,
    "thrusters": {"torque_nm": [0.004, 0.004, 0.002], "pulse_s": 0.02, "period_s": 10.0},
    "wheels": {"z": {"initial_momentum_nms": 0.0065}},
}


def turned_under(deg_s, deg_s2):
    """POINT asks for nothing, and the table is declared, so only the flight can fail."""
    scenario = wren(150, end_state={"tables": ["LIMITS"]})
    rate, acceleration = math.radians(deg_s), math.radians(deg_s2)
    limits = changed(
        scenario,
        "LIMITS",
        rate_rad_s=rate,
        slew_rate_rad_s=rate,
        acceleration_rad_s2=acceleration,
        slew_acceleration_rad_s2=acceleration,
    )
    turn = schedule(scenario, (5, Point(*off_sun(scenario, y_deg=-120))))
    return judged(scenario, binary(limits, turn))


def test_a_table_that_keeps_the_limits_passes():
    assert not flagged(turned_under(1.9, 0.19))


def test_a_table_that_lets_the_body_turn_too_fast():
    verdict = turned_under(4, 0.19)
    assert failed(verdict) == ["rate"]
    assert verdict["rate"].worst == pytest.approx(4, abs=0.2)
    assert "POINT" in verdict["rate"].cause


def test_a_table_that_lets_the_body_accelerate_too_hard():
    verdict = turned_under(1.9, 0.7)
    assert "acceleration" in failed(verdict)
    assert verdict["acceleration"].worst == pytest.approx(0.7, abs=0.2)


@pytest.mark.parametrize(
    ("deg_s", "deg_s2", "check"), [(2.02, 0.19, "rate"), (1.9, 0.22, "acceleration")]
)
def test_what_is_commanded_has_no_allowance_for_overshoot(deg_s, deg_s2, check):
    verdict = turned_under(deg_s, deg_s2)
    assert failed(verdict) == [check]
    assert f"The commanded {check}" in verdict[check].detail


def test_long_thruster_pulses_fail_though_nothing_is_commanded():
    scenario = wren(120, THRUSTERS, end_state={"tables": ["THRUSTERS"]})
    assert not flagged(judged(scenario, binary(changed(scenario, "THRUSTERS"))))
    verdict = judged(scenario, binary(changed(scenario, "THRUSTERS", pulse_s=0.2)))
    assert "The true rate" in verdict["rate"].detail
    assert "The true acceleration" in verdict["acceleration"].detail
    assert verdict["rate"].worst == pytest.approx(math.degrees(0.002 * 0.2 / 0.008), abs=0.3)


@pytest.mark.parametrize("deg_s", [1, 4])
def test_a_tumble_at_the_start_is_no_fault_while_it_is_taken_out(deg_s):
    scenario = wren(120, {"offsets": {"initial_rate_arcsec_s": [deg_s * 3600, 0, 0]}})
    verdict = judged(scenario, binary(Noop()))
    assert (verdict["rate"].status, verdict["acceleration"].status) == ("pass", "pass")


def test_nor_does_it_excuse_what_follows():
    scenario = wren(120, THRUSTERS | {"offsets": {"initial_rate_arcsec_s": [3600, 0, 0]}})
    verdict = judged(scenario, binary(changed(scenario, "THRUSTERS", pulse_s=0.2)))
    assert "The true acceleration" in verdict["acceleration"].detail


def test_a_product_that_tumbles_the_spacecraft_fails():
    scenario = wren(60, THRUSTERS)
    table = changed(scenario, "THRUSTERS", pulse_s=0.2, period_s=0.2)
    rate = judged(scenario, binary(table))["rate"]
    assert (rate.status, "THRUSTERS table" in rate.cause) == ("fail", True)


def test_a_tumble_too_fast_to_follow_fails_and_has_its_files(tmp_path):
    scenario = wren(600, {"body": WINDMILL})
    verdict = sim.check(scenario, [binary(Noop())], tmp_path)
    assert verdict["rate"].status == "fail"
    assert "tumbles too fast" in verdict["rate"].detail
    assert json.loads((tmp_path / "verdict.json").read_text())["verdict"] == "fail"
    assert "tumbles too fast" in (tmp_path / "report.html").read_text()

    sim.check(wren(10, THRUSTERS), [binary(Noop())], tmp_path / "sound")
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"sound", *(path.name for path in (tmp_path / "sound").iterdir())}
