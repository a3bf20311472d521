"""No way of ending leaves an old PASS, and no output costs the user a file."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from junitparser import Error, JUnitXml
from support import PYFSW, ROOT, cli, smm

import sim
from sim.cli import junit_file
from sim.cli.named_outputs import NamedOutputs, named_outputs
from sim.formats.runs.folder import output_folder, write_files

SCENARIO = ROOT / "tests/stored/format-1/scenario.toml"
TIMELINE = SCENARIO.with_name("timeline.csv")
CHECK = ["check", SCENARIO, TIMELINE, "--junit", "j.xml"]
OWN = """
import os, sim

class Own(sim.LimitCheck):
    name, unit, title = "own", "", "Own"

    def measure(self, block):
        {}
        yield block.truth.time_us, block.truth.sunlight, 2
"""


@pytest.fixture(scope="module")
def first_pass(tmp_path_factory):
    folder = tmp_path_factory.mktemp("passed")
    assert cli(*CHECK, cwd=folder).returncode == 0
    scenario, out = sim.load_scenario(SCENARIO), folder / "pyfsw-out"
    assert sim.run_campaign(scenario, [TIMELINE], out, runs=1, workers=1)
    assert sim.replay_run(scenario, 0, [TIMELINE], out)
    return folder


@pytest.fixture
def out(first_pass, tmp_path, monkeypatch):
    """The folder of a check, a campaign and a replay that all passed. j.xml is beside it."""
    shutil.copytree(first_pass, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "pyfsw-out"


def verdicts(folder):
    names = ("verdict.json", "report.html", "campaign.json", "campaign.html")
    return {str(path.relative_to(folder)) for name in names for path in folder.rglob(name)}


OF_CHECK = {"verdict.json", "report.html"}
OF_CAMPAIGN = {"campaign.json", "campaign.html"}
OF_REPLAY = {"run-0/verdict.json", "run-0/report.html"}
ALL = OF_CHECK | OF_CAMPAIGN | OF_REPLAY


def junit_error(xml):
    (suite,) = JUnitXml.fromstring(xml)
    ((error,),) = [case.result for case in suite]
    assert (suite.errors, type(error)) == (1, Error)
    return error.text


def disk_of(size):
    """A limit on the size of files, which fails a write as a full disk does."""
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # or Python may keep half a .pyc
    }


@pytest.mark.parametrize(
    ("more", "act", "status", "words"),
    [
        (["none.csv"], "pass", 2, "no such file"),
        (["--jsno"], "pass", 2, "No such option"),
        (["--computer", "false"], "pass", 3, "died"),
        ([], "1 / 0", 3, "division by zero"),
        ([], f"os.kill(os.getpid(), {signal.SIGINT:d})", 130, "stopped"),
        ([], f"os.kill(os.getpid(), {signal.SIGTERM:d})", 143, "stopped"),
    ],
)
def test_a_check_with_no_verdict_leaves_none(out, more, act, status, words):
    Path("own.py").write_text(OWN.format(act))
    assert cli(*CHECK, "--checks", "own.py", *more).returncode == status
    assert verdicts(out) == ALL - OF_CHECK
    assert words in junit_error(Path("j.xml").read_bytes())
    assert not list(out.glob(".*"))


def test_a_kill_leaves_no_pass_and_the_next_job_clears_up(out):
    Path("own.py").write_text(OWN.format("os.kill(os.getpid(), 9)"))
    assert cli(*CHECK, "--checks", "own.py").returncode == -9
    assert verdicts(out) == ALL - OF_CHECK
    assert "not finished" in junit_error(Path("j.xml").read_bytes())
    assert len(list(out.glob(".partial-*"))) == 1
    for name, held in ((".partial-k3j2h1g0", "truth.aem"), (".partial-mine", "notes.txt")):
        (out / name).mkdir()
        (out / name / held).touch()
    with output_folder(out, [], []) as live:
        write_files(out, {"other": b""}, [])
        assert set(out.glob(".partial-*")) == {live, out / ".partial-mine"}


@pytest.mark.parametrize("size", [0, 2000])
def test_a_full_disk_leaves_no_pass(out, size):
    done = cli(*CHECK, **disk_of(size))
    assert (done.returncode, "cannot be written" in done.stderr) == (2, True)
    assert verdicts(out) == ALL - OF_CHECK
    if size:
        assert "cannot be written" in junit_error(Path("j.xml").read_bytes())
    else:
        assert not Path("j.xml").exists()


def test_a_campaign_on_a_full_disk_keeps_its_runs_and_resumes(out):
    command = ["campaign", SCENARIO, TIMELINE, "--runs", 2, "--workers", 1]
    done = cli(*command, **disk_of(2000))
    assert (done.returncode, "free space" in done.stderr) == (2, True)
    assert "delete" not in done.stderr
    assert verdicts(out) == ALL - OF_CAMPAIGN
    shares = []
    scenario = sim.load_scenario(SCENARIO)
    assert sim.run_campaign(scenario, [TIMELINE], out, runs=2, workers=1, progress=shares.append)
    assert shares == [1.0]


def test_a_campaign_leaves_another_programs_database_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "campaign.db")) as database:
        database.execute("CREATE TABLE mine (x)")
    before = (tmp_path / "campaign.db").read_bytes()
    with pytest.raises(sim.InputError, match="not a campaign's"):
        sim.run_campaign(smm(10), out=tmp_path, runs=1)
    assert (tmp_path / "campaign.db").read_bytes() == before


@pytest.mark.parametrize(
    ("line", "gone"),
    [
        ("run", OF_CHECK),
        ("check s -opyfsw-out", OF_CHECK),
        ("check s -o other --out=pyfsw-out", OF_CHECK),
        ("check s -- -o other", OF_CHECK),
        ("campaign s --runs 0", OF_CAMPAIGN),
        ("campaign s --replay=00", OF_REPLAY),
        ("check s pyfsw-out/report.html", {"verdict.json"}),
        ("campaign s --replay x", set()),
        ("campaign s --search key", set()),
        ("check s -o", set()),
        ("check s --help", set()),
        ("inspect s", set()),
    ],
)
def test_a_command_line_withdraws_its_own_outputs_alone(out, line, gone):
    named_outputs(line.split()).withdraw()
    assert verdicts(out) == ALL - gone


@pytest.mark.parametrize(
    ("job", "gone"),
    [
        (sim.check, OF_CHECK),
        (sim.run_campaign, OF_CAMPAIGN),
        (lambda scenario, *rest: sim.replay_run(scenario, 0, *rest), OF_REPLAY),
    ],
)
def test_so_does_python(out, job, gone):
    with pytest.raises(sim.InputError):
        job(smm(10), ["none.csv"], out)
    assert verdicts(out) == ALL - gone


def test_a_verdict_is_withdrawn_before_the_slow_imports(out):
    """So a kill in the first moments leaves no pass, and NumPy finds its threads already limited."""
    code = "import sys; sys.modules['numpy'] = None; from sim.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, *CHECK[:3]], capture_output=True, text=True)
    assert (done.returncode, "numpy" in done.stderr) == (3, True)
    assert not (out / "verdict.json").exists()


def test_files_that_pyfsw_did_not_write_outlive_an_error(tmp_path):
    mine = {"verdict.json": '{"verdict": "pass"}', "report.html": "PASS", "j.xml": "<testsuite/>"}
    for name, text in mine.items():
        (tmp_path / name).write_text(text)
    assert cli("check", "--junit", "j.xml", "-o", ".", cwd=tmp_path).returncode == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == mine


def test_a_failed_job_spares_what_another_put_in_the_folder_that_it_made(tmp_path):
    def fail():
        with output_folder(tmp_path / "new/a", [], []):
            write_files(tmp_path / "new/b", {"kept": b""}, [])
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert {path.name for path in tmp_path.rglob("*")} == {"new", "b", "kept"}


def test_links_are_written_through_and_withdrawn_through(out):
    Path("far").mkdir()
    links = [Path("j.xml"), out / "verdict.json", out / "load.bin"]
    for link in links:
        link.symlink_to(link.rename(Path("far", link.name)).absolute())
    named_outputs(["check", "--junit", "j.xml"]).withdraw()
    assert os.listdir("far") == ["load.bin"]
    assert cli(*CHECK).returncode == 0
    assert all(link.is_symlink() for link in links)
    assert sorted(os.listdir("far")) == ["j.xml", "load.bin", "verdict.json"]
    assert JUnitXml.fromfile("far/j.xml").errors == 0


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (os.mkfifo, "a pipe"),
        (lambda path: path.symlink_to("input"), "this input"),
        (lambda path: path.symlink_to("a"), "same file as a"),
        (lambda path: path.symlink_to("b"), "back to itself"),
        (lambda path: path.symlink_to("none/b"), "does not exist"),
    ],
)
def test_what_cannot_be_written_through_is_refused(tmp_path, make, words):
    (tmp_path / "input").write_text("mine")
    make(tmp_path / "b")
    with pytest.raises(sim.InputError, match=words):
        write_files(tmp_path, {"a": b"", "b": b""}, [tmp_path / "input"])
    assert sorted(os.listdir(tmp_path)) == ["b", "input"]
    assert not stat.S_ISREG((tmp_path / "b").lstat().st_mode)


@pytest.mark.parametrize(("more", "status"), [([], 0), (["--jsno"], 2)])
def test_a_pipe_gets_one_junit_document(tmp_path, more, status):
    os.mkfifo(tmp_path / "j.xml")
    with open(os.open(tmp_path / "j.xml", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert cli(*CHECK, *more, cwd=tmp_path).returncode == status
        assert JUnitXml.fromstring(pipe.read()).errors == bool(status)
    assert (tmp_path / "j.xml").is_fifo()


def test_a_pipe_that_nobody_reads_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(junit_file, "_WAIT_FOR_READER_S", 0)
    os.mkfifo(tmp_path / "j.xml")
    with pytest.raises(sim.InputError, match="nothing is reading"):
        junit_file.write(tmp_path / "j.xml", b"", [])


def test_junit_to_the_file_that_is_standard_output_joins_it(tmp_path):
    with (tmp_path / "j.xml").open("w") as log:
        assert subprocess.run([PYFSW, *CHECK], cwd=tmp_path, stdout=log).returncode == 0
    assert "PASS" in (tmp_path / "j.xml").read_text().split("</testsuites>")[1]


@pytest.mark.parametrize("name", ["load.csv", "profile.xml", "link.xml", "out"])
def test_junit_is_refused_the_place_of_a_product_or_an_output(tmp_path, name):
    shutil.copy(TIMELINE, tmp_path / "load.csv")
    (tmp_path / "profile.xml").write_text('<aem id="CCSDS_AEM_VERS"/>')
    (tmp_path / "link.xml").symlink_to("out/verdict.json")
    with pytest.raises(sim.InputError, match="--junit"):
        junit_file.refuse_bad_place(tmp_path / name, tmp_path / "out", [])
    NamedOutputs(run=tmp_path / "out", junit=tmp_path / name).mark_unfinished()
    assert not (tmp_path / "out").exists()


def observing(ra_deg):
    when = {"start": "1986-01-28T01:52:00", "stop": "1986-01-28T01:53:00", "tolerance_deg": 0.1}
    return smm(observe=[when | {"target": {"ra_deg": ra_deg, "dec_deg": -18}}])


def as_released(folder, edited):
    """Version 0.1.0 wrote no digests, and wrote plan.json last."""
    record = json.loads((folder / "plan.json").read_text())
    del record["digests"]
    (folder / "plan.json").write_text(json.dumps(record))
    os.utime(folder / "plan.json", (1000.01, 1000.01))
    os.utime(folder / "planned.csv", (2000, 2000) if edited else (1000, 1000))


@pytest.mark.parametrize("released", [False, True])
def test_an_edited_plan_is_neither_replaced_nor_cleared(tmp_path, released, caplog):
    scenario, path = observing(312), tmp_path / "planned.csv"
    sim.plan(scenario, tmp_path)
    edited = path.read_text() + "# agreed with the instrument team\n"
    path.write_text(edited)
    if released:
        as_released(tmp_path, edited=True)
    for job in (sim.plan, sim.check):
        with pytest.raises(sim.InputError, match="name it as a product"):
            job(scenario, out=tmp_path)
    sim.check(scenario, [path], tmp_path)
    assert (tmp_path / "plan.json").exists()
    assert not caplog.text
    sim.check(sim.load_scenario(SCENARIO), [TIMELINE], tmp_path)
    assert "It was not used" in caplog.text
    assert path.read_text() == edited


def test_a_plan_that_is_not_edited_gives_way(tmp_path, caplog):
    sim.check(observing(312), out=tmp_path)
    sim.plan(observing(312), tmp_path)
    assert verdicts(tmp_path) == OF_CHECK
    (product,) = sim.plan(observing(313), tmp_path).products
    assert (tmp_path / "planned.csv").read_bytes() == product.data
    assert not verdicts(tmp_path)
    sim.check(sim.load_scenario(SCENARIO), [TIMELINE], tmp_path)
    assert not list(tmp_path.glob("plan*"))
    assert not caplog.text


@pytest.mark.parametrize(("ra_deg", "kept"), [(312, 0), (313, 1)])
def test_a_released_plan_that_may_be_edited_is_kept_aside(tmp_path, ra_deg, kept):
    (old,) = sim.plan(observing(312), tmp_path).products
    as_released(tmp_path, edited=False)
    (new,) = sim.plan(observing(ra_deg), tmp_path).products
    assert (tmp_path / "planned.csv").read_bytes() == new.data
    assert [path.read_bytes() for path in tmp_path.glob("*earlier*")] == [old.data] * kept
