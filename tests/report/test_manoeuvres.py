import csv
import math

import pytest
from support import seconds_in, slew, smm, timeline

import sim
from sim.astro import rotations, time
from sim.checks import Judge
from sim.formats.products import Product
from sim.job import Job
from sim.report.manoeuvres import Manoeuvres

LIMITS = {"limits": {"slew_rate_deg_s": 0.03, "slew_acceleration_deg_s2": 0.001}}


def turns(folder, scenario, product):
    Job(scenario, [product]).fly(folder, judged=False)
    with (folder / "manoeuvres.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_each_turn_has_the_times_and_the_angle_of_the_closed_form(tmp_path):
    scenario = smm(600, spacecraft=LIMITS)
    rows = [(5, "SUN"), slew(10, "y", -3), slew(20, "x", 1), slew(200, "z", 0), (210, "SUN")]
    rows.insert(4, (210, "REPORT"))
    there, first, empty, back = turns(tmp_path, scenario, timeline(scenario, *rows))
    tick_s = scenario.spacecraft.tick_s
    assert {row["outcome"] for row in (there, first, empty, back)} == {"complete"}
    assert float(there["angle_deg"]) < 0.01
    assert 0 <= seconds_in(scenario, time.parse(first["start"])) - 10 < tick_s
    assert 0 <= float(first["duration_s"]) - (3 / 0.03 + 0.03 / 0.001) < tick_s
    assert (first["angle_deg"], first["cause"]) == ("3.0", "test.csv, line 3: SLEW")
    assert float(first["sun_pitch_stop_deg"]) == pytest.approx(3, abs=0.02)
    assert float(first["peak_rate_deg_s"]) == pytest.approx(0.03, rel=0.03)
    assert (float(empty["angle_deg"]), float(empty["duration_s"])) == (0, tick_s)
    assert float(back["angle_deg"]) == pytest.approx(3, abs=0.02)
    ends = [[float(row[key]) for key in ("q1", "q2", "q3", "qc")] for row in (first, back)]
    assert math.degrees(rotations.angle_apart(*ends)) == pytest.approx(3, abs=0.02)
    assert "test.csv, line 7: SUN" in (tmp_path / "report.html").read_text().split("Manoeuvres")[1]


def test_a_turn_that_does_not_finish_says_why(tmp_path):
    scenario = smm(400, spacecraft=LIMITS)
    rows = slew(0, "y", 9), (60, "SUN", {"yaw_deg": 9}), (150, "SAFE"), (160, "RESUME")
    product = timeline(scenario, *rows, (170, "SUN", {"roll_deg": 90}))
    first, second, third = turns(tmp_path, scenario, product)
    assert (first["outcome"], first["stop"]) == ("cut short", second["start"])
    assert first["comment (format 1)"] == "by test.csv, line 3: SUN"
    assert float(first["angle_deg"]) == pytest.approx(0.03 * (60 - 15), abs=0.02)
    assert second["comment (format 1)"] == "by test.csv, line 4: SAFE"
    assert (third["outcome"], time.parse(third["stop"])) == ("unfinished", scenario.last_tick_us)


def test_the_cause_is_the_users_own_text_and_stays_text(tmp_path):
    craft = {
        "commands": {"NOD": {"does": [{"command": "SEQUENCE", "sequence": "nod"}]}},
        "sequences": {"nod": [{"after_s": 1, "command": "SLEW", "axis": "y", "angle_deg": 0.1}]},
    }
    scenario = smm(60, spacecraft=craft)
    product = Product("=<b>.csv", timeline(scenario, (1, "NOD")).data)
    (row,) = turns(tmp_path, scenario, product)
    assert row["cause"] == "'=<b>.csv, line 2: NOD nod, step 1: SLEW"
    assert "<b>.csv" not in (tmp_path / "report.html").read_text()


def test_how_the_flight_is_cut_into_blocks_changes_nothing():
    scenario = smm(30, spacecraft=LIMITS)
    products = [timeline(scenario, (0, "SUN"), slew(1, "y", 0.02), slew(15, "x", 0), (20, "SUN"))]
    found = []
    for ticks in (1, 1000):
        judge = Judge(Job(scenario, products).flight)
        manoeuvres = Manoeuvres(judge.flight.log)
        for block in sim.simulate(scenario, products).blocks(ticks):
            judge.flight.log.watch(block)
            manoeuvres.watch(block)
        found.append(manoeuvres.rows())
    assert found[0] == found[1]
    assert len(found[0]) == 4
