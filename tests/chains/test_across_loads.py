"""What is under way when one load ends, and what the files change between two."""

import pytest
from chains.chained import START, assert_ends_alike, load, scenario, truth
from support import flagged, later, slew, timeline

import sim
from sim.formats.runs import read_manoeuvres

MODE = {
    "states": {"mode": "idle"},
    "commands": {"BUSY": {"sets": {"mode": "busy"}}},
}
LATE = {"commands": {"LATE": {"does": [{"command": "UNLOAD", "state": "off", "after_s": 20}]}}}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    out = tmp_path_factory.mktemp("busy")
    rows = (1, "BUSY"), (2, "POWER", {"to": "on"}), (3, "STAGE", {"deg": 1}), (4, "TX")
    assert sim.check(scenario(0, 10, MODE | {"ignored_commands": ["TX"]}), load(*rows), out)
    return out


@pytest.mark.parametrize(
    ("craft", "words"),
    [
        ({"states": {"phase": "idle"}}, "no such state. If it is one of the new ones (phase)"),
        ({"states": {"mode": 0}}, "it is a number here"),
        ({"states": {"mode": "idle"}}, "none of its words here (idle)"),
        (MODE | {"rules": {"new": {"never": "mode == 'busy'", "for_s": 15}}}, "starts at zero"),
        (
            MODE
            | {"commands": MODE["commands"] | {"TX": {}}}
            | {"rules": {"quiet": {"command": "SNAP", "requires": "since('TX') > 60"}}},
            "counts from TX",
        ),
    ],
)
def test_what_the_new_files_cannot_see_of_the_earlier_run_warns(busy, craft, words):
    inputs = sim.check(scenario(10, 20, craft), load((11, "NOOP")), after=busy)["inputs"]
    assert inputs.worst == 1
    assert words in inputs.detail


def test_the_same_files_raise_no_doubt_and_the_cause_outlasts_later_commands(busy):
    verdict = sim.check(scenario(10, 110, MODE), load((11, "NOOP")), after=busy)
    assert verdict["inputs"].status == "pass"
    assert verdict["rules.duty"].cause == "the earlier load's test.csv, line 3: POWER"


def test_a_timer_that_is_running_at_stop_says_when_it_is_up():
    result = sim.check(scenario(0, 10), load((2, "POWER", {"to": "on"})))["rules.duty"]
    assert result.detail.endswith("its time is up at 2025-06-21T09:54:42.")


def test_a_replan_keeps_the_delayed_steps_of_a_command_that_has_run(tmp_path):
    rows = (5, "LATE"), (12, "LATE")
    first = sim.check(scenario(0, 30, LATE), load(*rows), tmp_path)
    assert "Its step UNLOAD, 20 s later, never ran" in first["commands"].detail
    part = scenario(10, 40, LATE), load((15, "NOOP"))
    whole = scenario(0, 40, LATE), load(rows[0], (15, "NOOP"))
    assert_ends_alike(truth(*part, tmp_path), truth(*whole))
    assert sim.check(*part, after=tmp_path).after.dropped == 1


def test_a_load_that_is_refused_whole_cannot_be_waived():
    waiver = {"check": "commands", "start": START, "stop": later(START, 20), "reason": "Known"}
    assert not sim.check(scenario(5, 20, waive=[waiver]), load((1, "NOOP"), (10, "SNAP")))


def test_a_short_name_with_two_letters_swapped_warns():
    verdict = sim.check(
        scenario(0, 5, {"unknown_commands": "ignore"}), load((1, "SANP"), (2, "NOOP"))
    )
    assert "very like SNAP" in verdict["inputs"].detail


def test_the_end_state_may_require_the_missions_states(busy):
    wanted = {"states": {"Camera": "OFF", "staged_deg": 1}}
    flown = scenario(10, 15, MODE, end_state=wanted)
    assert sim.check(flown, load((11, "POWER", {"to": "off"})), after=busy)
    (found,) = sim.check(flown, load((11, "NOOP")), after=busy)["end_state"].violations
    assert (found.status, found.detail[:22]) == ("fail", "camera is left at 'on'")
    rows = (11, "POWER", {"to": "off"}), (12, "STAGE", {"deg": 2})
    assert sim.check(flown, load(*rows), after=busy)["end_state"].cause == "test.csv, line 3: STAGE"


@pytest.mark.parametrize(
    ("states", "words"),
    [({"camra": "on"}, "camera"), ({"camera": 1}, "must be a word"), ({"camera": "of"}, "never")],
)
def test_an_end_state_that_cannot_be_is_refused(states, words):
    with pytest.raises(sim.InputError, match=words):
        scenario(0, 5, end_state={"states": states})


@pytest.mark.parametrize("stop_s", [15.07, 60])
def test_a_turn_across_three_loads_is_listed_whole_in_the_last(tmp_path, stop_s):
    a, b, c, whole = (tmp_path / name for name in "abcw")
    sim.check(scenario(0, stop_s), load(slew(5, "x", 40)), a)
    sim.check(scenario(15.07, 20), load((16, "NOOP")), b, after=a)
    sim.check(scenario(20, 60), load((21, "NOOP")), c, after=b)
    sim.check(scenario(0, 60), load(slew(5, "x", 40)), whole)
    (ours,), (theirs,) = (read_manoeuvres(run / "manoeuvres.csv") for run in (c, whole))
    assert ours == theirs | {"cause": "the earlier load's " + theirs["cause"]}


def arc(start_s, stop_s, **keys):
    span = {"start": later(START, start_s), "stop": later(START, stop_s)}
    return [span | {"target": {"ra_deg": 90, "dec_deg": -5}, "tolerance_deg": 1} | keys]


def test_following_judges_an_inherited_profile_until_this_load_steers(tmp_path):
    plan = sim.plan(scenario(0, 120, point=arc(110, 120))).products
    sim.check(scenario(0, 10), plan, tmp_path)
    sound = sim.check(scenario(15, 110), load((20, "NOOP")), after=tmp_path)
    assert sound["following"].status == "pass"
    assert sound["following"].worst > 0
    slow = {"limits": {"rate_deg_s": 0.1}}
    result = sim.check(scenario(15, 110, slow), load((20, "NOOP")), after=tmp_path)["following"]
    assert result.status == "fail"
    assert result.cause.startswith("the earlier load's")
    assert sim.check(scenario(15, 110), load((20, "HOLD")), after=tmp_path)["following"]


def spiral(start_s, stop_s, asks=True, **keys):
    def when(seconds):
        return later("2003-10-04T00:00:00", seconds)

    span = {"start": when(start_s), "stop": when(stop_s)}
    point = [span | {"thrust": True, "target": {"along": "velocity"}}] if asks else []
    return sim.load_scenario("smart1-spiral", span | {"point": point} | keys)


@pytest.mark.parametrize(
    ("asks", "declares", "gap_s", "status"),
    [
        (True, True, 0, "pass"),
        (True, True, 60, "warn"),
        (True, False, 60, "warn"),
        (False, True, 60, "warn"),
        (False, False, 60, "fail"),
    ],
)
def test_a_burn_runs_through_the_gap_only_if_it_is_meant_to(
    tmp_path, asks, declares, gap_s, status
):
    lit = sim.plan(spiral(0, 900)).products
    end_state = {"fly_on_s": 0} | ({"engine": "on"} if declares else {})
    sim.check(spiral(0, 100, asks, end_state=end_state), lit, tmp_path)
    second = spiral(100 + gap_s, 260, end_state={"engine": "on", "fly_on_s": 0})
    result = sim.check(second, [timeline(second, (1, "NOOP"))], after=tmp_path)["thrust_direction"]
    assert result.status == status, result


@pytest.fixture(scope="module")
def burning(tmp_path_factory):
    """A plan that leaves the engine on, while its mechanism is on the way to the balance."""
    out = tmp_path_factory.mktemp("burning")
    assert not flagged(sim.check(spiral(0, 200, end_state={"engine": "on"}), out=out))
    return out


@pytest.mark.parametrize("start_s", [150, 200])
def test_a_plan_carries_on_with_a_burn(burning, start_s):
    assert not flagged(sim.check(spiral(start_s, 500), after=burning))


def test_a_profile_that_takes_the_bodys_rate_for_the_engines_is_not_continuous(
    burning, monkeypatch
):
    monkeypatch.setattr(
        "sim.chaining.engine_rate", lambda truth, row, _: (truth.rate_body_rad_s[row], 0)
    )
    result = sim.check(spiral(150, 500), after=burning)["continuity"]
    assert (result.status, "from the true rate" in result.detail) == ("fail", True)


def test_a_plan_with_no_arc_at_its_start_ends_the_earlier_burn(burning):
    coast = {"start": "2003-10-04T00:28:00", "stop": "2003-10-04T00:30:00"}
    coast |= {"axis": "+z", "target": {"along": "velocity"}}
    verdict = sim.check(spiral(200, 1800, point=[coast]), after=burning)
    assert verdict.passed, verdict.failures


def test_the_planner_warns_if_no_arc_can_leave_the_engine_on():
    arc = {"start": "2003-10-04T00:00:00", "stop": "2003-10-04T00:01:00", "thrust": True}
    arc |= {"target": {"along": "velocity"}}
    plan = sim.plan(spiral(0, 600, point=[arc], end_state={"engine": "on"}))
    assert any("no thrust arc lasts until stop" in warning for warning in plan.warnings)
    assert b"ENGINE,off" in plan.products[1].data
