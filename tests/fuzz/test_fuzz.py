import itertools
import json
import math
import runpy
import shlex
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis.stateful import run_state_machine_as_test
from support import cli

from pyfsw import FlightComputer, Table, ccsds
from pyfsw.commands import Noop, Sequence
from pyfsw.fuzz import INVARIANTS, CoreMachine, guided, presets, strategies
from pyfsw.fuzz.reproducer import Reproducer
from pyfsw.fuzz.running import run_machine, with_users
from pyfsw.fuzz.session import Session

PLANTING = runpy.run_path(str(Path(__file__).with_name("plant_bugs.py")))


def first_finding(program, invariants):
    """The search is bounded by a count of sessions, and not by time."""
    sessions = itertools.count()

    def progress(*_):
        if next(sessions) > 3000:
            pytest.fail("the fuzzer did not find it")

    return run_machine(math.inf, 0, program, invariants, progress)[0]


class Patient(CoreMachine):
    timeout_s = 30


def test_the_core_keeps_its_invariants():
    run_state_machine_as_test(Patient, settings=settings(max_examples=12, stateful_step_count=40))


@given(strategies.valid_commands())
def test_valid_commands_get_past_the_decoder(command):
    refusal = FlightComputer(time_us=10**12).uplink(command.packet(0))
    assert refusal not in ("OUT_OF_RANGE", "WRONG_SIZE", "UNKNOWN_OPCODE")


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("findings/*.json")), ids=lambda path: path.stem
)
def test_a_past_finding_stays_mended(path):
    assert Reproducer.from_json(path.read_text()).replay([], INVARIANTS, 30) is None


def test_every_planted_bug_still_applies():
    for file, right, _ in PLANTING["BUGS"].values():
        assert (PLANTING["CORE"] / "src" / file).read_text().count(right) == 1


def replayed(reproducer, folder, program=()):
    """The exit status of the command."""
    (folder / "found.json").write_text(reproducer.to_json())
    computer = ["--computer", shlex.join(program)] if program else []
    return cli("fuzz", "--replay", folder / "found.json", *computer).returncode


@pytest.mark.slow
def test_a_planted_bug_becomes_a_small_reproducer_that_replays(tmp_path):
    """One that is quick to find; plant_bugs.py has the fuzzer find them all."""
    program = PLANTING["planted"]("inhibit inverted", tmp_path, ["-O0"])
    found = first_finding(program, INVARIANTS)
    small = found.shrunk(program, INVARIANTS, math.inf, steps=3)
    assert small.finding.startswith("no_shutter_opens_to_the_sun")
    assert len(small.actions) < len(found.actions)
    assert replayed(small, tmp_path, program) == 1
    assert replayed(small, tmp_path) == 0


@pytest.mark.slow
def test_an_endless_loop_is_a_finding_that_shrinks(tmp_path):
    program = PLANTING["planted"]("endless loop", tmp_path, ["-O0"])
    commands = [*Table.sequences([[(0, Noop())]]).commands(), Noop(), Sequence(0)]
    # A session sends a REPORT of its own after each packet.
    actions = [("uplink", command.packet(2 * count)) for count, command in enumerate(commands)]
    found = Reproducer(128_000, presets.START_US, [*actions, ("tick", presets.SOUND_SAMPLES, 2)])
    small = found.shrunk(program, INVARIANTS, math.inf, steps=1)
    assert small.finding.startswith("hang")
    assert len(small.actions) < len(found.actions)
    assert small.replay([], INVARIANTS, 30) is None


@pytest.mark.slow
def test_the_command_with_a_users_own_invariant(tmp_path):
    assert "commands run" in cli("fuzz", "--seconds", 0.1, cwd=tmp_path).stdout
    rule = "def never_steers(seen):\n    assert seen.housekeeping['mode'] == 0\n"
    rule += "INVARIANTS = [never_steers]\n"
    (tmp_path / "mine.py").write_text(rule)
    done = cli("fuzz", "--invariants", "mine.py", "--seconds", 10**7, cwd=tmp_path)
    assert (done.returncode, done.stdout.count("never_steers")) == (1, 1)
    # The command shrinks for a limited time, so the rest is done here.
    kept = Reproducer.from_json((tmp_path / "pyfsw-out/finding-1.json").read_text())
    assert len(kept.shrunk([], with_users(tmp_path / "mine.py"), math.inf).actions) <= 10
    assert cli(*shlex.split(done.stdout.split("with: pyfsw ")[1]), cwd=tmp_path).returncode == 1
    for arguments in (["--replay", "mine.py"], ["--invariants", "none.py"], ["--guided"]):
        assert cli("fuzz", *arguments, cwd=tmp_path).returncode == 2


def test_a_reproducer_keeps_values_that_json_lacks():
    actions = [
        ("tick", {"gyro_rad_s": [math.inf, 5e-324, 0.0], "sun_clear": [None, 1.0]}, 2),
        ("uplink", b"\0\xff"),
        ("save",),
    ]
    text = Reproducer(1000, 5, actions).to_json()
    json.loads(text, parse_constant=pytest.fail)
    assert Reproducer.from_json(text).actions == actions


def test_the_mutator_repairs_packets_and_its_inputs_hold_the_invariants():
    pool, data, sound, packets = guided._seeds(), b"", 0, 0
    for seed in range(600):
        data = guided.mutate(
            data, seed, lambda body, most, n=seed: (body + b"\x07")[: most - n % 2], pool
        )
        if seed % 20 == 0:
            start = guided.reproducer(data)
            session = Session(FlightComputer(start.tick_us / 1e6, start.time_us))
            for action in start.actions:
                session.apply(action)
        for kind, body in guided._records(data):
            packets += kind == 0
            sound += (
                kind == 0 and not ccsds.crc16(body) and int.from_bytes(body[4:6]) + 7 == len(body)
            )
    assert packets > sound > 0.8 * packets
