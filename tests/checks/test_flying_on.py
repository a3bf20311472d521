"""What is still running at stop is flown until it has ended."""

import math

import numpy as np
import pytest
from support import aem, bgdt, flagged, judged, off_sun, seconds_in, slew, timeline, wren

import sim


def with_survey(angle_deg, after_s=60, **keys):
    steps = [
        {"command": "NOOP"},
        {"after_s": after_s, "command": "SLEW", "axis": "y", "angle_deg": angle_deg},
    ]
    return wren(30, {"sequences": {"survey": steps}}, **keys)


SURVEY = (10, "SEQUENCE", {"sequence": "survey"})


def drift(seconds, **deg_s):
    return bgdt(seconds, **{axis: math.radians(rate) * 0.512 for axis, rate in deg_s.items()})


def test_a_slew_that_ends_before_stop_leaves_nothing():
    assert not flagged(judged(wren(90), slew(10, "y", -80)))


@pytest.mark.parametrize(
    ("angle_deg", "status", "words"),
    [(-80, "warn", "breaks no limit"), (80, "fail", "keep_out fails")],
)
def test_a_slew_under_way_at_stop(angle_deg, status, words):
    verdict = judged(wren(20), slew(10, "y", angle_deg))
    assert flagged(verdict) == {"end_state": status}
    assert words in verdict["end_state"].detail
    assert "line 2: SLEW" in verdict["end_state"].cause


@pytest.mark.parametrize(("angle_deg", "status"), [(-80, "warn"), (80, "fail")])
def test_a_sequence_that_slews_after_stop(angle_deg, status):
    scenario = with_survey(angle_deg)
    verdict = judged(scenario, SURVEY)
    assert flagged(verdict) == {"end_state": status}
    assert "line 2: SEQUENCE" in verdict["end_state"].cause
    if status == "fail":
        limits = scenario.spacecraft.limits
        entered_s = 70 + 50 / limits.slew_rate + limits.slew_rate / limits.slew_acceleration / 2
        assert seconds_in(scenario, verdict["end_state"].first_violation_us) == pytest.approx(
            entered_s, abs=1
        )


def test_a_sequence_that_outlasts_the_bound_is_not_a_pass():
    result = judged(with_survey(-10, 500, end_state={"fly_on_s": 100}), SURVEY)["end_state"]
    assert (result.status, "still running 100 s after stop" in result.detail) == ("fail", True)
    assert judged(with_survey(-10, 500, end_state={"fly_on_s": 600}), SURVEY)


def test_a_sequence_that_only_reports_may_outlast_the_bound():
    sequences = {"survey": [{"after_s": 500, "command": "REPORT"}]}
    scenario = wren(30, {"sequences": sequences}, end_state={"fly_on_s": 0})
    assert flagged(judged(scenario, SURVEY)) == {"end_state": "warn"}


def test_a_switch_that_a_sequence_changes_after_stop_is_left_behind():
    sequences = {"survey": [{"after_s": 60, "command": "UNLOAD", "state": "off"}]}
    result = judged(wren(30, {"sequences": sequences}), SURVEY)["end_state"]
    assert any("Unloading is left off" in found.detail for found in result.violations)


@pytest.mark.parametrize(("fly_on_s", "status"), [(4500, "warn"), (5500, "fail")])
def test_a_bias_is_flown_as_far_as_the_bound(fly_on_s, status):
    """The telescope's cone is 50° away."""
    scenario = wren(20, end_state={"fly_on_s": fly_on_s})
    assert flagged(judged(scenario, drift(10, y=0.01))) == {"end_state": status}


def test_a_declared_bias_is_left_to_the_next_load():
    assert not flagged(judged(wren(20, end_state={"bias": "on"}), drift(10, y=0.02)))


def test_a_declared_bias_does_not_hide_a_slew_under_way():
    scenario = wren(20, end_state={"bias": "on"})
    assert flagged(judged(scenario, drift(5, x=0.01), slew(10, "y", 80))) == {"end_state": "fail"}
    away = judged(scenario, drift(5, x=0.01), slew(10, "y", -80))["end_state"]
    assert (away.status, "breaks no limit" in away.detail) == ("warn", True)


@pytest.mark.parametrize(("angle_deg", "status"), [(-60, "warn"), (60, "fail")])
def test_a_profile_that_runs_on_past_stop(angle_deg, status):
    scenario, t = wren(20, initial={"attitude": "product"}), np.arange(0, 121, 2)
    turn = angle_deg * (1 - np.cos(np.pi * t / 120)) / 2
    verdict = judged(scenario, aem(scenario, (t, off_sun(scenario, y_deg=turn))))
    assert flagged(verdict) == {"end_state": status}


def test_a_profile_that_ends_at_stop_while_turning_warns():
    scenario, t = wren(60, initial={"attitude": "product"}), np.arange(0, 61, 2)
    result = judged(scenario, aem(scenario, (t, off_sun(scenario, 1.5 * t**2 / 120))))["end_state"]
    assert (result.status, "ends at 1.4" in result.detail or "ends at 1.5" in result.detail) == (
        "warn",
        True,
    )
    at_rest = off_sun(scenario, 10 * (1 - np.cos(np.pi * t / 60)))
    assert not flagged(judged(scenario, aem(scenario, (t, at_rest))))


def test_a_users_check_sees_nothing_past_stop():
    class Latest(sim.LimitCheck):
        name, unit, title = "latest", "s", "The time"

        def measure(self, block):
            yield block.truth.time_us, seconds_in(self.scenario, block.truth.time_us), 20

    scenario = wren(20)
    verdict = sim.check(scenario, [timeline(scenario, slew(10, "y", -80))], checks=[Latest])
    assert flagged(verdict) == {"end_state": "warn"}
    assert verdict["latest"].worst == pytest.approx(20, abs=0.21)
