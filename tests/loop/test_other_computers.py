"""Snapshots of a whole flight, and a computer in another process or on another processor."""

import shlex
import shutil
import sys

import pytest
from support import ROOT, cli, smm

import sim
from pyfsw import ComputerDied, RemoteComputer
from pyfsw._native import HOST
from pyfsw.commands import Slew
from sim.job import Job

SPARC = ROOT / "build/sparc/fsw_host"


def bits(block):
    return [
        array.tobytes() for array in vars(block.truth).values() if hasattr(array, "tobytes")
    ], block.telemetry.stream


FAULTS = [
    {"part": "magnetometer", "kind": "stuck"},
    {"part": "uplink", "kind": "late", "size": 500.0, "packet": 2},
    {"part": "wheels.x", "kind": "drag", "size": 0.05, "time": "1986-01-28T01:30:00"},
]


@pytest.mark.parametrize(
    ("name", "overrides", "tick"),
    [
        ("smm-halley", {"fault": FAULTS}, 3001),
        ("smm-moon", {}, 40001),
        ("lace-beacon", {}, 2001),
        ("rae-cameras", {}, 1204),
    ],
)
def test_a_restored_flight_continues_bit_for_bit_and_can_branch(name, overrides, tick):
    scenario = sim.load_scenario(name, overrides)
    original, restored = sim.simulate(scenario), sim.Simulation(scenario)
    original.advance(tick)
    snapshot, expected = original.save(), bits(original.advance(20000))
    restored.restore(snapshot)
    restored.send(Slew("x", 1))
    assert bits(restored.advance(20000)) != expected
    restored.restore(snapshot)
    assert bits(restored.advance(20000)) == expected


def test_a_damaged_or_foreign_snapshot_is_refused():
    flight = sim.simulate(smm())
    snapshot = flight.save()
    for bad in (b"", snapshot[:-1], snapshot[:50] + b"?" + snapshot[51:], flight.computer.save()):
        with pytest.raises(sim.InputError, match="damaged"):
            flight.restore(bad)
    with pytest.raises(sim.InputError, match="another seed"):
        sim.simulate(smm(seed=2)).restore(snapshot)


def same_bytes(name, command, first_tick, ticks):
    """Flies natively to a busy moment, moves the computer across, and compares every tick after."""
    scenario = sim.load_scenario(name)
    load = Job(scenario).load
    native, there = sim.Simulation(scenario, load), sim.Simulation(scenario, load, command)
    assert there.save() == native.save()
    native.advance(first_tick)
    there.restore(native.save())
    for _ in range(ticks):
        ours, theirs = (flight.computer.step(**flight.plant.sense()) for flight in (native, there))
        assert ours._raw == theirs._raw
        native.plant.step(ours)
        there.plant.step(theirs)
        assert native.computer.drain() == there.computer.drain()
    assert bits(there.advance(4000)) == bits(native.advance(4000))
    assert there.computer.save() == native.computer.save()


BUSY = [("smm-halley", 9500), ("smart1-spiral", 1), ("rae-cameras", 1100), ("lace-beacon", 1700)]


@pytest.mark.parametrize(("name", "first_tick"), BUSY[::3])
def test_the_core_as_a_program_gives_the_same_bytes(name, first_tick):
    same_bytes(name, [str(HOST)], first_tick, 200)


@pytest.mark.slow
@pytest.mark.skipif(
    not (SPARC.exists() and shutil.which("qemu-sparc64")), reason="needs `make sparc`"
)
@pytest.mark.parametrize(("name", "first_tick"), BUSY)
def test_sparc_gives_the_same_bytes(name, first_tick):
    same_bytes(name, ["qemu-sparc64", str(SPARC)], first_tick, 300)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        (shlex.quote(str(HOST)), 0, ""),
        (f"sh -c 'dd bs=1 count=90000 status=none | {HOST}'", 3, "died with exit status"),
        ("sh -c 'echo trouble >&2; kill -SEGV $$'", 3, "Segmentation fault. It said:\ntrouble"),
        ("sh -c 'echo hello there; sleep 5'", 3, "does not speak the protocol"),
        ("no-such-program", 2, "no program"),
    ],
)
def test_check_with_a_computer(command, status, words, tmp_path):
    done = cli("check", "lace-beacon", "--computer", command, cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (status, True)
    assert (tmp_path / "pyfsw-out").exists() == (status == 0)


def test_a_computer_that_hangs_is_ended():
    with pytest.raises(ComputerDied, match="hung"):
        RemoteComputer([sys.executable, "-c", "import signal; signal.pause()"], timeout_s=0.3)
