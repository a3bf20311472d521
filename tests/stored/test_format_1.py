"""Files that a release wrote. Every later one must open them: never write them again."""

import json
import runpy
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

import sim
from pyfsw import FlightComputer, Telemetry
from pyfsw._native import HOST

STORED = Path(__file__).with_name("format-1")
RECORD = runpy.run_path(str(STORED.with_name("record.py")))


@pytest.fixture
def scenario():
    return sim.load_scenario(STORED / "scenario.toml")


def ran(telemetry):
    return [event.command for event in telemetry.events if event.name == "STORED_COMMAND_RAN"]


def off_sun_deg(sun_body):
    return np.degrees(np.arccos(sun_body[-1, 0]))


@pytest.mark.parametrize("product", ["timeline.csv", "load.bin"])
def test_products(scenario, product):
    truth = sim.simulate(scenario, [STORED / product]).advance(scenario.ticks).truth
    assert off_sun_deg(truth.sun_body) == pytest.approx(0.1, abs=0.01)


def test_a_run_folder():
    assert ran(Telemetry((STORED / "telemetry.bin").read_bytes())) == ["SLEW"]
    history = sim.load_history(STORED / "history.npz")
    assert off_sun_deg(history["sun_body"]) == pytest.approx(0.1, abs=0.01)


def test_a_simulations_snapshot(scenario):
    flight = sim.Simulation(scenario)
    flight.restore((STORED / "simulation.snapshot").read_bytes())
    assert flight.plant.tick == 100
    assert off_sun_deg(flight.advance(scenario.ticks).truth.sun_body) == pytest.approx(
        0.1, abs=0.01
    )


def test_a_computers_snapshot():
    computer = FlightComputer()
    computer.restore((STORED / "computer.snapshot").read_bytes())
    for _ in range(60):
        computer.step([0, 0, 0], wheel_speeds_rad_s=[0] * 4)
    assert ran(computer.telemetry()) == ["SLEW"]


@pytest.mark.parametrize("name", RECORD["FLIGHTS"])
def test_a_snapshot_from_the_middle_of_an_activity_goes_on_as_it_did(name):
    """Models are corrected between releases, so the bits may differ."""
    flight = sim.simulate(RECORD["scenario_of"](name))
    flight.restore((STORED / f"{name}.snapshot").read_bytes())
    released = json.loads((STORED / "snapshot-ends.json").read_text())[name]
    for part, values in RECORD["flown_on"](flight).items():
        tolerance = 0.05 if part == "wheel_momentum_nms" else 1e-3
        assert values == pytest.approx(released[part], abs=tolerance), part


@pytest.mark.parametrize("products", [["planned.aem", "planned.csv"], ["load.bin"]])
def test_a_plan_is_judged_in_its_own_folder(products, tmp_path):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    released = json.loads((folder / "verdict.json").read_text())
    sim.check(RECORD["scenario_of"]("burn"), [folder / name for name in products], tmp_path / "new")
    today = json.loads((tmp_path / "new/verdict.json").read_text())
    assert today["verdict"] == released["verdict"] == "pass"
    checks = {check["name"]: check for check in today["checks"]}
    for check in released["checks"]:
        assert check.keys() <= checks[check["name"]].keys()
        assert checks[check["name"]]["unit"] == check["unit"]


def frames(stream):
    while stream:
        kind, length = struct.unpack(">cI", stream[:5])
        yield kind, stream[5 : 5 + length]
        stream = stream[5 + length :]


def test_the_host_answers_protocol_1():
    """Telemetry may gain packets, and a snapshot may be of a later format."""
    requests = (STORED / "protocol.requests").read_bytes()
    answers = subprocess.run([HOST], input=requests, capture_output=True, check=True).stdout
    released = frames((STORED / "protocol.answers").read_bytes())
    for (kind, payload), frame in zip(frames(answers), released, strict=True):
        assert kind == frame[0]
        assert payload == frame[1] or kind in b"DW"


def test_a_program_of_protocol_1_is_sent_the_frames_that_it_knows(tmp_path):
    """The program here plays back the answers that the release's gave."""
    command = ["sh", "-c", f"cat '{STORED}/protocol.answers'; cat > '{tmp_path}/requests'"]
    RECORD["converse"](command)
    assert (tmp_path / "requests").read_bytes() == (STORED / "protocol.requests").read_bytes()
