import json
import os
import pty
import signal
import subprocess
import time

import numpy as np
import pytest
from support import PYFSW, ROOT, cli

import sim
from pyfsw import Telemetry
from sim import examples

HALLEY = (ROOT / "sim/examples/smm-halley/scenario.toml").read_text()
OUTPUTS = {
    "verdict.json",
    "report.html",
    "truth.aem",
    "load.bin",
    "telemetry.bin",
    "history.npz",
    "commands.json",
    "manoeuvres.csv",
    "end_state.json",
    "as_flown.json",
}
OVERLAP = (
    "time,command,axis,angle_deg\n1986-01-28T01:20:00,SLEW,x,30\n1986-01-28T01:20:05,SLEW,z,15\n"
)


def names(folder):
    return {path.name for path in folder.iterdir()}


@pytest.mark.parametrize("name", examples.scenarios())
def test_each_example_passes_from_any_folder(name, tmp_path):
    done = cli("check", name, "--json", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == (tmp_path / "pyfsw-out/verdict.json").read_text()
    assert {check["status"] for check in json.loads(done.stdout)["checks"]} <= {"pass", "warn"}
    assert names(tmp_path / "pyfsw-out") >= OUTPUTS


def test_the_outputs_agree_with_each_other(tmp_path):
    assert "PASS" in cli("check", "smm-halley", "-o", tmp_path).stdout
    history = sim.load_history(tmp_path)
    assert np.load(tmp_path / "history.npz")["history"].shape == history.rows.shape
    assert history.units["rate_body_rad_s"] == "rad/s"
    lines = (tmp_path / "truth.aem").read_text().splitlines()
    rows = [line.split() for line in lines if line.startswith("1986")]
    assert (lines[0], lines[-1]) == ("CCSDS_AEM_VERS = 2.0", "DATA_STOP")
    assert f"STOP_TIME = {rows[-1][0]}" in lines
    assert np.diff(np.array([row[0] for row in rows], "M8[us]")).max() <= np.timedelta64(10, "s")
    np.testing.assert_allclose(
        np.array(rows[0][1:], float), history["inertial_to_body"][0], atol=1e-12
    )
    assert Telemetry((tmp_path / "telemetry.bin").read_bytes()).housekeeping["stored_run"][-1] >= 4


def test_a_failure_says_when_and_which_line(tmp_path):
    (tmp_path / "[red]<b>.csv").write_text(OVERLAP)
    done = cli("check", "smm-halley", "[red]<b>.csv", cwd=tmp_path)
    assert done.returncode == 1
    assert (
        "commands fails from 1986-01-28T01:20:05.024, at [red]<b>.csv, line 3: SLEW" in done.stdout
    )
    header = (tmp_path / "pyfsw-out/report.html").read_text().split("</header>")[0]
    assert "<h1>FAIL</h1>" in header
    assert "01:20:05.024</b>, at <b>[red]&lt;b&gt;.csv, line 3: SLEW" in header


def test_run_gives_no_verdict_and_clears_an_old_one(tmp_path):
    (tmp_path / "bad.csv").write_text(OVERLAP)
    (tmp_path / "verdict.json").write_text("{}")
    assert cli("run", "smm-halley", "bad.csv", "-o", ".", cwd=tmp_path).returncode == 0
    assert names(tmp_path) == OUTPUTS - {"verdict.json"} | {"bad.csv"}
    assert "FAIL" not in (tmp_path / "report.html").read_text()


def test_copy_plan_and_check(tmp_path):
    assert "smm-moon" in cli("example").stdout
    assert cli("example", "smm-moon", "mine", cwd=tmp_path).returncode == 0
    assert cli("example", "smm-halley", "mine", cwd=tmp_path).returncode == 2
    assert "Viewing periods" in cli("plan", "mine/scenario.toml", "-o", "p", cwd=tmp_path).stdout
    assert (
        cli("check", "mine/scenario.toml", "p/planned.csv", "-o", "p", cwd=tmp_path).returncode == 0
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "smm-haley"], "Did you mean smm-halley"),
        (["check", "none.toml"], "no such file"),
        (["check", "smm-halley", "none.csv"], "no such file"),
        (["check", "smm-halley", "."], "folder"),
        (["check", "smm-halley", "-o", "truth.aem"], "cannot be written"),
        (["check", "smm-halley", "truth.aem", "-o", "."], "would replace this input"),
        (["example", "nothing"], "no such example"),
        (["check"], "Missing argument"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(tmp_path, arguments, message):
    (tmp_path / "truth.aem").write_text(OVERLAP)
    done = cli(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert names(tmp_path) == {"truth.aem"}
    assert (tmp_path / "truth.aem").read_text() == OVERLAP


def test_a_run_that_diverges_exits_3_and_writes_nothing(tmp_path):
    craft = 'spacecraft = { base = "smm", body.residual_dipole_am2 = [1e12, 0, 0] }'
    (tmp_path / "s.toml").write_text(HALLEY.replace('spacecraft = "smm"', craft))
    done = cli("check", "s.toml", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (3, "")
    assert "diverged" in done.stderr
    assert names(tmp_path) == {"s.toml"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_sees_progress_and_an_interrupt_leaves_nothing(tmp_path, number):
    (tmp_path / "s.toml").write_text(
        HALLEY.replace("1986-01-28T03", "1986-12-28T03").split("[[observe]]")[0]
    )
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [PYFSW, "check", "s.toml"], cwd=tmp_path, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        seen = b""
        while b"Flying" not in seen:
            seen += os.read(ours, 4096)
        while not list(tmp_path.glob("*/*/truth.aem")):
            time.sleep(0.02)
        process.send_signal(number)
    os.close(ours)
    assert process.returncode == 128 + number
    assert names(tmp_path) == {"s.toml"}
