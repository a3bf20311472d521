"""Measures the flight core's footprint for docs/performance.md. It needs gcc and valgrind."""

import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from pyfsw import RemoteComputer, StoredCommand, commands
from pyfsw._native import ffi, lib
from pyfsw.fuzz import presets

CORE = Path(__file__).parents[2] / "fsw_c"
GCC = ["gcc", "-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-I", CORE / "include"]


def code_bytes(folder):
    sources = sorted(CORE.glob("src/*/*.c"))
    subprocess.run([*GCC, "-fcallgraph-info=su", "-c", *sources], cwd=folder, check=True)
    sizes = subprocess.check_output(["size", "--totals", *folder.glob("*.o")], text=True)
    return int(sizes.splitlines()[-1].split()[0])


def stack_bytes(folder, entry):
    """The deepest path through the compiler's call graph, which has no cycle and no indirect call."""
    graph = "".join(path.read_text() for path in folder.glob("*.ci"))
    assert "__indirect_call" not in graph
    frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*?(\d+) bytes', graph))
    calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)

    @cache
    def deepest(name):
        below = (deepest(callee) for caller, callee in calls if caller == name)
        return int(frames.get(name, 0)) + max(below, default=0)

    return deepest(entry)


def worst_tick(folder, due):
    """Every table active, every sensor on every tick, a profile under way, and `due` commands at once."""
    program = folder / "fsw_host"
    subprocess.run(
        [*GCC, *folder.glob("*.o"), *CORE.glob("host/*.c"), "-lm", "-o", program], check=True
    )
    counts = Path(tempfile.mkdtemp(dir=folder))
    watch = [
        "--toggle-collect=fsw_step",
        "--dump-after=fsw_step",
        f"--callgrind-out-file={counts}/n",
    ]
    command = ["valgrind", "--tool=callgrind", *watch, str(program)]
    computer = RemoteComputer(command, 0.128, presets.START_US, timeout_s=60)
    for step in [*presets.set_up(), commands.Profile(), commands.Engine("on")]:
        computer.send(step)
    computer.schedule([StoredCommand(presets.START_US + 5_000_000, commands.Sun())] * due)
    for _ in range(100):
        computer.step(**presets.SOUND_SAMPLES)
    computer.close()
    return max(
        int(re.search(r"^totals: (\d+)", p.read_text(), re.M)[1]) for p in counts.glob("n.*")
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        here = Path(scratch)
        print("code and constants:", code_bytes(here), "bytes")
        print("state:", ffi.sizeof("fsw_computer"), "bytes")
        for owner in ("tables", "staging", "schedule", "telemetry"):
            print(f"  {owner}:", ffi.sizeof(f"fsw_{owner}"), "bytes")
        for name in ("fsw_step", "fsw_uplink", "fsw_save", "fsw_restore"):
            print(f"stack of {name}:", stack_bytes(here, name), "bytes")
        for count in (1, lib.FSW_MAX_STORED):
            print(f"worst tick with {count} due:", worst_tick(here, count), "instructions")
