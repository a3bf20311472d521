"""Flies each mission whole, natively and on SPARC (`make sparc`), and compares every byte."""

from pathlib import Path

import sim
from sim.job import Job

SPARC = ["qemu-sparc64", str(Path(__file__).parents[2] / "build/sparc/fsw_host")]

if __name__ == "__main__":
    for name in ("lace-beacon", "rae-cameras", "smm-halley", "smart1-spiral"):
        scenario = sim.load_scenario(name)
        load = Job(scenario).load
        ours, theirs = sim.Simulation(scenario, load), sim.Simulation(scenario, load, SPARC)
        assert ours.save() == theirs.save()
        for tick in range(scenario.ticks):
            samples = ours.plant.sense()
            actuators = ours.computer.step(**samples)
            assert actuators._raw == theirs.computer.step(**samples)._raw, (name, tick)
            ours.plant.step(actuators)
            if tick % 100 == 0 or tick == scenario.ticks - 1:
                assert ours.computer.drain() == theirs.computer.drain(), (name, tick)
        print(f"{name}: {scenario.ticks} ticks, the same bytes", flush=True)
