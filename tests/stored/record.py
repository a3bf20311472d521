"""Writes, with the installed pyfsw, the snapshots, folders and frames that the tests keep.

Run it once for each release, with that release's Python: `python record.py FOLDER`.
"""

import json
import shutil
import sys
from pathlib import Path

import sim
from pyfsw import RemoteComputer
from pyfsw._native import HOST
from pyfsw.commands import Noop

BURN = {"start": "2003-10-04T00:00:00", "stop": "2003-10-04T00:30:00", "thrust": True}
FLIGHTS = {  # the example, what is changed in it, and the tick of the snapshot
    "burn": (
        "smart1-spiral",
        {"stop": BURN["stop"], "point": [BURN | {"target": {"along": "velocity"}}]},
        3000,
    ),
    "safe-hold": (
        "smm-halley",
        {
            "stop": "1986-01-28T02:00:00",
            "observe": [],
            "start": "1986-01-28T01:45:00",
            "fault": [{"part": "gyro", "kind": "dead", "time": "1986-01-28T01:46:00"}],
        },
        1500,
    ),
    "tracking": ("lace-beacon", {}, None),
    "imaging": ("cubesat", {}, 3000),
}
TICKS_FLOWN = 500


def scenario_of(name):
    example, changes, _ = FLIGHTS[name]
    return sim.load_scenario(example, changes)


def flown_on(flight):
    """What a later release must reproduce, from the snapshot."""
    block = flight.advance(TICKS_FLOWN)
    truth = block.truth
    parts = ("inertial_to_body", "wheel_momentum_nms", "articulation_rad", "camera_axes", "firing")
    ends = {part: getattr(truth, part)[-1].ravel().tolist() for part in parts}
    return ends | {"mode": [int(block.telemetry.housekeeping["mode"][-1])]}


def converse(command):
    computer = RemoteComputer(command)
    computer.send(Noop())
    computer.step([1e-3, 2e-3, 3e-3], wheel_speeds_rad_s=[1, 2, 3], temperature_c=20.0)
    assert computer.time_us == 128000
    events = computer.telemetry().events
    computer.restore(computer.save())
    computer.close()
    return events


def record(folder):
    ends = {}
    for name, (_, _, tick) in FLIGHTS.items():
        scenario = scenario_of(name)
        flight = sim.simulate(scenario)
        flight.advance(tick or scenario.ticks * 9 // 20)
        (folder / f"{name}.snapshot").write_bytes(flight.save())
        ends[name] = flown_on(flight)
    (folder / "snapshot-ends.json").write_text(json.dumps(ends) + "\n")

    scenario = sim.load_scenario(folder / "scenario.toml")
    sim.run_campaign(scenario, [folder / "timeline.csv"], folder / "campaign", runs=3, workers=1)
    for name in ("campaign.html", "runs.csv"):
        (folder / "campaign" / name).unlink()
    sim.check(scenario_of("burn"), out=folder / "scratch")
    (folder / "run").mkdir()
    for name in ("verdict.json", "plan.json", "planned.csv", "planned.aem", "load.bin"):
        shutil.move(folder / "scratch" / name, folder / "run")
    shutil.rmtree(folder / "scratch")
    converse(
        ["sh", "-c", f"tee {folder}/protocol.requests | {HOST} | tee {folder}/protocol.answers"]
    )


if __name__ == "__main__":
    record(Path(sys.argv[1]))
