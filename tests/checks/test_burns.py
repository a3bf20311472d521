"""The engine fires when, and for as long as, the thrust arcs ask."""

import pytest
from support import aem, binary, flagged, judged, off_sun, schedule, smart1, span, switch

from pyfsw import Table
from pyfsw.commands import Engine, Sequence

START = "2004-09-10T00:00:00"
TRIM = [{"command": "ENGINE", "state": "on"}, {"after_s": 120, "command": "ENGINE", "state": "off"}]


def with_arcs(*arcs, **keys):
    """Any direction will do."""
    anywhere = {"thrust": True, "tolerance_deg": 180, "target": {"along": "velocity"}}
    point = [span(*arc, START, **anywhere) for arc in arcs]
    return smart1(600, point=point, initial={"attitude": "sun"}, **keys)


def fired(on_s, off_s):
    return switch(on_s, "ENGINE", "on"), switch(off_s, "ENGINE", "off")


@pytest.mark.parametrize(
    ("arc", "burn"),
    [
        ((100, 115), (100, 115)),
        ((100, 115), (101, 116)),
        ((100, 500), (91, 509)),
        ((100, 200), (102, 198)),
    ],
)
def test_a_burn_near_enough_to_its_arc_passes(arc, burn):
    assert not flagged(judged(with_arcs(arc), *fired(*burn)))


@pytest.mark.parametrize(
    ("arc", "burn", "words", "line"),
    [
        ((100, 115), (107, 109), "is off during a thrust arc", 2),
        ((100, 115), (91, 124), "fires outside any thrust arc", 2),
        ((100, 115), (103, 118), "is off during a thrust arc", 2),
        ((100, 500), (100, 590), "fires on past the end", 3),
        ((100, 500), (100, 511), "fires on past the end", 3),
        ((100, 500), (100, 480), "is off during a thrust arc", 3),
        ((100, 200), (104, 196), "fires for 92 s, where 100 s are asked for", 3),
        ((100, 200), (96, 204), "fires for 108 s, where 100 s are asked for", 3),
    ],
)
def test_a_burn_is_judged_in_proportion_to_its_length(arc, burn, words, line):
    verdict = judged(with_arcs(arc), *fired(*burn))
    assert flagged(verdict) == {"thrust_direction": "fail"}
    assert words in verdict["thrust_direction"].detail
    assert f"line {line}: ENGINE" in verdict["thrust_direction"].cause


def test_an_omitted_burn_fails_and_blames_no_line():
    result = judged(with_arcs((100, 115)), (10, "HOLD"))["thrust_direction"]
    assert (result.status, result.cause) == ("fail", None)


def test_arcs_with_no_break_are_one_burn():
    scenario = with_arcs((100, 300), (300, 500))
    assert not flagged(judged(scenario, *fired(100, 500)))
    assert not judged(scenario, *fired(100, 297), *fired(303, 500))


def test_a_burn_that_nobody_asked_for_fails():
    assert flagged(judged(with_arcs(), *fired(100, 500))) == {"thrust_direction": "fail"}
    assert not flagged(judged(with_arcs(), (10, "HOLD")))


def test_under_a_profile_it_warns_unless_the_scenario_has_pointings():
    bare = smart1(600)
    hold = aem(bare, (range(0, 601, 60), off_sun(bare)))
    assert not flagged(judged(bare, hold))
    assert flagged(judged(bare, hold, *fired(100, 500))) == {"thrust_direction": "warn"}
    pointed = smart1(
        600, point=[span(0, 600, START, axis="+x", target={"body": "sun"}, tolerance_deg=5)]
    )
    assert flagged(judged(pointed, hold, *fired(100, 500))) == {"thrust_direction": "fail"}


def test_a_sequences_burn_is_judged_like_any_other():
    craft, row = {"sequences": {"trim": TRIM}}, (200, "SEQUENCE", {"sequence": "trim"})
    assert not flagged(judged(with_arcs((200, 320), spacecraft=craft), row))
    result = judged(with_arcs(spacecraft=craft), row)["thrust_direction"]
    assert result.status == "fail"
    assert "line 2: SEQUENCE trim, step 1: ENGINE" in result.cause


def test_so_is_that_of_a_sequence_that_the_load_brings():
    scenario = with_arcs()
    table = Table.sequences([[(0, Engine("off"))], [(0, Engine("on")), (120, Engine("off"))]])
    verdict = judged(scenario, binary(table, schedule(scenario, (200, Sequence(1)))))
    assert flagged(verdict) == {"thrust_direction": "fail", "end_state": "warn"}
