"""Each violation, the line that could have caused it, and the slip that was in that line."""

import math

import numpy as np
import pytest
from support import aem, bgdt, judged, off_sun, on_star, slew, spans_s, switch, timeline, wren

import sim
from sim import diagnosis
from sim.checks.violations import MOST_VIOLATIONS, Spells


@pytest.mark.parametrize(
    "idle", [(30, "NOOP"), (90, "SHUTTER", {"camera": "main"}), switch(30, "UNLOAD", "on")]
)
def test_a_line_that_moves_nothing_is_not_blamed(idle):
    result = judged(wren(point=[on_star()]), (10, "HOLD"), slew(20, "y", -50), idle, (170, "SUN"))[
        "pointing"
    ]
    assert result.worst == pytest.approx(5.04, abs=0.06)
    assert result.cause.endswith("line 3: SLEW")


def test_nor_is_one_that_runs_during_the_turn():
    result = judged(wren(), (10, "HOLD"), slew(20, "y", 62), switch(30, "UNLOAD", "on"))["keep_out"]
    assert result.worst == pytest.approx(28, abs=0.1)
    assert result.cause.endswith("line 3: SLEW")


def test_a_sequences_step_is_blamed_with_the_line_that_started_it():
    turn = [{"after_s": 5, "command": "SLEW", "axis": "y", "angle_deg": -50}]
    scenario = wren(spacecraft={"sequences": {"turn": turn}}, point=[on_star()])
    result = judged(scenario, (10, "HOLD"), (20, "SEQUENCE", {"sequence": "turn"}), (90, "NOOP"))[
        "pointing"
    ]
    assert result.cause.endswith("line 3: SEQUENCE turn, step 1: SLEW")


def test_with_no_line_that_turns_the_body_there_is_no_cause():
    result = judged(wren(point=[on_star()]), (10, "NOOP"))["pointing"]
    assert (result.status, result.cause) == ("fail", None)


def test_every_violation_is_listed_with_its_own_worst_value_and_cause():
    scenario = wren(300)
    rows = slew(10, "y", 60), slew(70, "y", -30), slew(120, "y", 40), slew(180, "y", -70)
    result = judged(scenario, *rows)["keep_out"]
    assert [found.worst for found in result.violations] == pytest.approx([30, 20], abs=0.3)
    assert [found.cause[-12:] for found in result.violations] == ["line 2: SLEW", "line 4: SLEW"]
    (enters, leaves), (enters_again, leaves_again) = spans_s(scenario, result)
    assert 10 < enters < 70 < leaves < 120 < enters_again < 180 < leaves_again < 240
    assert result.first_violation_us == result.violations[0].start_us


def test_bad_samples_5_s_apart_are_one_violation_across_blocks():
    spells = Spells()
    spells.add(np.array([0, 5_000_000]), np.array([2.0, 3.0]), 1.0)
    spells.add(np.array([10_000_000, 15_000_001]), np.array([2.0, 4.0]), 1.0)
    assert [(s.start_us, s.stop_us, s.worst) for s in spells] == [
        (0, 10_000_000, 3),
        (15_000_001, 15_000_001, 4),
    ]


def test_the_last_violation_listed_stands_for_all_that_follow():
    spells, count = Spells(), 3 * MOST_VIOLATIONS
    spells.add(np.arange(count) * 10**7, 2.0 + np.arange(count), 1.0)
    *listed, last = spells
    assert len(listed) == MOST_VIOLATIONS - 1
    assert (last.stop_us, last.worst) == ((count - 1) * 10**7, count + 1)


def explained(*rows, point=None, seconds=170):
    scenario = wren(seconds, point=point or [on_star()])
    return sim.check(scenario, [timeline(scenario, *rows)])["pointing"]


def drift(factor):
    """With a factor of 1, it turns by -55° in 80 s."""
    return (1, "HOLD"), bgdt(2, y=factor * math.radians(-55 / 80) * 0.512), bgdt(82)


def point(q):
    return 10, "POINT", dict(zip(("q1", "q2", "q3", "qc"), q, strict=True))


@pytest.fixture(scope="module")
def q():
    return off_sun(wren(), y_deg=-55)


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (1 / 0.512, "is in rad/s, and not"),
        (0.512, "multiplied by 0.512 twice"),
        (-1, "has the wrong sign:"),
        (180 / math.pi, "is in degrees"),
    ],
)
def test_a_slip_in_a_bgdt(factor, words):
    assert words in explained(*drift(factor)).detail


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda q: q * [-1, -1, -1, 1], "is inverted:"),
        (lambda q: np.roll(q, 1), "has its scalar first"),
    ],
)
def test_a_slip_in_a_quaternion(q, slip, words):
    assert f"the quaternion of the POINT {words}" in explained(point(slip(q))).detail


def test_an_inverted_profile(q):
    scenario = wren(170, point=[on_star()], initial={"attitude": "product"})
    t = np.arange(0, 171, 10)
    assert sim.check(scenario, [aem(scenario, (t, q))])
    result = sim.check(scenario, [aem(scenario, (t, q * [-1, -1, -1, 1]))])["pointing"]
    assert "each quaternion of the profile is inverted" in result.detail


def test_radians_for_degrees_in_one_line_of_two():
    result = explained(slew(5, "y", -5), slew(30, "y", math.radians(-50)))
    assert "the SLEW on line 3 is in radians" in result.detail


def test_gps_times_taken_for_utc():
    tight = [on_star(98, 130)]
    late = [slew(50 + 18, "y", -55), (135 + 18, "SUN")]
    assert explained(slew(50, "y", -55), (135, "SUN"), point=tight).status == "pass"
    detail = explained(*late, point=tight).detail
    assert "GPS taken for UTC (18 s late)" in detail
    assert "TAI" not in detail


def test_a_turn_that_is_simply_late_is_not_blamed_on_a_time_scale():
    detail = explained(slew(150, "y", -55), point=[on_star(150, 230)], seconds=240).detail
    assert "may simply be late" in detail
    assert "It looks as if" not in detail


def test_the_sound_twins_pass(q):
    assert explained(*drift(1)).status == explained(point(q)).status == "pass"


@pytest.mark.parametrize(
    "rows", [[slew(20, "y", -50)], [slew(20, "y", -0.9)], drift(1.8), drift(-0.9)]
)
def test_no_slip_is_claimed_if_undoing_it_does_not_mend_the_miss(rows):
    result = explained(*rows)
    assert (result.status, "as if" in result.detail) == ("fail", False)


def test_nor_if_undoing_it_breaks_something_else():
    """The same star is 305° away the other way round, through the Sun."""
    scenario = wren(330, point=[on_star(300, 320)])
    products = [timeline(scenario, slew(5, "y", math.radians(305)))]
    assert "as if" not in sim.check(scenario, products)["pointing"].detail
    free = wren(330, {"keep_out": False}, point=[on_star(300, 320)])
    assert "is in radians" in sim.check(free, products)["pointing"].detail


def test_the_trials_are_bounded(monkeypatch):
    monkeypatch.setattr(diagnosis, "MOST_TICKS", 100)
    assert "as if" not in explained(*drift(-1)).detail
