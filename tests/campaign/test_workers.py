"""The same runs.csv, however the work is shared out or interrupted."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from support import PYFSW, cli

import sim
from sim import examples
from sim.campaign import pools

pytestmark = pytest.mark.slow
RUNS = 20
DAY_S = 86400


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


SIGNALLED = """
import os, sys
from sim.campaign.ledger import Ledger
from sim.cli import main

number, add, added = int(sys.argv.pop(1)), Ledger.add, []

def add_and_signal(ledger, outcome):
    add(ledger, outcome)
    added.append(outcome)
    if len(added) == 5:
        os.killpg(0, number)

Ledger.add = add_and_signal
main()
"""
WITHOUT_PYFSW = """
import sys
sys.modules["sim"] = None
from dask.__main__ import main
main()
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler's address, and a function that starts a worker and waits for it to join."""
    from distributed import Client

    monkeypatch.setattr(pools, "_WAIT_FOR_SCHEDULER_S", DAY_S)
    monkeypatch.setattr(pools, "_WAIT_FOR_WORKERS_S", DAY_S)
    dask, address = [str(Path(PYFSW).with_name("dask"))], tmp_path / "scheduler.json"
    (tmp_path / "workers").mkdir()
    with ExitStack() as stack:

        def start(words, is_ready):
            quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                [*words, *quiet], cwd=tmp_path / "workers", stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            while not is_ready():
                assert process.poll() is None
                time.sleep(0.02)
            return process

        def start_worker(program=dask):
            before = client.nthreads().keys()
            words = [*program, "worker", scheduler, "--nthreads", "1", "--no-nanny"]
            return start(words, lambda: client.nthreads().keys() - before)

        start(
            [*dask, "scheduler", "--port", "0", "--scheduler-file", address],
            lambda: address.exists() and address.read_text().endswith("}"),
        )
        scheduler = json.loads(address.read_text())["address"]
        client = stack.enter_context(Client(scheduler, timeout=DAY_S, set_as_default=False))
        yield scheduler, start_worker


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
    for number, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        command = [sys.executable, "-c", SIGNALLED, *map(str, [int(number), *arguments])]
        assert subprocess.run(command, start_new_session=True).returncode == status
        assert not (tmp_path / "runs.csv").exists()

    shares = []

    def kill_a_worker(share):
        shares.append(round(share * RUNS))
        if len(shares) == 2:
            workers = [p for p in psutil.Process().children() if "LokyProcess" in str(p.cmdline())]
            workers[0].kill()

    scenario = sim.load_scenario(tmp_path / "s.toml")
    sim.run_campaign(scenario, out=tmp_path, runs=RUNS, workers=2, progress=kill_a_worker)
    assert shares == list(range(11, RUNS + 1))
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


def test_a_dask_cluster_with_no_file_in_common_and_a_worker_killed(expected, cluster, tmp_path):
    scheduler, start_worker = cluster
    workers = [start_worker(), start_worker()]
    (tmp_path / "client").mkdir()
    scenario = sim.load_scenario(write_scenario(tmp_path / "client"))

    def disturb(share):
        (tmp_path / "client/heat.csv").unlink(missing_ok=True)
        if share >= 0.5:
            workers[0].kill()

    sim.run_campaign(scenario, out=tmp_path, runs=RUNS, scheduler=scheduler, progress=disturb)
    assert (tmp_path / "runs.csv").read_bytes() == expected


def test_a_worker_without_pyfsw_is_named_and_is_sent_no_run(cluster):
    scheduler, start_worker = cluster
    worker = start_worker([sys.executable, "-c", WITHOUT_PYFSW])
    with pytest.raises(sim.RunError, match=r"worker at tcp://127.0.0.1:\d+ cannot import pyfsw"):
        sim.run_campaign(sim.load_scenario("smm-halley"), runs=2, scheduler=scheduler)
    assert worker.poll() is None


def test_exit_statuses(tmp_path):
    (tmp_path / "bad.csv").write_text("time,command\n1986-01-28T01:20:00,HOLD\n")
    arguments = ["campaign", "smm-halley", "bad.csv", "--runs", 2, "--workers", 1]
    assert cli(*arguments, cwd=tmp_path).returncode == 1
    assert cli(*arguments, "--require", 0, cwd=tmp_path).returncode == 0
    assert cli(*arguments, "--to", 1, cwd=tmp_path).returncode == 2
    (tmp_path / "pyfsw-out/campaign.db").write_text("no database" * 99)
    assert "start afresh" in cli(*arguments, cwd=tmp_path).stderr
