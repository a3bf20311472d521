"""Files that a release wrote. Every later one must open them: never write them again."""

from pathlib import Path

import numpy as np
import pytest

import sim
from pyfsw import FlightComputer, Telemetry

STORED = Path(__file__).with_name("format-1")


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
