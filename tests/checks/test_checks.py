"""Every check, failing."""

import math

import pytest
from support import bgdt, failed, later, seconds_in, slew, smm, timeline

import sim
from sim.astro import time
from sim.formats.products import Product

START = "1986-01-28T01:45:00"


def judged(scenario, *rows):
    return sim.check(scenario, [timeline(scenario, *rows)])


def sun(start_s, stop_s, tolerance=0.1):
    span = {"start": later(START, start_s), "stop": later(START, stop_s)}
    return span | {"tolerance_deg": tolerance, "target": {"body": "sun"}}


def test_checks_that_do_not_apply_are_left_out():
    verdict = sim.check(smm(10, spacecraft={"limits": {"sun_offpoint_deg": False}}))
    assert [check.name for check in verdict.checks] == [
        "safe_hold",
        "commands",
        "rate",
        "acceleration",
        "wheels",
        "end_state",
        "inputs",
    ]


def test_pointing_fails_when_a_bias_has_carried_it_past_the_tolerance():
    scenario = smm(observe=[sun(0, 500)])
    verdict = judged(scenario, bgdt(100, z=math.radians(0.001) * 0.512), (150, "NOOP"), bgdt(400))
    result = verdict["pointing"]
    assert failed(verdict) == ["pointing"]
    assert result.worst == pytest.approx(0.3, abs=0.003)
    assert seconds_in(scenario, result.first_violation_us) == pytest.approx(200, abs=1)
    assert result.cause == "test.csv, line 2: BGDT"


def test_each_observation_has_its_own_tolerance():
    result = judged(smm(observe=[sun(100, 200, 5), sun(300, 400, 0.5)]), slew(0, "y", 1))[
        "pointing"
    ]
    assert (result.status, result.limit) == ("fail", 0.5)


def test_the_computers_own_belief_does_not_count():
    scenario = smm(
        observe=[sun(100, 600)], spacecraft={"offsets": {"gyro_bias_arcsec_s": [0, 1, 0]}}
    )
    assert judged(scenario, slew(0, "x", 0))["pointing"].worst == pytest.approx(
        600 / 3600, abs=0.005
    )


def test_an_observation_between_two_ticks_is_judged():
    scenario = smm(60, observe=[sun(0, 1), sun(59.03, 59.05)])
    assert failed(judged(scenario, (2, "NOOP"))) == []
    assert failed(judged(scenario, slew(2, "y", 5))) == ["pointing"]


def test_occultation_fails_when_the_crab_sets():
    """The set time is Skyfield's, from data/smm_geometry.json."""
    span = {"start": "1987-06-01T01:30:00", "stop": "1987-06-01T01:50:00"}
    observe = [span | {"tolerance_deg": 90, "target": {"ra_deg": 83.6331, "dec_deg": 22.0145}}]
    scenario = smm(
        1300,
        span["start"],
        observe=observe,
        orbit={"epoch": "1987-06-01T00:00", "gravity": "point"},
    )
    verdict = judged(scenario, (0, "NOOP"))
    assert failed(verdict) == ["occultation"]
    assert abs(verdict["occultation"].first_violation_us - time.parse("1987-06-01T01:44:22")) < 2e6


@pytest.mark.parametrize(("angle", "failures"), [(64.9, []), (65.1, ["sun_offpoint"])])
def test_sun_offpoint(angle, failures):
    assert failed(judged(smm(1000), slew(0, "y", angle))) == failures


def test_rate_fails_as_asked_though_the_limiter_holds():
    scenario = smm(200)
    verdict = judged(scenario, bgdt(50, x=math.radians(0.3) * 0.512), bgdt(150))
    assert (verdict["rate"].status, verdict["rate"].worst) == ("fail", pytest.approx(0.3, abs=1e-4))
    assert seconds_in(scenario, verdict["rate"].first_violation_us) == pytest.approx(50, abs=0.128)


def test_a_slew_and_a_bias_add_up_to_too_fast():
    step = math.radians(0.007) * 0.512
    biases = [bgdt(100 + 20 * n, x=step * n) for n in (1, 2, 3)]
    verdict = judged(smm(250), slew(0, "x", 30), *biases)
    assert failed(verdict) == ["rate"]
    assert verdict["rate"].cause == "test.csv, line 5: BGDT"


def test_a_slew_at_the_limit_itself_passes():
    limits = {"rate_deg_s": 5 / 60, "slew_rate_deg_s": 5 / 60, "acceleration_deg_s2": 0.0015}
    assert judged(smm(spacecraft={"limits": limits}), slew(0, "x", 30))


def test_acceleration_fails_on_a_large_step_in_bias():
    verdict = judged(smm(100), bgdt(10, x=math.radians(0.02) * 0.512), bgdt(60))
    assert failed(verdict) == ["acceleration"]
    assert verdict["acceleration"].worst == pytest.approx(0.02 / 4.096)


def test_wheels_fail_without_unloading():
    scenario = smm(6 * 3600)
    assert judged(scenario, (0, "SUN", {"roll_deg": 30}))
    result = judged(scenario, (0, "SUN", {"roll_deg": 30}), (0, "UNLOAD", {"state": "off"}))[
        "wheels"
    ]
    assert (result.status, result.worst) == ("fail", pytest.approx(100, abs=1))


def test_wheels_fail_when_they_stay_at_their_torque_limit():
    weak = {"wheels": {name: {"torque_nm": 0.04} for name in ("x", "y", "z", "skew")}}
    result = judged(smm(spacecraft=weak), slew(20, "z", 10))["wheels"]
    assert result.status == "fail"
    assert "Wheel z stays at its torque limit" in result.detail


@pytest.mark.parametrize(
    ("rows", "line", "seconds", "words"),
    [
        ([slew(5, "x", 9), slew(10, "y", 1)], 3, 10, "SLEW_RUNNING"),
        ([(5, "NOOP"), (101, "NOOP")], 3, 101, "never ran"),
        ([(5, "NOOP"), (-1, "NOOP")], 3, 0, "had passed when the load arrived"),
        ([(86400 * 365, "NOOP")], 2, 86400 * 365, "never ran"),
        ([(5, "POINT", dict.fromkeys(("q1", "q2", "q3", "qc"), 0.1))], 2, 5, "NOT_UNIT"),
    ],
)
def test_commands(rows, line, seconds, words):
    scenario = smm(100)
    result = judged(scenario, *rows)["commands"]
    assert result.status == "fail"
    assert words in result.detail
    assert result.cause.startswith(f"test.csv, line {line}:")
    assert seconds_in(scenario, result.first_violation_us) == pytest.approx(seconds, abs=0.128)


def test_a_delayed_command_is_a_warning_that_names_its_line():
    assert judged(smm(5), *[(1, "NOOP")] * 14)["commands"].status == "pass"
    result = judged(smm(5), *[(1, "NOOP")] * 29)["commands"]
    assert (result.status, result.cause) == ("warn", "test.csv, line 16: NOOP")
    assert "delayed by 0.128 s" in result.detail
    assert result.violations[-1].cause == "test.csv, line 30: NOOP"
    assert "delayed by 0.256 s" in result.violations[-1].detail


def test_a_command_that_is_still_waiting_at_the_stop_does_not_pass():
    assert judged(smm(5), *[(4.9, "NOOP")] * 200)["commands"].status == "fail"


def test_more_commands_than_the_computer_stores():
    rows = "time,command\n" + f"{START},NOOP\n" * 8193
    assert "at most 8192" in sim.check(smm(5), [Product("a.csv", rows.encode())])["commands"].detail


@pytest.mark.parametrize("row", [slew(90, "y", 8), bgdt(90, y=1e-6)])
def test_unfinished_business_warns(row):
    verdict = judged(smm(100), row)
    assert verdict.passed
    assert verdict["end_state"].status == "warn"


def test_a_search_that_finds_no_product_is_no_pass(tmp_path):
    with pytest.raises(sim.InputError, match="list of products is empty"):
        sim.check(smm(10), tmp_path.glob("*.csv"))
    with pytest.raises(TypeError, match="load_scenario"):
        sim.check("smm-halley")


def test_a_failure_names_its_targets_and_is_false():
    first, second = sun(200, 250, 0.5), sun(300, 350, 0.1)
    first["target"]["name"], second["target"]["name"] = "first", "second"
    verdict = judged(smm(observe=[first, second]), slew(1, "y", 1))
    assert "That is on second; it first fails on first." in verdict["pointing"].detail
    assert (bool(verdict["pointing"]), bool(verdict["wheels"])) == (False, True)


def test_ending_in_a_planned_safe_hold_warns():
    result = judged(smm(60), (5, "SAFE"))["end_state"]
    assert (result.status, "Safe hold is left on" in result.detail) == ("warn", True)
