"""The switches, the clock and the estimate that a product leaves behind."""

import pytest
from support import (
    binary,
    coasting,
    flagged,
    judged,
    lace,
    off_sun,
    smart1,
    smm,
    span,
    switch,
    wren,
)

import sim
from pyfsw.commands import AdjustClock, Noop, SetAttitude

OFF, ON = {"state": "off"}, {"state": "on"}
SCAN = {"amplitude_deg": 0.5, "period_s": 10}
STILL = {"x_deg": 0, "y_deg": 0, "x_deg_s": 0, "y_deg_s": 0}
# The spacecraft, the command, arguments that change it and that put it back, and its declaration.
SWITCHES = {
    "unloading": (smm, "UNLOAD", OFF, ON, "off"),
    "engine_steering": (coasting, "EPMEC", OFF, ON, "off"),
    "instruments_percent": (smm, "INSTRUMENTS", {"percent": 0}, {"percent": 100}, 0),
    "monitors": (
        smm,
        "MONITOR",
        OFF | {"monitor": "off_sun"},
        ON | {"monitor": "off_sun"},
        {"off_sun": "off"},
    ),
    "sample_period_s": (smm, "SAMPLES", {"period_s": 2}, {"period_s": 0}, 2),
    "door": (
        lace,
        "DOOR",
        {"position": "open", "door_deg": 45},
        {"position": "closed", "door_deg": 45},
        "open",
    ),
    "scan": (lace, "SCAN", SCAN | {"pattern": "yaw"}, SCAN | {"pattern": "off"}, "on"),
    "tracking": (lace, "TRACK", {"tracking": "revert"}, {"tracking": "off"}, "on"),
    "vernier": (lace, "VERNIER", STILL | {"x_deg": 0.1}, STILL, "on"),
}


@pytest.mark.parametrize("key", SWITCHES)
def test_a_switch_warns_unless_it_is_put_back_or_declared(key):
    craft, command, away, back, value = SWITCHES[key]
    rows = [(2, command, away), (4, "NOOP"), (6, command, back)]
    plain, declared = craft(10), craft(10, end_state={key: value})

    left = judged(plain, *rows[:2])["end_state"]
    assert (left.status, left.worst) == ("warn", 1)
    assert f"set end_state.{key}" in left.detail
    assert f"line 2: {command}" in left.cause
    assert judged(plain, *rows)["end_state"].status == "pass"

    assert judged(declared, *rows[:2])["end_state"].status == "pass"
    unmet = judged(declared, *rows)["end_state"]
    assert unmet.status == "fail"
    assert f"line 4: {command}" in unmet.cause


def test_each_monitor_left_off_names_its_own_line():
    rows = [(2, "MONITOR", OFF | {"monitor": "gyro"}), (3, "MONITOR", OFF | {"monitor": "hot"})]
    gyro, hot = judged(smm(10), *rows)["end_state"].violations
    assert ("gyro" in gyro.detail, "line 2" in gyro.cause) == (True, True)
    assert ("hot" in hot.detail, "line 3" in hot.cause) == (True, True)


def test_the_engine_left_on_fails_unless_it_is_declared():
    arc = span(
        10, 60, "2004-09-10T00:00:00", thrust=True, tolerance_deg=180, target={"along": "velocity"}
    )
    keys = {"point": [arc], "initial": {"attitude": "sun"}}
    lit = switch(10, "ENGINE", "on")
    verdict = judged(smart1(62, **keys), lit)
    assert flagged(verdict) == {"end_state": "fail"}
    assert "The engine is left on" in verdict["end_state"].detail
    assert not flagged(judged(smart1(62, **keys), lit, switch(60, "ENGINE", "off")))
    assert not flagged(judged(smart1(62, end_state={"engine": "on"}, **keys), lit))


def test_resume_leaves_the_instruments_off():
    rows = [(2, "SAFE"), (10, "RESUME"), (12, "SUN"), (14, "INSTRUMENTS", {"percent": 100})]
    left = judged(smm(200), *rows[:3])["end_state"]
    assert (left.status, "instruments are left at 0%" in left.detail) == ("warn", True)
    assert "line 2: SAFE" in left.cause
    assert not flagged(judged(smm(200), *rows))


def test_safe_hold_left_on_is_one_finding_and_can_be_declared():
    left = judged(wren(60), (2, "SAFE"))["end_state"]
    assert (left.status, left.worst, "Safe hold is left on" in left.detail) == ("warn", 1, True)
    declared = wren(60, end_state={"safe_hold": "on"})
    assert not flagged(judged(declared, (2, "SAFE")))
    assert flagged(judged(declared, (2, "NOOP"))) == {"end_state": "fail"}


@pytest.mark.parametrize(
    ("end_state", "words"),
    [
        ({"engine": "on"}, r"needs a spacecraft with \[engine\]"),
        ({"door": "open"}, r"needs a spacecraft with \[mirror\]"),
        ({"monitors": {"of_sun": "off"}}, "off_sun"),
        ({"tables": ["LIMITS.rate_rads"]}, "rate_rad_s"),
    ],
)
def test_a_declaration_of_what_the_spacecraft_lacks_is_refused(end_state, words):
    with pytest.raises(sim.InputError, match=words):
        smm(10, end_state=end_state)


@pytest.mark.parametrize(
    ("error_s", "moved_s", "declared_s", "status"),
    [
        (0, 300, None, "fail"),
        (0, -2, None, "fail"),
        (0, 0.5, None, "warn"),
        (-90, 90, None, "pass"),
        (-90, 60, None, "warn"),
        (-90, -90, None, "fail"),
        (-90, 0, None, "pass"),
        (0, 300, 300, "pass"),
        (0, 0, 300, "fail"),
    ],
)
def test_the_clock(error_s, moved_s, declared_s, status):
    faults = [{"part": "clock", "kind": "offset", "size": error_s}] if error_s else []
    declared = {} if declared_s is None else {"clock_ahead_s": declared_s}
    scenario = wren(20, fault=faults, end_state=declared)
    result = judged(scenario, binary(AdjustClock(moved_s) if moved_s else Noop()))["end_state"]
    assert result.status == status
    if status != "pass":
        assert f"left {abs(error_s + moved_s):g} s" in result.detail


@pytest.mark.parametrize(("wrong_deg", "status"), [(0, "pass"), (5, "fail")])
def test_a_wrong_attitude_that_no_tracker_mends(wrong_deg, status):
    scenario = wren(20, fault=[{"part": "trackers.main", "kind": "dead"}])
    result = judged(scenario, binary(SetAttitude(off_sun(scenario, wrong_deg))))["end_state"]
    assert result.status == status
    if wrong_deg:
        assert float(result.detail.split("left ")[1].split()[0]) == pytest.approx(5, abs=0.1)
        assert "SET_ATTITUDE" in result.cause
