"""The example `chandra`: on its own load, and beside the mission's files where they are at hand."""

import csv
import math
import re

import numpy as np
import pytest
from support import SHARED

import sim
from pyfsw import Telemetry
from sim import examples
from sim.astro import rotations, time
from sim.cli import examples as copying
from sim.cli.own_code import load_reader
from sim.formats.products import Product
from sim.formats.runs import read_manoeuvres
from sim.job import Job

EXAMPLE = examples.scenarios()["chandra"].parent
LOAD = (EXAMPLE / "load.backstop").read_text()
FLIGHT = SHARED / "flight/chandra"
needs_flight_data = pytest.mark.skipif(not FLIGHT.is_dir(), reason="the mission's files are absent")


def read(path):
    return sim.read_product(path, load_reader(EXAMPLE / "backstop.py"))


def check(folder, text, **overrides):
    (folder / "load.backstop").write_text(text)
    scenario = sim.load_scenario("chandra", overrides)
    return sim.check(scenario, [read(folder / "load.backstop")], folder / "run")


def end_of(turn):
    return [turn[key] for key in ("q1", "q2", "q3", "qc")]


def test_the_example_is_copied_whole_and_its_load_passes(tmp_path):
    copying.copy("chandra", tmp_path)
    reader = load_reader(tmp_path / "backstop.py")
    product = sim.read_product(tmp_path / "load.backstop", reader)
    verdict = sim.check(sim.load_scenario(tmp_path / "scenario.toml"), [product], tmp_path / "run")
    assert {check.status for check in verdict.checks} == {"pass"}
    first, nowhere, last = read_manoeuvres(tmp_path / "run/manoeuvres.csv")
    assert first["cause"] == "load.backstop, line 4: AOMANUVR"
    assert first["duration_s"] == pytest.approx(first["angle_deg"] / 0.075 + 660, abs=0.3)
    short_s = 60 + 2 * math.sqrt(900 + last["angle_deg"] / 0.000125)
    assert last["duration_s"] == pytest.approx(short_s, abs=0.3)
    assert (nowhere["angle_deg"], nowhere["duration_s"]) == pytest.approx((0, 240.1), abs=0.2)


@pytest.mark.parametrize(
    ("turn_deg", "broken"), [([25, 0, 0], "rules.roll"), ([0, 100, 0], "rules.pitch")]
)
def test_a_bad_last_target_breaks_its_rule(tmp_path, turn_deg, broken):
    staged = re.findall(r"Q1=.*Q4= *[^,]+", LOAD)[-1]
    good = [float(part.split("=")[1]) for part in staged.split(",")]
    bad = rotations.turned(good, np.radians(turn_deg))
    text = LOAD.replace(staged, ", ".join(f"Q{n}= {q}" for n, q in enumerate(bad, 1)))
    result = check(tmp_path, text, point=[])[broken]
    assert (result.status, result.cause) == ("fail", "load.backstop, line 17: AOMANUVR")


def test_what_other_weeks_hold_is_read_and_the_rules_on_commands_can_break(tmp_path):
    more = """
2026:041:00:10:00.000 | 0 0 | ORBPOINT   | TYPE= PENTRY, SCS= 0, STEP= 0
2026:041:00:10:01.000 | 0 0 | COMMAND_SW | TLMSID= EOECLETO, MSID= EOECLETO, TIMECNT=12 , TIME= 3
2026:041:00:10:02.000 | 0 0 | COMMAND_HW | TLMSID= 4OHETGIN, HEX= 1, MSID= 4OHETGIN
2026:041:00:10:03.000 | 0 0 | ACISPKT    | TLMSID= WSPOW0, PACKET(40)= D800  , SCS= 131, STEP= 1
2026:041:00:10:04.000 | 0 0 | MP_DUMP    | TLMSID= AOMUNLGR, HEX= 2, ANY= 3.5
2026:041:00:10:05.000 | 0 0 | COMMAND_SW | TLMSID= AOMANUVR
"""
    verdict = check(tmp_path, (LOAD + more).replace("\n", "\r\n"), point=[])
    own = {"rules.manoeuvre_mode", "rules.one_turn_at_a_time", "rules.dump_at_rest"}
    assert own <= {check.name for check in verdict.warnings}
    assert read_manoeuvres(tmp_path / "run/manoeuvres.csv")[0]["outcome"] == "cut short"


def test_a_dump_reaches_the_target_in_the_states(tmp_path):
    verdict = check(tmp_path, LOAD, spacecraft={"states": {"dump_y": 5.0}})
    assert {check.status for check in verdict.checks} == {"pass"}
    telemetry = Telemetry((tmp_path / "run/telemetry.bin").read_bytes())
    assert "MOMENTUM_REACHED" in [event.name for event in telemetry.events]
    assert telemetry["PROPULSION"][-1]["pulses"] * 0.5 * 0.1 == pytest.approx(5, abs=0.6)


def test_a_turn_with_no_target_staged_fails(tmp_path):
    text = re.sub(r".*AOUPTARQ.*\n", "", LOAD, count=1)
    assert check(tmp_path, text, point=[])["commands"].cause == "load.backstop, line 3: AOMANUVR"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("| MP_OBSID", "MP_OBSID", "line 5 has 3 fields"),
        ("TLMSID= AOMANUVR", "TLMSID AOMANUVR", "line 4 is a COMMAND_SW with no TLMSID"),
        ("Q4=", "Q5=", "line 3: AOUPTARQ needs q4"),
    ],
)
def test_a_damaged_line_is_refused(tmp_path, old, new, message):
    with pytest.raises(sim.InputError, match=message):
        check(tmp_path, LOAD.replace(old, new))


def summary():
    """For each turn of mm.sum: its duration, its two quaternions and its two Sun angles."""
    for block in (FLIGHT / "mm.sum").read_text().split("MANEUVER DATA SUMMARY")[1:]:
        quaternions = [line.split() for line in re.findall(r"Quaternion:(.*)", block)]
        pitches = re.findall(r"Sun Angle \(deg\): *(\S+)", block)
        duration = re.search(r"Duration \(sec\): *(\S+)", block)[1]
        yield float(duration), np.array(quaternions, float), np.array(pitches, float)


@needs_flight_data
@pytest.mark.slow
def test_a_real_week_agrees_with_the_operators_summary(tmp_path):
    predicted = list(summary())
    (tmp_path / "week.toml").write_text(f"""
        spacecraft = "{EXAMPLE / "spacecraft.toml"}"
        start = 2012-11-05T02:50:00Z
        stop = 2012-11-11T22:50:00Z
        orbit.oem = "{FLIGHT / "orbit.oem"}"
        initial.quaternion = {predicted[0][1][0].tolist()}
    """)
    verdict = sim.check(
        sim.load_scenario(tmp_path / "week.toml"), [read(FLIGHT / "CR.backstop")], tmp_path / "run"
    )
    assert verdict.passed, str(verdict)
    turns = read_manoeuvres(tmp_path / "run/manoeuvres.csv")
    errors = []
    for turn, (duration_s, quaternions, pitches) in zip(turns, predicted, strict=True):
        miss_deg = math.degrees(rotations.angle_apart(end_of(turn), quaternions[1]))
        pitch_deg = np.abs([turn["sun_pitch_start_deg"], turn["sun_pitch_stop_deg"]] - pitches)
        errors.append(
            [abs(turn["duration_s"] - duration_s), miss_deg * 3600, max(pitch_deg) * 3600]
        )
    print(len(turns), "turns; worst seconds and arcseconds:", np.max(errors, axis=0))
    assert (np.max(errors, axis=0) < [1, 5, 30]).all()


@needs_flight_data
@pytest.mark.slow
def test_durations_agree_with_those_measured_in_flight(tmp_path):
    with (FLIGHT / "manvrs-2020.txt").open() as file:
        rows = csv.DictReader((line.replace(" ", "") for line in file), delimiter="|")
        measured = [(float(row["angle"]), float(row["dur"])) for row in rows]
    craft = {"body": {"gravity_gradient": False}}
    overrides = {"point": [], "stop": "2026-02-12T18:00:00", "spacecraft": craft}
    scenario = sim.load_scenario("chandra", overrides)
    lines, when_us = ["time,command,axis,angle_deg"], scenario.start
    for angle_deg, duration_s in measured:
        lines.append(f"{time.utc_text(when_us)},SLEW,y,{angle_deg}")
        when_us += round((duration_s + 5) * 1e6)
    Job(scenario, [Product("turns.csv", "\n".join(lines).encode())]).fly(tmp_path, judged=False)
    flown = [turn["duration_s"] for turn in read_manoeuvres(tmp_path / "manoeuvres.csv")]
    errors_s = np.abs(flown - np.array(measured)[:, 1])
    print(len(flown), "turns; worst seconds:", errors_s.max())
    assert (len(flown), errors_s.max() < 1.5) == (121, True)
