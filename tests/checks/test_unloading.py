"""Commanded unloadings and the set point, in the closed loop and in the verdict."""

import numpy as np
import pytest
from support import WREN_START, flagged, judged, later, switch, timeline, whole_flight, wren

import sim

CRAFT = {
    "torquers": False,
    "thrusters": {"torque_nm": [0.002] * 3, "pulse_s": 0.05, "period_s": 0.5},
}
TARGET_NMS = [0.003, -0.002, 0.0]
SET = (2, "SET_MOMENTUM", {"x_nms": 0, "y_nms": 0.005, "z_nms": 0})


def craft(seconds=40, spacecraft=None, **keys):
    return wren(seconds, CRAFT | (spacecraft or {}), **keys)


def unload_to(seconds=2, **changes):
    given = dict(zip(("x_nms", "y_nms", "z_nms"), TARGET_NMS, strict=True))
    given |= {"tolerance_nms": 4e-4, "within_s": 100, "by": "thrusters"}
    return seconds, "UNLOAD_TO", given | changes


def test_the_wheels_end_with_the_impulse_of_the_pulses():
    scenario = craft()
    assert not flagged(judged(scenario, unload_to()))
    block = whole_flight(scenario, timeline(scenario, unload_to()))
    axes = [wheel.axis for wheel in scenario.spacecraft.wheels.values()]
    held_nms = block.truth.wheel_momentum_nms[-1] @ axes
    np.testing.assert_allclose(held_nms, TARGET_NMS, atol=4e-4)
    impulse_nms = block.telemetry["PROPULSION"][-1]["pulses"] * 0.002 * 0.05
    assert np.abs(held_nms[:2]).sum() == pytest.approx(impulse_nms, rel=0.03)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([unload_to(within_s=5)], "time ran out"),
        ([unload_to(), switch(5, "UNLOAD", "off"), switch(6, "UNLOAD", "on")], "UNLOAD off"),
    ],
)
def test_one_that_is_given_up_fails(rows, words):
    result = judged(craft(10), *rows)["wheels"]
    assert (result.status, words in result.detail) == ("fail", True)
    assert "line 2: UNLOAD_TO" in result.cause


def test_one_that_only_the_computer_believes_done_fails():
    wheel = next(iter(craft().spacecraft.wheels))
    fault = {"part": f"tachometers.{wheel}", "kind": "jump", "size": 500}
    result = judged(craft(120, fault=[fault]), unload_to())["wheels"]
    assert (result.status, "outside its tolerance" in result.detail) == ("fail", True)


def test_one_that_is_overdue_fails(monkeypatch):
    monkeypatch.setattr("sim.checks.unloading._SPARE_S", -99)  # the built-in core is never late
    result = judged(craft(5), unload_to())["wheels"]
    assert "never reported its end" in result.detail


def test_one_that_runs_at_stop_is_flown_on():
    assert flagged(judged(craft(5), unload_to())) == {"end_state": "warn"}
    assert flagged(judged(craft(5), unload_to(within_s=8))) == {"end_state": "fail"}
    assert flagged(judged(craft(5, end_state={"fly_on_s": 2}), unload_to())) == {
        "end_state": "fail"
    }


def test_a_set_point_that_is_left_changed_warns_unless_it_is_declared():
    assert "left at [0, 0.005, 0] N m s" in judged(craft(5), SET)["end_state"].detail
    declared = craft(5, end_state={"momentum_set_point_nms": [0, 0.005, 0]})
    assert not flagged(judged(declared, SET))
    assert flagged(judged(declared, (2, "NOOP"))) == {"end_state": "fail"}
    assert not flagged(judged(craft(5, {"momentum_set_point_nms": [0, 0.005, 0]}), SET))


def test_the_files_set_point_reaches_the_computer_and_must_fit_the_wheels():
    flight = sim.simulate(craft(5, {"momentum_set_point_nms": [0, 0.005, 0]}))
    assert flight.computer._state.momentum_aim.set_point_nms.y == 0.005
    with pytest.raises(sim.InputError, match="keep it under 90%"):
        craft(5, {"momentum_set_point_nms": [0, 1e3, 0]})
    with pytest.raises(sim.InputError, match="something to unload them"):
        wren(5, {"momentum_set_point_nms": [0, 0.005, 0], "torquers": False})


def test_both_carry_into_the_next_run(tmp_path):
    first = craft(5)
    sim.check(first, [timeline(first, SET, unload_to(3))], tmp_path)

    def following(row, set_point_nms, **keys):
        declared = {"momentum_set_point_nms": set_point_nms}
        second = craft(40, start=later(WREN_START, 5), end_state=declared, **keys)
        return sim.check(second, [timeline(second, row)], after=tmp_path)

    assert following((1, "NOOP"), [0, 0.005, 0]).passed
    cut = following(
        switch(1, "UNLOAD", "off"),
        [0.005, 0, 0],
        spacecraft={"momentum_set_point_nms": [0.005, 0, 0]},
    )
    assert (cut["wheels"].status, "line 3: UNLOAD_TO" in cut["wheels"].cause) == ("fail", True)
    assert cut["end_state"].status == "warn"  # of UNLOAD; the new file's set point is in force


def test_a_dead_tachometer_gives_no_sample_to_a_loop_stepped_by_hand():
    flight = sim.simulate(craft(5, fault=[{"part": "tachometers.y", "kind": "dead"}]))
    speeds = flight.plant.sense()["wheel_speeds_rad_s"]
    assert [speed is None for speed in speeds] == [False, True, False]
