"""A chain of runs is one long run; and a replan is the run that its load would have given."""

import json
import shutil

import numpy as np
import pytest
from chains.chained import START, assert_ends_alike, at, load, scenario, truth
from support import later, slew

import sim
from pyfsw import Table
from sim.astro import rotations
from sim.formats.products import Product
from sim.ground.compiling import onboard
from sim.job import Job

FIRST = [
    (5, "STAGE", {"deg": 12}),
    (20, "POWER", {"to": "on"}),
    (30, "SEQUENCE", {"sequence": "dim"}),
    slew(50, "x", 20),
]
SECOND = [(70, "SNAP"), (110, "GO"), (170, "POWER", {"to": "off"})]


def findings(verdict, since_us):
    """Those of the flight, by check."""
    return {
        check.name: [
            (v.status, v.start_us, v.stop_us, v.worst)
            for v in check.violations
            if v.start_us > since_us
        ]
        for check in verdict.checks
    }


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """It stops between two ticks, in a turn, with a sequence and a rule's timer running."""
    out = tmp_path_factory.mktemp("first")
    sim.check(scenario(0, 60.07), load(*FIRST), out)
    return out


@pytest.mark.parametrize(("stop_s", "start_s"), [(60, 60), (60.07, 60.07), (55.03, 66.11)])
def test_a_chain_is_one_long_run(tmp_path, stop_s, start_s):
    second = [(start_s, "UNLOAD", {"state": "off"}), *SECOND]
    sim.check(scenario(0, stop_s), load(*FIRST), tmp_path)
    whole = scenario(0, 200), load(*FIRST, *second)
    part = scenario(start_s, 200), load(*second)
    assert whole[0].spacecraft.gyro.angle_walk_arcsec_rts > 0
    assert_ends_alike(truth(*part, tmp_path), truth(*whole))
    chained, long = sim.check(*part, after=tmp_path), sim.check(*whole)
    assert {check.name for check in chained.failures} == {"rules.warm", "rules.duty"}
    ours, theirs = findings(chained, at(stop_s)), findings(long, at(stop_s))
    assert len(ours.pop("end_state")) == len(theirs.pop("end_state")) - 1  # the sequence's switch
    assert ours == theirs
    assert chained["rules.duty"].cause == "the earlier load's test.csv, line 3: POWER"


def test_it_holds_across_a_stretch_of_noise_and_three_runs(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    edge_s = 32768 * scenario(0, 1).spacecraft.tick_s
    sim.check(scenario(0, 30), load(), a)
    sim.check(scenario(30, edge_s + 33), load((40, "NOOP")), b, after=a)
    last = load(slew(edge_s + 40, "y", 3))
    part = truth(scenario(edge_s + 33, edge_s + 90), last, b)
    assert_ends_alike(part, truth(scenario(0, edge_s + 90), last))


def test_the_gap_runs_the_earlier_loads_commands_and_is_judged(tmp_path):
    rows = [(70, "STAGE", {"deg": 5}), (75, "SNAP")]
    assert not sim.check(scenario(0, 60), load(*rows), tmp_path)
    part = scenario(100, 150), load((100, "GO"))
    assert_ends_alike(truth(*part, tmp_path), truth(scenario(0, 150), load(*rows, (100, "GO"))))
    (failure,) = sim.check(*part, after=tmp_path).failures
    assert (failure.name, failure.first_violation_us) == ("rules.warm", at(75))


def test_commands_still_stored_at_start_run_with_a_warning(tmp_path):
    sim.check(scenario(0, 20), load((35, "SNAP")), tmp_path)
    verdict = sim.check(scenario(20, 40), load((30, "NOOP")), after=tmp_path)
    assert verdict["rules.warm"].status == "fail"
    assert "still stored" in verdict["inputs"].detail


def test_a_replan_of_a_replan_needs_only_the_last_folder(first, tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    second = [(41, "GO"), (44.95, "UNLOAD", {"state": "off"}), (45.01, "SAFE")]
    verdict = sim.check(scenario(40.03, 90), load(*second), a, after=first)
    assert verdict.after.dropped == 1
    shutil.move(a, b)
    third = [slew(100, "z", 4)]
    whole = truth(scenario(0, 130), load(*FIRST[:3], *second[:2], *third))
    assert_ends_alike(truth(scenario(44.97, 130), load(*third), b), whole)


def test_a_replan_at_the_earlier_start_replaces_its_load(first):
    part = scenario(0, 70), load(slew(3, "y", 2))
    assert_ends_alike(truth(*part, first), truth(*part))


def test_a_replan_does_without_the_earlier_files(tmp_path):
    table = tmp_path / "plate.csv"
    table.write_text(f"time,temperature_c\n{START},10\n{later(START, 900)},40\n")
    keys = {"spacecraft": {"thermal": {"base_c": 10}}, "temperature_table": str(table)}
    sim.check(scenario(0, 60, **keys), load(), tmp_path / "a")
    whole = truth(scenario(0, 60, **keys), load())
    keys["temperature_table"] = str(table.rename(tmp_path / "other.csv"))
    assert_ends_alike(truth(scenario(20, 60, **keys), load((30, "NOOP")), tmp_path / "a"), whole)


def pointing(start_s, stop_s, dec_deg):
    span = {"start": later(START, start_s), "stop": later(START, stop_s)}
    return [span | {"axis": "+x", "target": {"ra_deg": 90, "dec_deg": dec_deg}, "tolerance_deg": 1}]


@pytest.fixture(scope="module")
def on_profile(tmp_path_factory):
    out = tmp_path_factory.mktemp("profile")
    assert sim.check(scenario(0, 120.07, point=pointing(110, 120, -5)), out=out)
    return out


def test_a_replan_drops_the_rest_of_a_profile(on_profile, tmp_path):
    held = truth(scenario(10, 120), load((20, "NOOP")), on_profile).inertial_to_body
    followed = truth(scenario(121, 150), load((130, "NOOP")), on_profile).inertial_to_body
    assert np.degrees(rotations.angle_apart(held[0], held[-1])) < 1
    assert np.degrees(rotations.angle_apart(held[-1], followed[-1])) > 20
    sim.check(scenario(10, 120), load((20, "NOOP")), tmp_path, after=on_profile)
    again = truth(scenario(90, 120), load((100, "NOOP")), tmp_path).inertial_to_body
    assert np.degrees(rotations.angle_apart(held[-1], again[-1])) < 0.1


@pytest.mark.parametrize("start_s", [20.03, 120.07, 140])
def test_the_plan_starts_where_the_spacecraft_is(on_profile, start_s):
    second = scenario(start_s, 300, point=pointing(280, 300, 10))
    verdict = sim.check(second, after=on_profile)
    assert verdict, verdict
    assert verdict["continuity"].status == "pass"
    assert sim.check(second, sim.plan(second, after=on_profile).products, after=on_profile)


def test_a_profile_planned_from_elsewhere_is_not_continuous(on_profile):
    second = scenario(130, 300, point=pointing(280, 300, 10))
    result = sim.check(second, sim.plan(second).products, after=on_profile)["continuity"]
    assert result.status == "fail"
    assert "earlier load leaves it" in result.detail


def test_the_end_state_does_not_grow(tmp_path):
    sizes, after = [], None
    for week in range(5):
        out, rows = tmp_path / str(week), [(20 * week + n, "SNAP") for n in range(15)]
        sim.check(scenario(20 * week, 20 * week + 20), load(*rows), out, after=after)
        sizes.append(sum((out / n).stat().st_size for n in ("end_state.json", "as_flown.json")))
        after = out
    assert sizes[-1] < 1.05 * sizes[1] < 50_000


def test_a_new_seed_changes_the_noise_and_keeps_the_errors(first):
    same, other = (
        sim.simulate(scenario(61, 90, seed=s), load((70, "NOOP")), after=first)
        for s in (scenario(0, 1).seed, 99)
    )
    assert same.plant.errors["gyro_bias_arcsec_s"].any()
    assert all(np.array_equal(other.plant.errors[k], v) for k, v in same.plant.errors.items())
    assert not np.array_equal(*(s.advance(50).truth.rate_body_rad_s for s in (same, other)))


def test_new_limits_rules_and_states_take_effect(first):
    craft = {
        "limits": {"slew_rate_deg_s": 0.1},
        "states": {"lamp": "lit"},
        "rules": {"duty": {"never": "camera == 'on' and lamp == 'lit'", "for_s": 50}},
    }
    part = scenario(120, 150, craft), load((121, "GO"))
    assert np.degrees(truth(*part, first).rate_body_rad_s[-1, 1]) == pytest.approx(0.1, abs=0.02)
    assert sim.check(*part, after=first)["rules.duty"].first_violation_us == at(70)


def test_an_uplinked_table_stays_and_is_not_blamed_again(tmp_path):
    slow = scenario(0, 1, {"limits": {"slew_rate_deg_s": 0.2}}).spacecraft
    limits: Table = onboard.spacecraft_tables(slow)[0]
    packets = b"".join(command.packet(n) for n, command in enumerate(limits.commands()))
    verdict = sim.check(scenario(0, 10), [Product("limits.bin", packets)], tmp_path)
    assert verdict["end_state"].status != "pass"
    craft, rows = {"limits": {"slew_rate_deg_s": 0.5}}, load(slew(11, "y", 10))
    rate = truth(scenario(10, 40, craft), rows, tmp_path).rate_body_rad_s[-1, 1]
    assert np.degrees(rate) == pytest.approx(0.2, abs=0.02)
    for keys in ({}, {"end_state": {"tables": ["LIMITS"]}}):
        verdict = sim.check(scenario(10, 20, **keys), load((11, "NOOP")), after=tmp_path)
        assert verdict["end_state"].status == "pass"


def test_end_state_warns_only_of_this_loads_changes(tmp_path):
    sim.check(scenario(0, 10), load((1, "UNLOAD", {"state": "off"})), tmp_path)

    def left(row, **keys):
        return sim.check(scenario(10, 20, **keys), load(row), after=tmp_path)["end_state"]

    assert left((11, "NOOP")).status == left((11, "UNLOAD", {"state": "on"})).status == "pass"
    assert left((11, "INSTRUMENTS", {"percent": 5})).worst == 1
    assert left((11, "NOOP"), end_state={"unloading": "on"}).status == "fail"


def test_a_monitor_stays_off_under_a_new_table(tmp_path):
    def monitors(**limits):
        rate = {"signal": "rate_deg_s", "for_s": 0, "response": "safe"}
        return {"monitors": {name: rate | {"above": above} for name, above in limits.items()}}

    off = load((1, "MONITOR", {"monitor": "fast", "state": "off"}))
    sim.check(scenario(0, 10, monitors(fast=0.3)), off, tmp_path)
    turn = load(slew(11, "y", 10))
    assert sim.check(scenario(10, 50, monitors(new=9, fast=0.2)), turn, after=tmp_path)
    assert not sim.check(scenario(10, 50, monitors(new=0.2, fast=0.2)), turn, after=tmp_path)
    assert sim.check(scenario(10, 50), turn, after=tmp_path)


def test_the_timers_of_faces_and_blinding_go_on(tmp_path):
    craft = {
        "faces": {"front": {"normal": "+x", "sustained_above_deg": 30, "sustained_min": 1}},
        "limits": {"tracker_outage_min": 1},
    }
    dead = [
        {"part": f"trackers.{name}", "kind": "dead"} for name in scenario(0, 1).spacecraft.trackers
    ]
    assert sim.check(scenario(0, 40, craft, fault=dead), load(), tmp_path)
    chained = sim.check(scenario(40, 80, craft), load((50, "NOOP")), after=tmp_path)
    long = sim.check(scenario(0, 80, craft, fault=dead), load())
    for name in ("face_illumination", "tracker_blinding"):
        assert chained[name].status == "fail"
        assert chained[name].first_violation_us == long[name].first_violation_us


def test_a_fault_goes_on_mends_on_time_and_does_not_begin_twice(tmp_path):
    fault = [{"part": "clock", "kind": "offset", "size": -2.0, "stop": later(START, 50)}]
    sim.check(scenario(0, 30, fault=fault), load(), tmp_path)
    rows = load(slew(35, "y", 1), slew(60, "x", 1))
    whole = truth(scenario(0, 80, fault=fault), rows)
    for again in ([], fault):
        assert_ends_alike(truth(scenario(30, 80, fault=again), rows, tmp_path), whole)


class Odometer(sim.Check):
    name, ticks = "odometer", 0

    def watch(self, block):
        self.ticks += len(block.truth)

    def hand_over(self):
        return {"ticks": np.int64(self.ticks)}

    def take_over(self, state):
        self.ticks = state["ticks"]

    def result(self):
        return sim.Result(self.name, "pass", self.ticks)


def test_a_users_check_carries_its_own_state(tmp_path):
    sim.check(scenario(0, 20.07), load(), tmp_path, checks=[Odometer])
    for start_s in (10, 20.07, 25):
        part = scenario(start_s, 40), load((30, "NOOP"))
        verdict = sim.check(*part, checks=[Odometer], after=tmp_path)
        assert verdict["odometer"].worst == scenario(0, 40).ticks

    class Hoarder(Odometer):
        def hand_over(self):
            return {"flight": self.flight}

    with pytest.raises(sim.RunError, match="odometer hands over cannot be stored"):
        sim.check(scenario(0, 5), load(), tmp_path, checks=[Hoarder])
    assert not (tmp_path / "end_state.json").exists()


def test_a_campaign_disperses_from_the_end_state(first, tmp_path):
    part = scenario(61, 130), load((70, "NOOP"))
    result = sim.run_campaign(*part, tmp_path, runs=2, workers=1, after=first)
    assert [row["reason"] for row in result.runs] == ["rules.duty"] * 2
    assert not sim.replay_run(part[0], 1, part[1], tmp_path, after=first)
    nominal = json.loads((first / "end_state.json").read_text())["content"]["state"]
    drawn = json.loads((tmp_path / "run-1/end_state.json").read_text())["content"]["state"]
    assert drawn["errors_seed"] != nominal["errors_seed"]
    with pytest.raises(sim.InputError, match="earlier run"):
        sim.run_campaign(*part, tmp_path, runs=2, workers=1)
    with pytest.raises(sim.InputError, match="cannot be flown again"):
        Job(scenario(100, 130), load((110, "NOOP")), after=tmp_path / "run-1")


def test_a_search_moves_the_start_from_the_end_state(tmp_path):
    sim.check(scenario(0, 5), load(), tmp_path)
    part = scenario(5, 6, {"limits": {"sun_offpoint_deg": 2}})
    key = "spacecraft.offsets.initial_attitude_arcsec.2"
    margin = sim.search_margin(part, key, load((5, "NOOP")), to=9000, after=tmp_path)
    assert margin.fails_at == pytest.approx(7200, rel=0.1)
