import numpy as np
import pytest
from support import coasting, flagged, judged, slew, smm, switch, timeline, whole_flight, wren

import sim
from sim import InputError
from sim.astro.arrays import norm
from sim.campaign.keys import value_of, with_value
from sim.checks.power_budget import running_charge

NOOP = (1, "NOOP")
PANEL = {"main": {"normal": "+x", "peak_w": 36}}
HEATER = {
    "states": {"heater": "off"},
    "commands": {
        "HEATER": {"arguments": {"to": {"one_of": ["on", "off"]}}, "sets": {"heater": "{to}"}}
    },
}
HEATING = {"heater": {"load_w": 36, "when": "heater == 'on'"}}


def powered(seconds=100, craft=None, keys=None, **power):
    """36 W is 1% of its battery each second."""
    return wren(seconds, (craft or {}) | {"power": {"battery_wh": 1} | power}, **(keys or {}))


def heat(seconds, to):
    return seconds, "HEATER", {"to": to}


def sunshine(scenario):
    return (149597870700 / norm(scenario.observer(scenario.start).from_sun_m)) ** 2


def charge(scenario, folder, *rows):
    sim.check(scenario, [timeline(scenario, *(rows or [NOOP]))], folder)
    history = sim.load_history(folder)
    assert history.units["battery_percent"] == "% of battery_wh"
    return (history["time_us"] - scenario.start) / 1e6, history["battery_percent"]


@pytest.mark.parametrize("seed", range(5))
def test_the_running_charge_is_that_of_a_plain_loop(seed):
    gains = np.random.default_rng(seed).normal(0, 20, 500)
    expected = [50.0]
    for gain in gains:
        expected.append(min(max(expected[-1] + gain, 0), 100))
    np.testing.assert_allclose(running_charge(50.0, gains), expected, atol=1e-9)


def test_a_steady_load_drains_it_through_the_limit():
    scenario = powered(load_w=9, discharge_efficiency=0.5, min_percent=70)
    battery = judged(scenario, NOOP)["battery"]
    assert (battery.status, battery.limit, battery.cause) == ("fail", 70, None)
    assert battery.worst == pytest.approx(50)
    assert battery.first_violation_us - scenario.start == pytest.approx(60e6, abs=0.3e6)
    assert judged(powered(load_w=9, min_percent=70), NOOP)["battery"].status == "pass"


def test_an_empty_battery_fails_whatever_the_limit():
    battery = judged(powered(load_w=72), NOOP)["battery"]
    assert (battery.status, battery.worst, battery.limit) == ("fail", 0, 0)
    assert "runs out" in battery.detail


def test_panels_follow_the_cosine_and_fill_it_no_further_than_full(tmp_path):
    panels = {
        "tilted": {"normal": [1, 0, 3**0.5], "peak_w": 144, "efficiency": 0.75},
        "behind": {"normal": "-x", "peak_w": 500},
    }
    scenario = powered(panels=panels, load_w=18, initial_percent=50, charge_efficiency=0.8)
    seconds, percent = charge(scenario, tmp_path)
    expected = np.minimum(50 + 0.8 * (1.5 * sunshine(scenario) - 0.5) * seconds, 100)
    np.testing.assert_allclose(percent, expected, atol=0.05)


def test_the_charge_has_a_limit(tmp_path):
    seconds, percent = charge(powered(panels=PANEL, initial_percent=1, charge_limit_w=9), tmp_path)
    np.testing.assert_allclose(percent, 1 + seconds / 4)


def test_the_night_takes_its_length_from_the_battery():
    scenario = smm(5800, spacecraft={"power": {"battery_wh": 20, "panels": PANEL, "load_w": 10}})
    dark = (whole_flight(scenario, timeline(scenario, NOOP)).truth.sunlight < 0.5).sum()
    night_h = dark * 0.128 / 3600
    assert night_h > 0.3
    worst = judged(scenario, NOOP)["battery"].worst
    assert worst == pytest.approx(100 - 100 * 10 * night_h / 20, abs=0.1)


def test_a_turn_from_the_sun_is_the_cause_and_an_array_follows_the_sun():
    rows = slew(5, "y", -80), (8, "NOOP")
    battery = judged(powered(200, panels=PANEL, load_w=30, min_percent=80), *rows)["battery"]
    assert (battery.status, battery.cause) == ("fail", "test.csv, line 2: SLEW")
    assert "facing away" in battery.detail
    drive = {"array": {"rate_deg_s": 5, "offpoint_deg": 10}}
    wing = {"main": PANEL["main"] | {"on_array": True}}
    assert judged(powered(200, drive, panels=wing, load_w=30), *rows)["battery"].worst > 99.9


def test_a_load_follows_a_state_and_is_blamed_on_the_line_that_switched_it_on():
    scenario = powered(craft=HEATER, loads=HEATING, load_w=3.6, min_percent=63)
    battery = judged(scenario, heat(10, "on"), heat(40, "off"), slew(50, "x", 1))["battery"]
    assert battery.worst == pytest.approx(100 - 30 - 10)
    assert battery.cause == battery.violations[0].cause == "test.csv, line 2: HEATER"
    assert "heater took 0.3 Wh" in battery.detail


def test_loads_follow_the_instruments_and_the_engine():
    loads = {"instruments": {"load_w": "0.18 * instruments_percent"}}
    battery = judged(powered(loads=loads), (40, "INSTRUMENTS", {"percent": 50}))["battery"]
    assert battery.worst == pytest.approx(100 - 20 - 15, abs=0.1)
    power = {"battery_wh": 100, "loads": {"engine": {"load_w": 3600, "when": "engine_on"}}}
    burn = switch(20, "ENGINE", "on"), switch(50, "ENGINE", "off")
    battery = judged(coasting(100, spacecraft={"power": power}), *burn)["battery"]
    assert battery.worst == pytest.approx(70, abs=1)


@pytest.mark.parametrize(
    "load",
    [{"load_w": "sqrt(-sun_x)"}, {"load_w": "-sun_x"}, {"load_w": 0, "when": "sqrt(-sun_x) > 1"}],
)
def test_a_load_with_no_value_fails(load):
    battery = judged(powered(5, loads={"odd": load}), NOOP)["battery"]
    assert (battery.status, "odd cannot be judged" in battery.detail) == ("fail", True)


def test_rules_know_the_charge():
    rules = {
        "low": {"never": "battery_percent < 80"},
        "spare": {"command": "NOOP", "requires": "battery_percent > 95"},
    }
    scenario = powered(50, HEATER, {"rules": rules}, loads=HEATING)
    verdict = judged(scenario, NOOP, heat(10, "on"), (20, "NOOP"), heat(40, "off"))
    assert flagged(verdict) == {"rules.low": "fail", "rules.spare": "fail"}
    assert verdict["rules.low"].first_violation_us - scenario.start == pytest.approx(30e6, abs=3e5)
    assert verdict["rules.low"].cause == "test.csv, line 3: HEATER"
    assert verdict["rules.spare"].worst == 1


def test_it_holds_in_a_turn_that_outlasts_stop():
    verdict = judged(powered(10, load_w=36, min_percent=80), slew(5, "x", 60))
    assert verdict["battery"].status == "pass"
    assert verdict["end_state"].status == "fail"
    assert any("battery fails" in found.detail for found in verdict["end_state"].violations)


def test_the_charge_and_a_load_carry_over_through_a_gap(tmp_path):
    first = powered(20, HEATER, loads=HEATING)
    sim.check(first, [timeline(first, heat(10, "on"))], tmp_path)
    later = {"start": "2025-03-19T18:29:30"}
    second = powered(60, HEATER, later, loads=HEATING, min_percent=70)
    battery = sim.check(second, [timeline(second, heat(20, "off"))], after=tmp_path)["battery"]
    assert battery.worst == pytest.approx(60)
    assert battery.cause == "the earlier load's test.csv, line 2: HEATER"


def test_instruments_that_were_left_off_draw_nothing_in_the_next_run(tmp_path):
    loads = {"instruments": {"load_w": "0.36 * instruments_percent"}}
    first = powered(21, loads=loads)
    sim.check(first, [timeline(first, (10, "INSTRUMENTS", {"percent": 0}))], tmp_path)
    second = powered(40, keys={"start": "2025-03-19T18:29:21"}, loads=loads)
    battery = sim.check(second, [timeline(second, NOOP)], after=tmp_path)["battery"]
    assert battery.worst == pytest.approx(90, abs=0.01)


def test_a_campaign_varies_its_numbers_but_not_its_limit():
    scenario = powered(20, HEATER, loads=HEATING, panels=PANEL)
    for key, value in {"panels.main.peak_w": 0.0, "loads.heater.load_w": 72.0}.items():
        assert value_of(scenario, f"spacecraft.power.{key}") == 36
        scenario = with_value(scenario, f"spacecraft.power.{key}", value)
    assert judged(scenario, heat(10, "on"))["battery"].worst == pytest.approx(80)
    with pytest.raises(InputError, match="requirements"):
        value_of(scenario, "spacecraft.power.min_percent")


@pytest.mark.parametrize(
    ("power", "said"),
    [
        ({"loads": {"a": {"load_w": 1, "when": "sunlitt"}}}, "loads.a.when.*sunlit"),
        ({"loads": {"a": {"load_w": 1, "when": "sun_x"}}}, "must be a condition"),
        ({"loads": {"a": {"load_w": "sunlit"}}}, "must be a number"),
        ({"loads": {"a": {"load_w": -1}}}, "not negative"),
        ({"loads": {"a": {"load_w": 1, "when": "battery_percent > 5"}}}, "none can use it"),
        ({"panels": {"a": PANEL["main"] | {"on_array": True}}}, "array. drive"),
        ({"charge_efficiency": 90}, "charge_efficiency"),
    ],
)
def test_bad_keys_are_refused(power, said):
    with pytest.raises(InputError, match=said):
        powered(**power)


def test_without_power_there_is_no_check_and_no_charge_for_rules():
    assert "battery" not in [check.name for check in judged(wren(2), NOOP).checks]
    with pytest.raises(InputError, match=r"needs a spacecraft with \[power\]"):
        wren(rules={"low": {"never": "battery_percent < 5"}})
