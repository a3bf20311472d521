"""A mission's own commands, flight rules and waivers."""

import json

import numpy as np
import pytest
from support import failed, later, seconds_in, slew, smm, timeline

import sim
from pyfsw.commands import Noop
from sim.checks import Judge
from sim.flying import flight_of
from sim.formats.products import Product
from sim.job import Job

START = "1986-01-28T01:45:00"
COMMANDS = {
    "power": {"arguments": {"state": {"one_of": ["on", "off"]}}, "sets": {"camera": "{state}"}},
    "snap": {"arguments": {"exposure_time": {"min": 0, "max": 9, "default": 1}}},
    "stage": {"arguments": {"mrad": {}}, "sets": {"target": "{degrees(mrad / 1000)}"}},
    "go": {"does": [{"command": "SLEW", "axis": "y", "angle_deg": "{target}"}]},
}
WARM_UP = {"command": "SNAP", "requires": "camera == 'on' and since('POWER') >= 20"}


def mission(seconds=60, rules=None, craft=None, **keys):
    own = {"states": {"camera": "off", "target": 0}, "commands": COMMANDS, "rules": rules or {}}
    return smm(seconds, spacecraft=own | (craft or {}), **keys)


def power(seconds, state="on"):
    return seconds, "POWER", {"state": state}


def judged(scenario, *rows):
    return sim.check(scenario, [timeline(scenario, *rows)])


def rule(keys, *rows, seconds=60, **more):
    return judged(mission(seconds, {"it": keys}, **more), *rows)["rules.it"]


def at(result):
    return [round(seconds_in(smm(1), v.start_us), 3) for v in result.violations]


def waiver(check, start_s, stop_s):
    span = {"start": later(START, start_s), "stop": later(START, stop_s)}
    return span | {"check": check, "reason": "Agreed <b>"}


def test_one_command_stages_a_turn_and_another_starts_it():
    scenario = mission(200)
    product = timeline(scenario, (9, "GO"), (1, "STAGE", {"mrad": 50}), (10, "STAGE", {"mrad": 9}))
    truth = sim.simulate(scenario, [product]).advance(scenario.ticks).truth
    assert truth.sun_body[-1, 2] == pytest.approx(np.sin(0.05), abs=1e-4)


def test_a_cause_names_the_missions_command():
    scenario = mission(100, craft={"limits": {"sun_offpoint_deg": 1}})
    verdict = judged(scenario, (1, "STAGE", {"mrad": 50}), (2, "go"), power(3))
    assert verdict["sun_offpoint"].cause == "test.csv, line 3: GO"


def test_a_delay_and_a_condition():
    does = [
        {"command": "INSTRUMENTS", "percent": 50, "after_s": 5},
        {"command": "HOLD", "when": "camera == 'on'"},
    ]
    scenario = mission(craft={"commands": COMMANDS | {"both": {"does": does}}})
    job = Job(scenario, [timeline(scenario, (1, "BOTH"), power(10), (20, "BOTH"))])
    assert [(seconds_in(scenario, line.time_us), line.command) for line in job.load.lines] == [
        (1, "NOOP"),
        (6, "INSTRUMENTS"),
        (10, "NOOP"),
        (20, "HOLD"),
        (25, "INSTRUMENTS"),
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((1, "SNAP", {"exposure_time": 10}), "exposure_time is 10, but must be from 0 to 9"),
        (power(1, "of"), "no state 'of'. Did you mean off?"),
        ((1, "STAGE"), "STAGE needs mrad"),
        ((1, "GO", {"mrad": 5}), "GO takes no mrad"),
        ((1, "SNAPP"), "Did you mean SNAP?"),
    ],
)
def test_a_bad_row_is_refused(row, words):
    with pytest.raises(sim.InputError, match=r"test\.csv, line 2") as caught:
        judged(mission(), row)
    assert words in str(caught.value)


def test_a_computed_argument_that_is_out_of_range_is_refused():
    with pytest.raises(sim.InputError, match=r"line 3: GO cannot be sent.*angle_deg is 572"):
        judged(mission(), (1, "STAGE", {"mrad": 10_000}), (2, "GO"))


def test_ignored_commands_are_counted_and_a_near_miss_warns(tmp_path):
    rows = (1, "HTR", {"watts": 5}), (2, "TLM_A"), (3, "TLM_A"), power(4)
    scenario = mission(10, craft={"ignored_commands": ["htr", "TLM_*"]})
    verdict = sim.check(scenario, [timeline(scenario, *rows)], tmp_path)
    assert verdict["commands"].detail == "3 command(s) of 2 kind(s) are ignored."
    assert "TLM_A (2), HTR (1)." in (tmp_path / "report.html").read_text()
    assert not verdict.warnings
    with pytest.raises(sim.InputError, match="no command 'OTHER'"):
        judged(scenario, (1, "OTHER"))
    with pytest.raises(sim.InputError, match=r"STAGE takes no mrd\. Did you mean mrad"):
        judged(scenario, (1, "STAGE", {"mrd": 4}))
    verdict = judged(mission(10, craft={"unknown_commands": "ignore"}), *rows, (5, "POWERR"))
    assert "POWERR is ignored, but is very like POWER" in verdict["inputs"].detail


@pytest.mark.parametrize(
    ("craft", "name"),
    [
        ({"ignored_commands": ["htr"]}, "HTR"),
        ({"ignored_commands": ["TLM_*"]}, "TLM_A"),
        ({"ignored_commands": ["slew"]}, "SLEW"),
        ({"unknown_commands": "ignore"}, "HTR"),
    ],
)
def test_a_rule_cannot_rest_on_an_ignored_command(craft, name):
    for rule in ({"never": f"since('{name}') < 5"}, {"command": name, "requires": "sunlit"}):
        with pytest.raises(sim.InputError, match=rf"{name}.*escribe it in \[commands\]"):
            mission(10, craft=craft | {"rules": {"blind": rule}})


def test_a_binary_load_says_that_it_carries_no_state():
    verdict = sim.check(mission(5), [Product("l.bin", Noop().packet(0))])
    assert "no rule on them is judged" in verdict["inputs"].detail


def test_the_planner_does_not_use_a_name_that_the_mission_has_taken():
    scenario = sim.load_scenario("smm-halley", {"spacecraft": {"commands": {"SLEW": {}}}})
    with pytest.raises(sim.InputError, match="needs the computer's SLEW"):
        sim.plan(scenario)


def test_a_requirement_is_judged_on_time_tags_and_says_what_it_saw():
    """The tick is 0.128 s, so 20 s is no whole number of them."""
    result = rule(WARM_UP, (1, "SNAP"), power(5.01), (24.99, "SNAP"), (25.01, "SNAP"))
    assert (result.status, result.worst, at(result)) == ("fail", 2, [1, 24.99])
    assert result.violations[1].cause == "test.csv, line 4: SNAP"
    assert "camera is 'on', since('POWER') is 19.98" in result.violations[1].detail


def test_commands_of_one_time_run_in_the_order_of_the_file():
    keys = {"command": "SNAP", "requires": "camera == 'on'"}
    assert rule(keys, power(5), (5, "SNAP")).status == "pass"
    assert rule(keys, (5, "SNAP"), power(5)).status == "fail"
    again = {"command": "SNAP", "requires": "since('SNAP') > 10"}
    assert at(rule(again, (5, "SNAP"), (20, "SNAP"), (20, "SNAP"))) == [20]


def test_a_rule_may_use_the_arguments_of_its_command():
    short = {"command": "SNAP", "requires": "exposure_time < 5", "severity": "warn"}
    result = rule(short, (1, "SNAP"), (2, "SNAP", {"exposure_time": 6}))
    assert (result.status, at(result)) == ("warn", [2])
    small = {"command": "SLEW", "requires": "axis == 'x' or abs(angle_deg) < 0.01"}
    assert at(rule(small, slew(1, "x", 0.02), slew(30, "y", 0.02))) == [30]


def test_a_rule_for_what_never_happens_passes_and_says_so():
    result = rule(WARM_UP, power(1), seconds=5)
    assert (result.status, result.detail) == ("pass", "SNAP never runs.")

    class Unseen(sim.LimitCheck):
        name, unit, title, may_see_nothing = "unseen", "", "", True

        def measure(self, block):
            return []

    assert "never happens" in sim.check(smm(1), checks=[Unseen])["unseen"].detail


@pytest.mark.parametrize(("off_s", "starts"), [(25, []), (25.3, [25.216])])
def test_a_timer(off_s, starts):
    result = rule({"never": "camera == 'on'", "for_s": 20}, power(5), power(off_s, "off"))
    assert (at(result), result.margin >= 0) == (starts, not starts)
    assert [v.cause for v in result.violations] == ["test.csv, line 2: POWER" for _ in starts]


def test_a_state_that_lasts_less_than_a_tick_is_seen():
    result = rule({"never": "camera == 'on'"}, power(5.01), power(5.02, "off"), seconds=10)
    assert (result.status, at(result)) == ("fail", [5.01])


def test_a_command_that_safe_hold_discards_sets_no_state():
    fault = [{"part": "gyro", "kind": "dead", "time": later(START, 6)}]
    result = rule({"never": "camera == 'on'", "for_s": 50}, power(5), power(50, "off"), fault=fault)
    assert result.status == "fail"


def test_the_cutting_of_a_flight_into_blocks_changes_no_result():
    rules = {"a": WARM_UP, "b": {"never": "camera == 'on' and rate_deg_s > 0.005", "for_s": 3}}
    scenario = mission(60, rules)
    rows = power(1), slew(2, "y", 0.5), (15, "SNAP"), (30, "SNAP"), power(50, "off")
    job, results = Job(scenario, [timeline(scenario, *rows)]), []
    for ticks in (7, 1000):
        judge = Judge(flight_of(scenario, job.load))
        for block in sim.Simulation(scenario, job.load).blocks(ticks):
            judge.watch(block)
        results.append([judge.verdict()[name] for name in ("rules.a", "rules.b")])
    assert results[0] == results[1]
    assert [result.status for result in results[0]] == ["fail", "fail"]


def test_the_flight_against_closed_forms():
    """SMM is in a circular orbit of 6878 km at 28.5°, with +X on the Sun and the wheels idle."""
    always = [
        "sun_x > 0.9999 and hypot(sun_y, sun_z) < 0.001 and sunlit and not safe_hold",
        "abs(angle([1, 1, 0], 'sun') - 45) < 0.05 and angle('-x', 'sun') > 179.9",
        "abs(angle('+z', 'earth') + angle('-z', 'nadir') - 180) < 0.002",  # aberration
        "abs(angle('+z', 'earth') - limb('+z', 'earth') - degrees(asin(6378.137 / 6878))) < 0.3",
        "0.2 < angle('+y', 'moon') - limb('+y', 'moon') < 0.3",
        "abs(hypot(cos(radians(angle('x', 'nadir'))), cos(radians(angle('x', 'velocity'))), "
        "cos(radians(angle('x', 'orbit_normal')))) - 1) < 0.002",
        "485 < altitude_km < 515 and abs(latitude_deg) < 28.7 and abs(longitude_deg) <= 180",
        "elevation(90, 0) < -25 and instruments_percent == 100 and not slewing",
        "abs(hypot(rate_x_deg_s, rate_y_deg_s, rate_z_deg_s) - rate_deg_s) < 1e-12",
        "wheel_percent < 1 and momentum_nms < 0.1 and -50 < temperature_c < 50",
        f"0 <= time_s - utc('{START}') < 5.2 and since('SAFE') > 1e9",
        "abs(interpolate('line', time_s - utc('1986-01-28T01:45:00')) - 1.5) < 0.6",
    ]
    rules = {f"t{n}": {"never": f"not ({text})"} for n, text in enumerate(always)}
    rules |= {f"f{n}": {"never": text} for n, text in enumerate(always)}
    verdict = sim.check(mission(5, rules, {"lookups": {"line": {"rows": [[0, 1], [10, 3]]}}}))
    assert sorted(failed(verdict)) == sorted(f"rules.f{n}" for n in range(len(always)))


def test_the_point_below_is_where_the_spacecraft_is_overhead():
    detail = rule({"never": "latitude_deg + longitude_deg < 999"}, power(1), seconds=2).detail
    latitude, longitude = (
        float(part.split(",")[0].rstrip(".")) for part in detail.split(" is ")[2:]
    )
    overhead = {"never": f"elevation({latitude}, {longitude}) > 89.9"}
    assert at(rule(overhead, power(1), seconds=2)) == [0]


def test_a_value_outside_a_lookup_is_no_pass():
    lookups = {"lookups": {"t": {"rows": [[10, 1], [20, 3]]}}}
    result = rule({"never": "interpolate('t', sun_x) > 5"}, power(1), seconds=2, craft=lookups)
    assert (result.status, "cannot be judged" in result.detail) == ("fail", True)


def test_a_turn_that_breaks_a_rule_after_stop_fails():
    verdict = judged(mission(10, {"it": {"never": "angle('+x', 'sun') > 2"}}), slew(5, "y", 3))
    assert failed(verdict) == ["end_state"]
    assert "rules.it fails" in verdict["end_state"].detail


def test_a_scenarios_rule_holds_only_in_its_span():
    def verdict(on_s, off_s):
        span = {"start": later(START, 20), "stop": later(START, 30)}
        scenario = smm(
            40,
            spacecraft={"states": {"camera": "off", "target": 0}, "commands": COMMANDS},
            rules={"quiet": {"never": "camera == 'on'"} | span},
        )
        return judged(scenario, power(on_s), power(off_s, "off"))["rules.quiet"]

    assert (at(verdict(5, 19)), at(verdict(31, 35)), at(verdict(5, 25))) == ([], [], [20.096])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            "[rules.a]\n\nnever = \"camra == 'on'\"",
            "line 6: spacecraft.rules.a.never: there is no name",
        ),
        ("[rules.a]\nnever = \"since('POWR') < 1\"", "Did you mean POWER?"),
        ("[rules.a]\nnever = \"angle('+w', 'sun') < 1\"", "+w is no axis"),
        ("[rules.a]\nnever = \"angle('+x', 'son') < 1\"", "Did you mean sun?"),
        ('[rules.a]\nnever = "angle(1) < 1"', "angle is used as in"),
        ("[rules.a]\nnever = 'engine_on'", "needs a spacecraft with [engine]"),
        ("[rules.a]\nnever = 'rate_deg_s'", "not a condition"),
        ("[rules.a]\nnever = \"camera == 'of'\"", "Did you mean off?"),
        ("[rules.a]\ncommand = 'POWR'\nrequires = 'sunlit'", "line 5: spacecraft.rules.a.command"),
        ("[rules.a]\ncommand = 'POWER'", "it also needs requires"),
        ("[commands.B]\nsets = { camra = 'on' }", "no state camra"),
        ("[commands.B]\nsets = { camera = 1 }", "states.camera is a word"),
        ("[commands.B]\ndoes = [{ command = 'SLOW' }]", "Did you mean SLEW?"),
        ("[commands.B]\ndoes = [{ command = 'SLEW', axis = 'x' }]", "SLEW needs angle_deg"),
        ("[commands.B]\ndoes = [{ command = 'HOLD', axis = 0 }]", "HOLD takes no axis"),
        ("[commands.B]\ndoes = [{ command = 'SUN', yaw_deg = '{camera}' }]", "must be a number"),
        ("[commands.B]\ndoes = [{ command = 'SUN', yaw_deg = '-{x}' }]", "one pair of braces"),
        ("[commands.B]\ndoes = [{ command = 'SUN', yaw_deg = '{sun_x}' }]", "no name sun_x"),
        ("[commands.B]\narguments = { time = {} }", "choose another name"),
        ("[commands.B]\narguments = { x = { max = 1, default = 2 } }", "must be from"),
        ("[lookups.t]\nrows = [[1, 2], [1, 3]]", "x must rise"),
    ],
)
def test_a_mistake_in_the_file_is_found_when_it_is_read(lines, words, tmp_path):
    path = tmp_path / "craft.toml"
    head = "base = 'smm'\nstates.camera = 'off'\ncommands.POWER.sets.camera = 'on'\n"
    path.write_text(head + lines.replace("[commands.B]\n", "commands.B."))
    scenario = sim.load_scenario("smm-halley").files[0].read_text()
    (tmp_path / "s.toml").write_text(scenario.replace('"smm"', '"craft.toml"'))
    with pytest.raises(sim.InputError, match=r"craft\.toml, line \d") as caught:
        sim.load_scenario(tmp_path / "s.toml")
    assert words in str(caught.value)


def test_a_waiver_covers_only_what_lies_wholly_inside_it(tmp_path):
    rules, rows = {"it": {"never": "camera == 'on'"}}, (power(5), power(10, "off"), power(30))
    scenario = mission(40, rules, waive=[waiver("rules.it", 4, 35)])
    verdict = sim.check(scenario, [timeline(scenario, *rows)], tmp_path)
    result = verdict["rules.it"]
    assert [(v.status, v.waived) for v in result.violations] == [("warn", True), ("fail", False)]
    assert (result.status, result.cause) == ("fail", "test.csv, line 4: POWER")
    assert result.first_violation_us == result.violations[1].start_us
    assert json.loads(verdict.to_json())["waivers"][0]["violations"] == 1
    assert "Agreed &lt;b&gt;" in (tmp_path / "report.html").read_text()

    verdict = judged(mission(40, rules, waive=[waiver("RULES.IT", 4, 40)]), *rows)
    assert (verdict.passed, verdict["rules.it"].status, verdict["inputs"].status) == (
        True,
        "warn",
        "pass",
    )


def test_a_built_in_check_can_be_waived_but_not_past_its_waiver():
    craft = {"limits": {"sun_offpoint_deg": 0.1}}
    rows = slew(1, "y", 0.2), (40, "SUN")
    assert judged(smm(90, spacecraft=craft, waive=[waiver("sun_offpoint", 0, 80)]), *rows)
    unfinished = judged(
        smm(30, spacecraft=craft, waive=[waiver("sun_offpoint", 0, 30)]), slew(1, "y", 3)
    )
    assert failed(unfinished) == ["end_state"]


def test_a_waiver_that_covers_nothing_warns_and_one_of_no_check_is_refused():
    assert "covers nothing" in sim.check(smm(5, waive=[waiver("pointing", 0, 5)]))["inputs"].detail
    with pytest.raises(sim.InputError, match=r"no check it\. Did you mean rules\.it"):
        sim.check(mission(5, {"it": WARM_UP}, waive=[waiver("it", 0, 5)]))


def test_rules_in_a_campaign():
    scenario = mission(10, {"it": WARM_UP})
    result = sim.run_campaign(scenario, [timeline(scenario, (1, "SNAP"))], runs=2, workers=1)
    assert [row["status"] for row in result.runs] == ["fail", "fail"]


def test_a_commands_own_effect_does_not_count_against_what_it_requires():
    at_rest = {"command": "SUN", "requires": "not slewing"}
    turn = {"pitch_deg": 1}
    assert at(rule(at_rest, (0, "SUN", turn))) == []
    assert at(rule(at_rest, (5, "SUN", turn), (9, "SUN"))) == [9]
    assert at(rule(at_rest, (5, "SUN", turn), (5, "SUN"))) == [5]
    powered = {"command": "INSTRUMENTS", "requires": "instruments_percent == 100"}
    rows = [(s, "INSTRUMENTS", {"percent": p}) for s, p in ((5, 50), (9, 100), (9, 20), (9, 100))]
    assert at(rule(powered, *rows)) == [9, 9]
    safe = {"command": "RESUME", "requires": "safe_hold"}
    assert at(rule(safe, (5, "SAFE"), (9, "RESUME"))) == []
