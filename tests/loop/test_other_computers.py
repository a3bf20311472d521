"""Snapshots of a whole flight, and a computer in another process or on another processor."""

import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT, binary, cli, smm, timeline

import sim
from pyfsw import ComputerDied, FlightComputer, RemoteComputer, SnapshotError, StoredCommand, Table
from pyfsw._native import HOST
from pyfsw.commands import Mirror, Slew
from sim.job import Job

SPARC = ROOT / "build/sparc/fsw_host"
CORTEX_M = ROOT / "build/cortex-m/fsw_qemu"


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


def same_bytes(name, command, first_tick, ticks, ticks_after=4000):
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
    assert bits(there.advance(ticks_after)) == bits(native.advance(ticks_after))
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


needs_cortex_m = pytest.mark.skipif(
    not (CORTEX_M.with_name("fsw_host.elf").exists() and shutil.which("qemu-system-arm")),
    reason="needs `make cortex-m`",
)


@pytest.mark.slow
@needs_cortex_m
def test_a_bare_cortex_m_gives_the_same_bytes():
    """The stretch has a slew and an exposure. tests/benchmarks/same_bytes.py flies it all."""
    same_bytes("cubesat", [str(CORTEX_M)], 4200, 300, ticks_after=300)


@pytest.mark.slow
@needs_cortex_m
def test_the_bare_program_says_why_it_gives_up_and_ends_with_its_input():
    def fed(frames):
        return subprocess.run([CORTEX_M], input=frames, capture_output=True, timeout=60)

    assert fed(b"").returncode == 0
    done = fed(b"T\0\0\0\0")
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"the first frame must be I" in done.stderr


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """The small build, for this processor. It does not compile if its state is 64 kB."""
    core, program = ROOT / "fsw_c", tmp_path_factory.mktemp("small") / "fsw_host"
    sources = [*core.glob("src/*/*.c"), *core.glob("host/*.c")]
    flags = ["-std=c99", "-ffp-contract=off", "-DFSW_SMALL", "-I", core / "include"]
    subprocess.run(["cc", *flags, *sources, "-lm", "-o", program], check=True)
    return [str(program)]


@pytest.mark.slow
def test_the_small_build_holds_the_cubesat_and_refuses_what_it_cannot(small):
    same_bytes("cubesat", small, 4200, 10, ticks_after=300)

    def commands(scenario, *products):
        return Job(scenario, products, small).fly(diagnosed=False)["commands"]

    short = smm(20)
    rows = [(n / 8, "NOOP") for n in range(129)]
    assert commands(short, timeline(short, *rows[:128])).status == "pass"
    result = commands(short, timeline(short, *rows))
    assert result.status == "fail"
    assert "at most 128 commands" in result.detail

    segment = {"attitude": [0, 0, 0, 1], "c1": [0] * 3, "c2": [0] * 3, "c3": [0] * 3}
    for count in (128, 129, 500):
        rows = [segment | {"start_us": n, "stop_us": n + 1} for n in range(count)]
        result = commands(short, binary(Table.of("PROFILE", rows, segments=count)))
        assert (result.status == "fail") == (count > 128)
        assert ("at most 128 segments" in result.detail) == (count > 128)

    for hours in (11, 100):
        with pytest.raises(sim.InputError, match=r"EPHEMERIS .* holds 128 rows"):
            sim.Simulation(smm(hours * 3600), computer=small)


@pytest.mark.slow
@pytest.mark.parametrize("count", [129, 8192])
def test_the_small_build_refuses_a_snapshot_that_it_cannot_hold(small, count):
    large, there = FlightComputer(), RemoteComputer(small)
    large.schedule([StoredCommand(10**9, Mirror(1))] * count)
    before = there.save()
    with pytest.raises(SnapshotError, match="too large"):
        there.restore(large.save())
    assert there.save() == before
    assert there.uplink(bytes(100_000)) == "PACKET_BAD_LENGTH"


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
