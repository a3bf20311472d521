"""JUnit XML, and a user's checks from the command line."""

import json
import shutil

import pytest
from junitparser import Failure, JUnitXml
from support import ROOT, cli

SCENARIO = ROOT / "tests/stored/format-1/scenario.toml"
TIMELINE = SCENARIO.with_name("timeline.csv")
OWN = """
import sim

LIMIT = {limit}

class Daylight(sim.LimitCheck):
    name, unit, title = "daylight", "", "Sunlight"

    def measure(self, block):
        yield block.truth.time_us, block.truth.sunlight + 1, LIMIT
"""


def test_junit_holds_the_verdict_and_keeps_markup_as_text(tmp_path):
    product = tmp_path / "<b>&\x01.csv"
    product.write_text(TIMELINE.read_text() + TIMELINE.read_text().splitlines()[1])
    done = cli("check", SCENARIO, product, "--junit", "new/j.xml", "--json", cwd=tmp_path)
    (suite,) = JUnitXml.fromfile(str(tmp_path / "new/j.xml"))
    checks = json.loads(done.stdout)["checks"]
    assert done.returncode == suite.failures == 1
    assert [(case.name, case.is_passed) for case in suite] == [
        (check["name"], check["status"] != "fail") for check in checks
    ]
    (failure,) = [result for case in suite for result in case.result]
    assert isinstance(failure, Failure)
    assert "<b>&\ufffd.csv, line 3: SLEW" in failure.text


@pytest.mark.parametrize("target", ["timeline.csv", "pyfsw-out/verdict.json"])
def test_junit_replaces_no_other_file(tmp_path, target):
    shutil.copy(TIMELINE, tmp_path)
    done = cli("check", SCENARIO, "timeline.csv", "--junit", target, cwd=tmp_path)
    assert done.returncode == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [TIMELINE.read_bytes()]


@pytest.mark.parametrize(("limit", "status"), [(2, 0), (0.5, 1)])
def test_a_users_check_decides_the_verdict(tmp_path, limit, status):
    (tmp_path / "own.py").write_text(OWN.format(limit=limit))
    done = cli("check", SCENARIO, TIMELINE, "--checks", "own.py", cwd=tmp_path)
    assert (done.returncode, "daylight" in done.stdout) == (status, True)


def test_a_campaign_uses_them_and_notices_an_edit(tmp_path):
    command = "campaign", SCENARIO, TIMELINE, "--runs", 2, "--workers", 2, "--checks", "own.py"
    (tmp_path / "own.py").write_text(OWN.format(limit=2))
    assert cli(*command, cwd=tmp_path).returncode == 0
    assert "daylight" in (tmp_path / "pyfsw-out/runs.csv").read_text()
    (tmp_path / "own.py").write_text(OWN.format(limit=0.5))
    done = cli(*command, cwd=tmp_path)
    assert (done.returncode, "checks" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("import sim", 2, "defines no check"),
        ("\n1 / 0", 2, "own.py, line 2: ZeroDivisionError"),
        ("raise SystemExit(0)", 2, "SystemExit"),
        (OWN.format(limit=2).replace("name, ", "nam, "), 2, "has no name"),
        (OWN.format(limit=2).replace('"daylight"', '"rate"'), 2, "Two checks are named rate"),
        (OWN.format(limit=2).replace("sunlight", "sun"), 3, "check daylight, at own.py, line 10"),
        (OWN.format(limit=2).replace("measure", "mesure"), 2, "lacks measure"),
        (OWN.format(limit=2) + "    def result(self): return sim.Result('x', 'FAIL')", 3, "'FAIL'"),
    ],
)
def test_a_mistaken_check_never_passes(tmp_path, text, status, words):
    (tmp_path / "own.py").write_text(text)
    done = cli("check", SCENARIO, TIMELINE, "--checks", "own.py", cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (status, True), done.stderr


def test_every_file_of_checks_counts(tmp_path):
    (tmp_path / "a.py").write_text(OWN.format(limit=0.5))
    (tmp_path / "b.py").write_text(OWN.format(limit=2).replace("daylight", "lenient"))
    done = cli("check", SCENARIO, TIMELINE, "--checks", "a.py", "--checks", "b.py", cwd=tmp_path)
    assert (done.returncode, "lenient" in done.stdout) == (1, True)
    assert cli("fuzz", "--invariants", "a.py", "--invariants", "b.py").returncode == 2
