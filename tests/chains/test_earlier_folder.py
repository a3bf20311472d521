"""What is refused of the run that one follows, and what becomes of its folder."""

import hashlib
import json
import shutil

import numpy as np
import pytest
from chains.chained import at, load, scenario, truth
from support import ROOT, WINDMILL, cli

import sim
from pyfsw._native import HOST
from sim.cli.named_outputs import named_outputs
from sim.formats.ccsds import format_oem
from sim.formats.runs import END_STATE, format_state
from sim.job import Job

NEXT = (35, "NOOP")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("made")
    sim.check(scenario(10, 30), load((15, "NOOP")), out)
    return out


@pytest.fixture
def earlier(made, tmp_path):
    return shutil.copytree(made, tmp_path / "earlier")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_verdict_names_the_earlier_run(earlier, tmp_path):
    verdict = sim.check(scenario(30, 40), load(NEXT), tmp_path / "b", after=earlier / END_STATE)
    digest = hashlib.sha256((earlier / END_STATE).read_bytes()).hexdigest()
    assert json.loads(verdict.to_json())["after"]["sha256"] == digest
    assert digest[:12] in (tmp_path / "b/report.html").read_text()


@pytest.mark.parametrize(
    ("span", "craft", "words"),
    [
        ((5, 40), {}, "before the run in"),
        ((10.05, 40), {}, "whole tick"),
        (
            (30, 40),
            {"fine_sun_sensor": {"noise_arcsec": 5, "field_deg": 30}},
            "fine_sun_sensor is new",
        ),
        ((30, 40), {"torquers": False}, "torquers is gone"),
        ((30, 40), {"tick_s": 0.125}, "tick_s was"),
    ],
)
def test_what_cannot_follow_is_refused(made, span, craft, words):
    with pytest.raises(sim.InputError, match=words):
        sim.check(scenario(*span, craft), load(NEXT), after=made)


def test_an_output_in_the_earlier_folder_loses_nothing(earlier, tmp_path):
    before, link = contents(earlier), tmp_path / "link"
    link.symlink_to(earlier)
    done = cli("check", "cubesat", "--after", earlier, "-o", link)
    assert done.returncode == 2
    assert "which would be lost" in done.stderr
    named_outputs(["run", "cubesat", f"--after={earlier}", "-o", str(earlier), "--typo"]).withdraw()
    for job in (sim.check, sim.plan):
        with pytest.raises(sim.InputError, match="would be lost"):
            job(scenario(30, 40), out=earlier, after=earlier)
    assert contents(earlier) == before


def test_a_run_that_does_not_finish_leaves_no_end_state(earlier):
    named_outputs(["check", "missing.toml", "-o", str(earlier)]).withdraw()
    with pytest.raises(sim.InputError, match="holds no finished run"):
        sim.check(scenario(30, 40), load(NEXT), after=earlier)


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        (END_STATE, lambda data: data[:900], "damaged"),
        (END_STATE, lambda data: b"[]", "damaged"),
        (END_STATE, lambda data: data.replace(b'"seed":', b'"seed":1'), "damaged"),
        (END_STATE, lambda data: format_state(END_STATE, {}), "damaged"),
        (END_STATE, lambda data: data.replace(b'"format":1', b'"format":2'), "Upgrade"),
        ("as_flown.json", lambda data: data[:-9], "damaged"),
        ("as_flown.json", lambda data: format_state("as_flown.json", {}), "another run"),
    ],
)
def test_a_damaged_file_is_refused(earlier, name, damage, words):
    (earlier / name).write_bytes(damage((earlier / name).read_bytes()))
    with pytest.raises(sim.InputError, match=words):
        sim.check(scenario(20, 40), load(NEXT), after=earlier)


def test_files_saved_again_on_windows_still_read(earlier):
    for path in (earlier / END_STATE, earlier / "as_flown.json"):
        text = json.dumps(json.loads(path.read_text()), indent=2)
        path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert sim.check(scenario(12, 40), load(NEXT), after=earlier).after.dropped == 1


def test_a_folder_of_the_first_release_says_what_to_do():
    with pytest.raises(sim.InputError, match="Check that load again with this pyfsw"):
        sim.check(scenario(30, 40), load(NEXT), after=ROOT / "tests/stored/format-1/run")


def test_only_a_replan_can_follow_a_tumble(tmp_path):
    craft = {"body": WINDMILL}
    verdict = sim.check(scenario(0, 200, craft), load(), tmp_path)
    assert "tumbles" in verdict["rate"].detail
    with pytest.raises(sim.InputError, match="ends in a tumble"):
        sim.simulate(scenario(200, 210), load((205, "NOOP")), after=tmp_path)
    assert sim.simulate(scenario(0.4, 10), load((5, "NOOP")), after=tmp_path).plant.time_us == at(
        0.4
    )


def test_a_new_orbit_must_cover_the_gap_and_need_not_cover_more(made, tmp_path):
    def on_oem(first_s):
        path = tmp_path / f"{first_s}.oem"
        path.write_text(format_oem("CubeSat", scenario(0, 1).orbit.path, at(first_s), at(900)))
        return scenario(35, 40, orbit={"tle": False, "oem": str(path)})

    assert sim.check(on_oem(30), load(NEXT), after=made)
    with pytest.raises(sim.InputError, match="is flown too"):
        sim.check(on_oem(35), load(NEXT), after=made)


def test_another_programs_run_is_followed_with_that_program(tmp_path):
    rows = load((1, "POWER", {"to": "on"}))
    Job(scenario(0, 3), rows, [str(HOST)]).fly(tmp_path)
    part = scenario(3, 5, {"rules": {"duty": {"for_s": 3}}}), load((4, "NOOP"))
    with pytest.raises(sim.InputError, match="another program flew"):
        sim.check(*part, after=tmp_path)
    verdict = Job(*part, [str(HOST)], after=tmp_path).fly()
    assert verdict["rules.duty"].first_violation_us == at(4)


def test_a_run_starts_from_telemetry():
    name = next(iter(scenario(0, 1).spacecraft.wheels))
    initial = {"quaternion": [0, 0.6, 0, 0.8], "rate_deg_s": [0, 0.5, 0], "wheel_rpm": {name: 600}}
    exact = {"errors": {"initial_attitude_arcsec": 0, "initial_rate_arcsec_s": 0}}
    flown = scenario(0, 60, exact, initial=initial)
    flight = truth(flown, load())
    assert flight.inertial_to_body[0] == pytest.approx([0, 0.6, 0, 0.8])
    assert np.degrees(flight.rate_body_rad_s[0]) == pytest.approx([0, 0.5, 0])
    spin = flown.spacecraft.wheels[name].spin_inertia_kg_m2
    assert flight.wheel_momentum_nms[0, 0] == pytest.approx(20 * np.pi * spin)
    assert flight.inertial_to_body[-1] == pytest.approx([0, 0.6, 0, 0.8], abs=0.02)
    verdict = sim.check(flown, load())
    assert not {"rate", "acceleration"} & {check.name for check in verdict.failures}


@pytest.mark.parametrize(
    ("initial", "words"),
    [
        ({"quaternion": [0, 0, 0, 0.9]}, "length is 0.9"),
        ({"quaternion": [0, 0, 0, 1], "attitude": "sun"}, "both"),
        ({"rate_deg_s": [1, 0, 0]}, "needs a quaternion"),
        ({"wheel_rpm": {"spare": 1}}, "no such wheel"),
        ({"wheel_rpm": {"x": 1e6}}, "past the limit"),
    ],
)
def test_a_bad_start_is_refused(initial, words):
    with pytest.raises(sim.InputError, match=words):
        scenario(0, 1, initial=initial)
