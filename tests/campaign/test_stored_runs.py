"""A campaign's folder is reported without its inputs, and whichever build flew it."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from support import ROOT, cli, smm

import sim
from sim.campaign import drawing

STORED = ROOT / "tests/stored/format-1"
PRODUCTS = [STORED / "timeline.csv"]
RELEASED = json.loads((STORED / "campaign/campaign.json").read_text())


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "campaign", tmp_path / "a #1 campaign?")


@pytest.fixture
def scenario():
    return sim.load_scenario(STORED / "scenario.toml")


def edit(folder, script):
    with closing(sqlite3.connect(folder / "campaign.db")) as database:
        database.executescript(script)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_same_command_reports_the_releases_runs_and_does_not_pass(folder):
    done = cli("campaign", STORED / "scenario.toml", *PRODUCTS, "--runs", 3, "-o", folder)
    assert done.returncode == 1
    for text in (done.stdout, (folder / "campaign.html").read_text()):
        assert all(words in text for words in ("NO VERDICT", "earlier build", "another -o"))
        assert "PASS" not in text
    summary = json.loads((folder / "campaign.json").read_text())
    assert summary["verdict"] == "none"
    assert summary["earlier_build"] == "0.1.0, build e3de4ee0"
    assert all(summary[key] == RELEASED[key] for key in RELEASED.keys() - {"verdict"})
    with (folder / "runs.csv").open(encoding="utf-8-sig") as file:
        assert [bool(row["seed"]) for row in csv.DictReader(file)] == [True] * 3
    assert contents(folder)["campaign.db"] == (STORED / "campaign/campaign.db").read_bytes()


def test_a_killed_earlier_campaign_is_read_with_its_log_and_not_resumed(folder, scenario, tmp_path):
    with closing(sqlite3.connect(folder / "campaign.db")) as database:
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; DELETE FROM runs WHERE run = 1")
        killed = shutil.copytree(folder, tmp_path / "killed")
    before = contents(killed)
    result = sim.run_campaign(scenario, PRODUCTS, killed, runs=3)
    assert ([row["run"] for row in result.runs], result.runs_left) == ([0, 2], 1)
    assert not result
    assert all(
        contents(killed)[name] == before[name] for name in ("campaign.db", "campaign.db-wal")
    )


def test_the_releases_folder_alone(folder, tmp_path):
    before = contents(folder)
    result = sim.report_campaign(folder, tmp_path / "report")
    assert (result.margins, result.verdict) == (RELEASED["margins"], "none")
    assert "% of the flight" in (tmp_path / "report/campaign.html").read_text()
    facts = json.loads(cli("inspect", folder, "--json").stdout)
    assert (facts["kind"], facts["pass"], facts["verdict"]) == ("campaign", 3, "none")
    assert contents(folder) == before
    assert cli("report", folder / "campaign.db").returncode == 1
    assert contents(folder)["runs.csv"] == (tmp_path / "report/runs.csv").read_bytes()


def test_another_scenario_does_not_lend_its_seeds(folder):
    other = sim.load_scenario(STORED / "scenario.toml", {"seed": 2})
    result = sim.run_campaign(other, PRODUCTS, folder, runs=3)
    assert [row["seed"] for row in result.runs] == [None] * 3
    assert "lack them" in result.notes[0]


def test_a_replay_says_whose_it_is(folder, scenario, caplog):
    sim.replay_run(scenario, 1, PRODUCTS, folder)
    files = ((folder / "run-1" / name).read_text() for name in ("verdict.json", "report.html"))
    assert all("not that run bit for bit" in text for text in (caplog.text, *files))


def test_a_folder_alone_gives_the_same_files_and_keeps_its_draws(tmp_path):
    vary = [{"key": "spacecraft.offsets.gyro_bias_arcsec_s.3", "sigma": 0.01}]
    fault = {"part": "trackers.first", "kind": "dead", "probability": 0.5}
    scenario, out = smm(5, campaign={"vary": vary, "fault": [fault]}), tmp_path / "out"
    flown = sim.run_campaign(scenario, out=out, runs=4, require=0.25, workers=1)
    assert drawing.draws(scenario, 3).items() <= flown.runs[3].items()
    assert sim.report_campaign(out, tmp_path / "again") == flown
    assert flown
    assert contents(tmp_path / "again").items() < contents(out).items()

    edit(out, "DELETE FROM runs WHERE run = 3")
    assert "unfinished" in str(half := sim.report_campaign(out))
    assert not half

    edit(  # to what the first release stored
        out,
        "DROP TABLE about; UPDATE runs SET outcome = json_remove(outcome, '$.draws');"
        "UPDATE inputs SET digest = 'other' WHERE name = 'build of pyfsw'",
    )
    earlier = sim.report_campaign(out)
    assert (earlier.runs, earlier.required, earlier.notes) == (flown.runs[:3], 0.25, ())


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("PRAGMA user_version = 2", "Upgrade pyfsw"),
        ("DELETE FROM runs", "no run has finished"),
        ("UPDATE runs SET outcome = '{'", "cannot be read"),
        ("DROP TABLE envelopes", "cannot be read"),
    ],
)
def test_a_folder_that_cannot_be_reported_is_refused(folder, script, words):
    edit(folder, script)
    with pytest.raises(sim.InputError, match=words):
        sim.report_campaign(folder)
    with pytest.raises(sim.InputError, match=r"there is no campaign\.db"):
        sim.report_campaign(folder.parent)
