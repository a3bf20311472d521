"""Flies examples whole, natively and on another processor, and compares every byte.

Name `sparc` or `cortex-m`, after `make` of the same.
"""

import sys
from pathlib import Path

import sim
from sim.job import Job

BUILD = Path(__file__).parents[2] / "build"
PROCESSORS = {
    "sparc": (
        ["qemu-sparc64", str(BUILD / "sparc/fsw_host")],
        ["lace-beacon", "rae-cameras", "smm-halley", "smart1-spiral"],
    ),
    "cortex-m": ([str(BUILD / "cortex-m/fsw_qemu")], ["cubesat", "lace-beacon"]),
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in PROCESSORS:
        sys.exit(__doc__)
    command, names = PROCESSORS[sys.argv[1]]
    for name in names:
        scenario = sim.load_scenario(name)
        load = Job(scenario).load
        ours, theirs = sim.Simulation(scenario, load), sim.Simulation(scenario, load, command)
        assert ours.save() == theirs.save()
        for tick in range(scenario.ticks):
            samples = ours.plant.sense()
            actuators = ours.computer.step(**samples)
            assert actuators._raw == theirs.computer.step(**samples)._raw, (name, tick)
            ours.plant.step(actuators)
            assert ours.computer.drain() == theirs.computer.drain(), (name, tick)
        assert ours.computer.save() == theirs.computer.save()
        print(f"{name}: {scenario.ticks} ticks, the same bytes", flush=True)
