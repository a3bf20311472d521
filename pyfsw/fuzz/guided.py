"""Coverage-guided fuzzing with atheris, in a child process that has loaded an instrumented core.

An input is a byte that picks the tick, and then records: a kind, a two-byte size and that many bytes.
Each starts from the preset computer.
"""

import os
import random
import re
import struct
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyfsw import ccsds
from pyfsw.commands import TableActivate, TableLoad, TableValidate, decode_command
from pyfsw.computer import FlightComputer
from pyfsw.dictionary import COMMANDS, TABLES
from pyfsw.fuzz import presets
from pyfsw.fuzz.invariants import Invariant
from pyfsw.fuzz.reproducer import Reproducer
from pyfsw.fuzz.running import Progress, with_users
from pyfsw.fuzz.session import Action, Session
from pyfsw.fuzz.strategies import repaired
from pyfsw.tables import StoredCommand, Table

_PACKET, _TABLE, _TICK, _SNAPSHOT = range(4)
_TICKS_US = (128_000, 250_000, 2_000_000, 1_000)
_MOST_RECORDS, _MOST_BYTES = 12, 4096
_LAWS = ("wheels", "wheels", *presets.LAWS)  # chosen, like the tick, by an input's first byte
_SHAPES = {name: np.shape(value) for name, value in presets.SOUND_SAMPLES.items()}
_SOUND = (
    np.hstack([np.ravel(value) for value in presets.SOUND_SAMPLES.values()]).astype(">f8").tobytes()
)
_TICK_HEAD = struct.Struct(
    ">BHiB"
)  # ticks less one, a bit for each sensor left out, age, trackers off
Record = tuple[int, bytes]


def _records(data: bytes) -> list[Record]:
    found, at = list[Record](), 1
    while at + 3 <= len(data) and len(found) < _MOST_RECORDS:
        size = int.from_bytes(data[at + 1 : at + 3])
        found.append((data[at] % 4, data[at + 3 : at + 3 + size]))
        at += 3 + size
    return found


def _joined(first: bytes, records: Sequence[Record]) -> bytes:
    return (first or b"\0") + b"".join(
        bytes([kind]) + len(body).to_bytes(2) + body for kind, body in records
    )


def _tick(body: bytes) -> Action:
    body += (bytes(_TICK_HEAD.size) + _SOUND)[len(body) :]
    count, absent, age_us, off = _TICK_HEAD.unpack_from(body)
    values, samples = (
        np.frombuffer(body, ">f8", len(_SOUND) // 8, _TICK_HEAD.size),
        {"age_us": age_us, "trackers_off": off},
    )
    for bit, (name, shape) in enumerate(_SHAPES.items()):
        size = int(np.prod(shape))
        if not absent >> bit & 1:
            samples[name] = values[:size].reshape(shape).tolist()
        values = values[size:]
    return "tick", samples, 1 + count % 12


def actions(data: bytes) -> Iterator[Action]:
    for number, (kind, body) in enumerate(_records(data)):
        if kind == _PACKET:
            yield "uplink", body
        elif kind == _TABLE and len(body) > 1:
            table, image = body[0], body[1:1000]
            steps = (
                TableLoad(table, 0, image),
                TableValidate(table, len(image), ccsds.crc16(image)),
                TableActivate(table),
            )
            yield from (
                ("uplink", step.packet(1000 + 10 * number + 3 * n)) for n, step in enumerate(steps)
            )
        elif kind == _TICK:
            yield _tick(body)
        elif kind == _SNAPSHOT:
            choice = int.from_bytes(body[:3])
            yield [("save",), ("restore",), ("damage", choice >> 5, choice >> 2)][choice % 3]


def _seeds() -> list[Record]:
    """One record for each command and table in the dictionary."""
    records = [
        (_TICK, bytes([3]) + bytes(_TICK_HEAD.size - 1) + _SOUND),
        *((_SNAPSHOT, bytes([n])) for n in range(3)),
    ]
    stored = []
    for definition in COMMANDS.values():
        values = {
            f.name: np.full(
                f.count or (), min(max(1, f.least), f.most), float if "F" in f.type else int
            )
            for f in definition.fields
        }
        body = bytes([definition.code]) + definition.encode(values)
        records.append((_PACKET, ccsds.command_packet(body, 500 + definition.code)))
        stored += [
            StoredCommand(presets.START_US + 200_000, decode_command(body))
        ] * definition.storable
    tables = [
        *presets.tables(),
        *presets.law_tables(),
        *(Table.schedule(stored[n : n + 3]) for n in range(0, len(stored), 3)),
    ]
    return records + [(_TABLE, bytes([TABLES[table.name].code]) + table.image) for table in tables]


def mutate(data: bytes, seed: int, change: Any, pool: Sequence[Record]) -> bytes:
    """Changes the list of records, or one record by libFuzzer's `change`; and then, nine times in ten,
    repairs its length and CRC, so that it gets past the front door.
    """
    chance, records = random.Random(seed), _records(data)
    at, move = chance.randrange(len(records) or 1), chance.random()
    if move < 0.25 or not records:
        records.insert(
            chance.randint(0, len(records)),
            chance.choice([chance.choice(pool), pool[0], *records[at : at + 1]]),
        )
    elif move < 0.32:
        del records[at]
    elif move < 0.35:
        data = bytes([chance.randrange(256)])
    else:
        kind, body = records[at]
        changed = change(body or b"\0", len(body) + 1 if chance.random() < 0.85 else 1100)
        if chance.random() < 0.3 and len(body) > 8:  # a number that bytewise changes seldom make
            place = chance.randrange(len(body) - 7)
            value = chance.choice(
                [np.nan, np.inf, 5e-324, 0.0, chance.uniform(-1, 1), 10 ** chance.uniform(-12, 12)]
            )
            place -= (place - len(body) + 2 * (kind == _PACKET)) % 8 * (place >= 8)
            changed = body[:place] + struct.pack(">d", value) + body[place + 8 :]
        records[at] = (
            kind,
            repaired(changed) if kind == _PACKET and chance.random() < 0.9 else changed,
        )
    while len(_joined(data[:1], records)) > _MOST_BYTES:
        records.pop()
    return _joined(data[:1], records)


def reproducer(data: bytes) -> Reproducer:
    law = _LAWS[sum(data[:1]) // len(_TICKS_US) % len(_LAWS)]
    set_up = [
        ("uplink", command.packet(2 * count)) for count, command in enumerate(presets.set_up(law))
    ]
    return Reproducer(
        _TICKS_US[sum(data[:1]) % len(_TICKS_US)], presets.START_US, [*set_up, *actions(data)]
    )


def _child(invariants: Sequence[Invariant], arguments: list[str]) -> None:
    import atheris

    sessions, pool = [], _seeds()
    for index in range(len(_TICKS_US)):
        start = reproducer(bytes([index]))
        session = Session(FlightComputer(start.tick_us / 1e6, start.time_us), invariants)
        for action in start.actions:
            session.apply(action)
        sessions.append((session, session.checkpoint()))

    def test_one(data: bytes) -> None:
        session, start = sessions[sum(data[:1]) % len(sessions)]
        session.rewind(start)
        for action in actions(data):
            session.apply(action)

    def mutator(data: bytes, _most: int, seed: int) -> bytes:
        return mutate(data, seed, atheris.Mutate, pool)

    atheris.Setup(arguments, test_one, custom_mutator=mutator)
    atheris.Fuzz()


def run_guided(
    seconds: float, seed: int, build: Path, users: Path | None, progress: Progress
) -> tuple[Reproducer | None, str]:
    """Returns the first finding, if any, and the coverage reached. Raises RuntimeError if it cannot run."""
    import atheris

    with tempfile.TemporaryDirectory() as scratch:
        corpus, pool = Path(scratch, "corpus"), _seeds()
        corpus.mkdir()
        for number, record in enumerate(pool):
            (corpus / str(number)).write_bytes(_joined(b"", [record, pool[0]]))
        environment = os.environ | {
            "PYFSW_BUILD": str(build.resolve()),
            "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
            "ASAN_OPTIONS": "detect_leaks=0",
        }
        flags = {
            "max_total_time": max(round(seconds), 1),
            "seed": seed + 1,
            "timeout": 10,
            "max_len": _MOST_BYTES,
        }
        flags_text = [f"-{name}={value}" for name, value in flags.items()] + [
            f"-artifact_prefix={scratch}/found-"
        ]
        command = [sys.executable, "-m", __name__, str(users or ""), str(corpus), *flags_text]
        began, edges, covered, tail = time.monotonic(), "?", "", deque[str](maxlen=40)
        with subprocess.Popen(
            command,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as child:
            try:
                for line in child.stdout or ():
                    tail.append(line)
                    edges = (
                        found[1] if (found := re.search(r"\((\d+) inline 8-bit", line)) else edges
                    )
                    if status := re.match(r"#(\d+)\s.*cov: (\d+)", line):
                        covered = f"{status[1]} inputs; {status[2]} of {edges} edges"
                        progress((time.monotonic() - began) / max(seconds, 1), covered)
            except BaseException:
                child.kill()
                raise
        if artifact := next(
            (p for p in Path(scratch).glob("found-*") if "slow-unit" not in p.name), None
        ):
            return reproducer(artifact.read_bytes()), covered
        if child.returncode or not covered:
            raise RuntimeError(f"atheris could not run on {build}:\n{''.join(tail)}")
        return None, covered


if __name__ == "__main__":
    _child(with_users(Path(sys.argv[1]) if sys.argv[1] else None), [sys.argv[0], *sys.argv[2:]])
