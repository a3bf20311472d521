"""A load is judged as it is sent, with all that its sequences and monitors do."""

import pytest
from support import binary, flagged, judged, on_star, schedule, seconds_in, slew, whole_flight, wren

from pyfsw.commands import (
    AdjustClock,
    Hold,
    Instruments,
    Noop,
    Report,
    Resume,
    Safe,
    ScheduleClear,
    Slew,
)


def to_the_star(scenario, *first, late_s=0):
    return schedule(scenario, *first, (10 + late_s, Hold()), (20 + late_s, Slew("y", -55)))


@pytest.mark.parametrize("before", [(), (Noop(), ScheduleClear()), (AdjustClock(0.1), Report())])
def test_a_real_time_command_runs_when_it_arrives(before):
    scenario = wren(point=[on_star()])
    verdict = judged(scenario, binary(*before, to_the_star(scenario)))
    assert verdict
    assert verdict["commands"].status == "pass"


@pytest.mark.parametrize(
    ("after", "by"), [((Safe(), Resume()), "SAFE"), ((ScheduleClear(),), "SCHEDULE_CLEAR")]
)
def test_a_real_time_command_can_discard_the_schedule_before_it(after, by):
    scenario = wren(point=[on_star()])
    verdict = judged(scenario, binary(to_the_star(scenario), *after))
    assert verdict["pointing"].worst == pytest.approx(55, abs=3)
    assert (verdict["commands"].status, verdict["commands"].worst) == ("fail", 2)
    assert f"{by} discarded it" in verdict["commands"].detail


def test_a_stored_safe_leaves_the_schedule_standing():
    scenario = wren(point=[on_star(tolerance_deg=2)])
    first = (1, Safe()), (2, Resume()), (3, Instruments(100))
    assert not flagged(judged(scenario, binary(to_the_star(scenario, *first))))


def test_samples_are_stamped_by_the_clock_that_is_adjusted():
    scenario = wren(point=[on_star()], fault=[{"part": "clock", "kind": "offset", "size": -90}])
    corrected = binary(AdjustClock(90), to_the_star(scenario))
    assert not flagged(judged(scenario, corrected))
    assert "SAMPLE_STALE" not in {
        e.name for e in whole_flight(scenario, corrected).telemetry.events
    }
    assert judged(scenario, binary(to_the_star(scenario, late_s=-90)))
    assert judged(scenario, binary(to_the_star(scenario)))["pointing"].status == "fail"


def test_a_step_that_the_computer_refuses_fails_commands():
    steps = [{"command": "NOOP"}, {"after_s": 5, "command": "PROFILE"}]
    scenario = wren(20, {"sequences": {"start": steps}})
    result = judged(scenario, (2, "SEQUENCE", {"sequence": "start"}))["commands"]
    assert result.status == "fail"
    assert "line 2: SEQUENCE start, step 2: PROFILE" in result.cause


def with_response(*steps):
    monitor = {"signal": "rate_deg_s", "above": 1.0, "for_s": 1, "response": "react"}
    return wren(200, {"monitors": {"fast": monitor}, "sequences": {"react": list(steps)}})


def test_a_monitors_response_is_judged_and_blamed():
    scenario = with_response({"after_s": 30, "command": "SUN", "pitch_deg": 70})
    assert not flagged(judged(scenario, slew(5, "x", 2)))
    verdict = judged(scenario, slew(5, "x", 20))
    assert (verdict["keep_out"].status, verdict["safe_hold"].status) == ("fail", "warn")
    assert verdict["keep_out"].cause == "monitor fast: SEQUENCE react, step 1: SUN"


def test_a_switch_that_a_response_changes_is_left_behind():
    verdict = judged(with_response({"command": "UNLOAD", "state": "off"}), slew(5, "x", 20))
    assert flagged(verdict) == {"safe_hold": "warn", "end_state": "warn"}
    assert verdict["end_state"].cause.startswith("monitor fast")


def test_a_safe_hold_by_a_response_is_unplanned_and_one_by_the_products_sequence_is_not():
    scenario = with_response({"command": "SAFE"})
    result = judged(scenario, slew(5, "x", 20))["safe_hold"]
    assert (result.status, result.worst) == ("fail", 1)
    assert "monitor fast trips" in result.detail
    assert judged(scenario, (5, "SEQUENCE", {"sequence": "react"}))["safe_hold"].status == "pass"


@pytest.mark.parametrize("stop_s", [70, 1500])
def test_a_planned_safe_hold_must_reach_the_sun(stop_s):
    """It is flown on if it has not by stop."""
    craft, rows = (
        {"keep_out": False, "protection": {"longest_night_s": 60}},
        [slew(5, "y", -70), (65, "SAFE")],
    )
    assert judged(wren(stop_s, craft), *rows)
    blind = wren(stop_s, craft, fault=[{"part": "coarse_sun_sensor", "kind": "dead"}])
    (failure,) = judged(blind, *rows).failures
    assert seconds_in(blind, failure.violations[-1].stop_us) <= 1500
    assert failure.name == ("safe_hold" if stop_s > 1000 else "end_state")
    assert "has not settled on the Sun" in failure.detail
    assert "line 3: SAFE" in failure.cause
