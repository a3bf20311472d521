"""Measures the flight core's footprint for docs/performance.md, and fails if a tick is too costly.

It needs gcc and valgrind, and what `make cortex-m` needs. Name builds to measure only those.
"""

import re
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from pyfsw import RemoteComputer, StoredCommand, Table, commands, tuning
from pyfsw._native import lib
from pyfsw.dictionary import COMMANDS
from pyfsw.fuzz import presets

CORE = Path(__file__).parents[2] / "fsw_c"
FLAGS = ["-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-I", CORE / "include"]
CORTEX_M = ["-mcpu=cortex-m7", "-mthumb", "-mfpu=fpv5-d16", "-mfloat-abi=hard"]
MOST_INSTRUCTIONS = 100_000
TICK_US, BUSY_TICK = 128_000, 24
SAMPLES = presets.SOUND_SAMPLES | {
    "centroids": [[n * 1e-3, 0.0] for n in range(lib.FSW_MAX_CENTROIDS)],
    "wheel_speeds_rad_s": [0.0] * lib.FSW_MAX_WHEELS,
    "trackers": [[0.0, 0.0, 0.0, 1.0]] * lib.FSW_MAX_TRACKERS,
    "sun_clear": [1.0] * lib.FSW_MAX_CAMERAS,
}
ARGUMENTS = {
    "SUN": {"roll_deg": 100, "pitch_deg": 170, "yaw_deg": -130},
    "POINT": {"q1": 0.5, "q2": 0.5, "q3": 0.5, "qc": 0.5},
    "BGDT": {"bgdt_x": 1e-4},
    "SEQUENCE": {"sequence": 0},
    "ENGINE": {"state": "on"},
}


def example(name):
    """The command, with `ARGUMENTS` where they are given, and otherwise the most of each field."""
    most = {f.name: f.choices[-1] if f.choices else f.most for f in COMMANDS[name].fields}
    whole = {f.name: 0 for f in COMMANDS[name].fields if f.type == "U8" and not f.choices}
    return commands.command_type(name)(**most | whole | ARGUMENTS.get(name, {}))


class Build:
    def __init__(self, folder, compiler):
        self.folder, self.compiler = folder, [*compiler, *FLAGS]
        sources = sorted(CORE.glob("src/*/*.c"))
        subprocess.run(
            [*self.compiler, "-fcallgraph-info=su", "-c", *sources], cwd=folder, check=True
        )
        self.objects = sorted(folder.glob("*.o"))

    def constant(self, expression):
        source = f'#include "fsw/fsw.h"\nconst int value = {expression};'
        listing = subprocess.check_output(
            [*self.compiler, "-xc", "-S", "-o-", "-"], input=source, text=True
        )
        return int(re.search(r"\.(?:long|word)\s+(\d+)", listing)[1])

    def code_bytes(self):
        sizes = subprocess.check_output([self.size, "--totals", *self.objects], text=True)
        return int(sizes.splitlines()[-1].split()[0])

    def stack_bytes(self, entry):
        """The deepest path through the compiler's call graph, which has no cycle or indirect call."""
        graph = "".join(path.read_text() for path in self.folder.glob("*.ci"))
        assert "__indirect_call" not in graph
        frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*?(\d+) bytes', graph))
        calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)

        @cache
        def deepest(name):
            below = (deepest(callee) for caller, callee in calls if caller == name)
            return int(frames.get(name, 0)) + max(below, default=0)

        return deepest(entry)


class Host(Build):
    size = "size"

    def __init__(self, folder, *options):
        super().__init__(folder, ["gcc", *options])
        self.program = folder / "fsw_host"
        sources = [*self.objects, *CORE.glob("host/*.c")]
        link = ["-lm", "-Wl,-z,now", "-o", self.program]  # or the first call pays for the loader
        subprocess.run([*self.compiler, *sources, *link], check=True)

    def instructions(self, function, fly):
        """Of each call of `function`, while `fly` has the computer."""
        counts = Path(tempfile.mkdtemp(dir=self.folder))
        watch = [f"--toggle-collect={function}", f"--dump-after={function}", "--combine-dumps=yes"]
        command = ["valgrind", "--tool=callgrind", *watch, f"--callgrind-out-file={counts}/n"]
        computer = RemoteComputer([*command, str(self.program)], timeout_s=120)
        fly(computer)
        computer.close()
        return [int(n) for n in re.findall(r"^totals: (\d+)", (counts / "n").read_text(), re.M)]


class CortexM(Build):
    size = "arm-none-eabi-size"

    def __init__(self, folder):
        super().__init__(folder, ["arm-none-eabi-gcc", *CORTEX_M, "-DFSW_SMALL"])
        self.program = folder / "fsw_qemu"
        self.program.symlink_to(CORE / "cortex_m/fsw_qemu")
        sources = [CORE / name for name in ("host/main.c", "host/io_wire.c", "cortex_m/board.c")]
        sources += [*self.objects, Path(__file__).with_name("count_instructions.c")]
        link = ["-nostartfiles", "-T", CORE / "cortex_m/board.ld", "-o", folder / "fsw_host.elf"]
        wrap = "-Wl,--wrap=fsw_step,--wrap=fsw_uplink,--wrap=fsw_time_us"
        subprocess.run([*self.compiler, *sources, *link, wrap], check=True)

    def instructions(self, function, fly):
        computer = RemoteComputer([str(self.program), "-icount", "shift=5"], timeout_s=120)
        counts, ask = {b"S": [], b"U": []}, computer._ask

        def counted(kind, *arguments, **options):
            answer = ask(kind, *arguments, **options)
            if kind in counts:
                counts[kind].append(computer.time_us)  # see count_instructions.c
            return answer

        computer._ask = counted
        fly(computer)
        computer.close()
        return counts[b"S" if function == "fsw_step" else b"U"]


def most_hardware():
    """Tables with as many trackers, wheels and cameras as there can be. Exposures last a tick."""
    axes = [*np.eye(3), *[np.ones(3) / np.sqrt(3)] * (lib.FSW_MAX_WHEELS - 3)]
    wheels = [tuning.Wheel(axis, 0.05, 0.2, 10.0) for axis in axes]
    cameras = [{"exposure_s": 0.1, "assembly": 0}] * lib.FSW_MAX_CAMERAS
    return [
        tuning.estimator_table([tuning.Tracker()] * lib.FSW_MAX_TRACKERS),
        tuning.control_table(np.diag([100.0, 120.0, 140.0]), wheels, 0.3, dipole_am2=[5, 5, 5]),
        Table.of("CAMERAS", cameras, pause_s=0),
    ]


def busy_ticks(computer, command, stored, response):
    """Every table is active, every sensor reports on every tick, the engine fires, a profile is
    under way, and the mirror and the cameras are at work. Then the schedule and every sequence
    come due with `command`; and a tick later, when they count as delayed, every monitor trips and
    every exposure ends."""
    computer.boot(TICK_US / 1e6, presets.START_US)
    delay_s = BUSY_TICK * TICK_US / 1e6
    monitor = {"signal": "sun_disagreement_deg", "below": -2, "above": -1, "sequence": 0}
    monitor |= {"for_s": delay_s + 0.1, "response": "sequence"}
    monitors = [monitor] * (lib.FSW_MAX_MONITORS - 1) + [monitor | {"response": response}]
    step = example("POINT") if isinstance(command, commands.Sequence) else command
    steps = [(delay_s, step)] * (lib.FSW_MAX_SEQUENCE_ROWS // lib.FSW_MAX_SEQUENCES)
    for sent in presets.set_up():
        computer.send(sent)
    for table in most_hardware():
        computer.load(table)
    computer.load(Table.of("MONITORS", monitors, period_s=0))
    computer.load(Table.sequences([steps] * lib.FSW_MAX_SEQUENCES))
    computer.schedule([StoredCommand(presets.START_US + BUSY_TICK * TICK_US, command)] * stored)
    work = [
        commands.Profile(),
        commands.Samples(0.01),
        *map(example, ("ENGINE", "MIRROR", "SCAN", "TRACK", "DOOR")),
    ]
    for sent in [*work, *map(commands.Sequence, range(lib.FSW_MAX_SEQUENCES))]:
        computer.send(sent)
    for tick in range(BUSY_TICK + 12):
        if tick == BUSY_TICK:
            for camera in range(lib.FSW_MAX_CAMERAS):
                computer.send(commands.Shutter(camera))
        computer.step(**SAMPLES)
        computer.drain()


def worst_ticks(build):
    """By command. The schedule is full only for SUN, since no cost depends on its length."""
    names = [name for name, definition in COMMANDS.items() if definition.storable]
    full = build.constant("FSW_MAX_STORED")

    def fly(computer):
        for name in names:
            for response in ("sequence", "safe"):
                busy_ticks(computer, example(name), full if name == "SUN" else 100, response)

    counts, each = build.instructions("fsw_step", fly), 2 * (BUSY_TICK + 12)
    worst = {name: max(counts[n * each : (n + 1) * each]) for n, name in enumerate(names)}
    return worst | {"nothing": max(counts[:BUSY_TICK])}


def worst_uplink(build):
    """Each of the three large tables is loaded full, and a schedule is merged into half of one."""
    stored, segments, suns = (
        build.constant(f"FSW_MAX_{name}") for name in ("STORED", "PROFILE_ROWS", "EPHEMERIS_ROWS")
    )
    segment = {"attitude": [0, 0, 0, 1], "c1": [0] * 3, "c2": [0] * 3, "c3": [0] * 3}
    profile = [segment | {"start_us": n, "stop_us": n + 1} for n in range(segments)]
    costly = [StoredCommand(n, example("MIRROR")) for n in range(stored)]
    ephemeris = {"start_us": 0, "step_s": 1, "pole": [0, 0, 1]}
    sent = [
        *Table.of("PROFILE", profile, segments=segments).commands(),
        *Table.of("EPHEMERIS", [{"sun": [1, 0, 0]}] * suns, **ephemeris).commands(),
        *Table.schedule(costly).commands(),
        commands.ScheduleClear(),
        *Table.schedule(costly[::2]).commands(),
        *Table.schedule(costly[1::2]).commands(),
    ]
    counts = build.instructions("fsw_uplink", lambda computer: [*map(computer.send, sent)])
    worst = {}
    for command, count in zip(sent, counts, strict=False):
        worst[command.definition.name] = max(count, worst.get(command.definition.name, 0))
    return worst


BUILDS = {"default": Host, "small": lambda folder: Host(folder, "-DFSW_SMALL"), "cortex-m": CortexM}

if __name__ == "__main__":
    too_costly = False
    for name in sys.argv[1:] or BUILDS:
        with tempfile.TemporaryDirectory() as scratch:
            build = BUILDS[name](Path(scratch))
            print(f"{name}\n  code and constants, bytes:", build.code_bytes())
            print("  state, bytes:", build.constant("sizeof(fsw_computer)"))
            entries = ("fsw_step", "fsw_uplink", "fsw_save", "fsw_restore")
            print("  stack, bytes:", {entry: build.stack_bytes(entry) for entry in entries})
            ticks = worst_ticks(build)
            print("  worst tick, by what is due:", sorted(ticks.items(), key=lambda t: -t[1]))
            print("  worst fsw_uplink:", worst_uplink(build), flush=True)
            too_costly |= max(ticks.values()) >= MOST_INSTRUCTIONS
    sys.exit(too_costly)
