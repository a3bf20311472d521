"""The same runs.csv, however the work is shared out or interrupted."""

import json
import os
import signal
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from support import PYFSW, cli

import sim
from sim import examples

pytestmark = pytest.mark.slow
RUNS = 40


def write_scenario(folder):
    """It names a table, which a worker elsewhere can have only if it is sent."""
    text = examples.scenarios()["smm-halley"].read_text()
    (folder / "heat.csv").write_text(
        "time,temperature_c\n1986-01-28T00:00,10\n1986-01-29T00:00,20\n"
    )
    path = folder / "s.toml"
    path.write_text('temperature_table = "heat.csv"\n' + text)
    return path


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    done = cli("campaign", write_scenario(folder), "--runs", RUNS, "--workers", 1, "-o", folder)
    assert done.returncode == 0, done.stderr
    return (folder / "runs.csv").read_bytes()


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("it never happened")


def test_two_workers_a_killed_one_ctrl_c_a_kill_and_resuming(expected, tmp_path):
    arguments = [
        "campaign",
        write_scenario(tmp_path),
        "--runs",
        RUNS,
        "--workers",
        2,
        "-o",
        tmp_path,
    ]
    log = tmp_path / "campaign.db-wal"
    for number, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        process = subprocess.Popen([PYFSW, *map(str, arguments)], start_new_session=True)
        wait_for(lambda: log.exists() and log.stat().st_size > 250_000)
        os.killpg(process.pid, number)
        assert process.wait() == status
        assert not (tmp_path / "runs.csv").exists()

    shares = []

    def kill_a_worker(share):
        shares.append(round(share * RUNS))
        if len(shares) == 2:
            workers = [p for p in psutil.Process().children() if "LokyProcess" in str(p.cmdline())]
            workers[0].kill()

    scenario = sim.load_scenario(tmp_path / "s.toml")
    sim.run_campaign(scenario, out=tmp_path, runs=RUNS, workers=2, progress=kill_a_worker)
    assert shares == list(range(shares[0], RUNS + 1))
    assert 2 < shares[0] < RUNS - 2
    assert (tmp_path / "runs.csv").read_bytes() == expected

    assert (
        "longer campaign"
        in cli("campaign", tmp_path / "s.toml", "--runs", 2, "-o", tmp_path).stderr
    )
    (tmp_path / "heat.csv").write_text(
        "time,temperature_c\n1986-01-28T00:00,11\n1986-01-29T00:00,20\n"
    )
    for more in ([], ["--replay", 3]):
        done = cli(*arguments, *more)
        assert (done.returncode, "an input has changed" in done.stderr) == (2, True)
    assert (tmp_path / "runs.csv").read_bytes() == expected


def test_a_dask_cluster_with_no_file_in_common_and_a_worker_killed(expected, tmp_path):
    dask, address = str(Path(PYFSW).with_name("dask")), tmp_path / "scheduler.json"
    for name in ("client", "workers"):
        (tmp_path / name).mkdir()
    with ExitStack() as stack:

        def start(*words):
            quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                [dask, *words, *quiet], cwd=tmp_path / "workers", stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", address)
        wait_for(lambda: address.exists() and address.read_text().endswith("}"))
        scheduler = json.loads(address.read_text())["address"]
        workers = [start("worker", scheduler, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        scenario = sim.load_scenario(write_scenario(tmp_path / "client"))

        def disturb(share):
            (tmp_path / "client/heat.csv").unlink(missing_ok=True)
            if share >= 0.5:
                workers[0].kill()

        sim.run_campaign(scenario, out=tmp_path, runs=RUNS, scheduler=scheduler, progress=disturb)
    assert (tmp_path / "runs.csv").read_bytes() == expected


def test_exit_statuses(tmp_path):
    (tmp_path / "bad.csv").write_text("time,command\n1986-01-28T01:20:00,HOLD\n")
    arguments = ["campaign", "smm-halley", "bad.csv", "--runs", 2]
    assert cli(*arguments, cwd=tmp_path).returncode == 1
    assert cli(*arguments, "--require", 0, cwd=tmp_path).returncode == 0
    assert cli(*arguments, "--to", 1, cwd=tmp_path).returncode == 2
    (tmp_path / "pyfsw-out/campaign.db").write_text("no database" * 99)
    assert "start afresh" in cli(*arguments, cwd=tmp_path).stderr
