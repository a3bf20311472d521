"""A sample of the fault sweep, and faults that take hours to show, judged from the truth."""

import random

import numpy as np
import pytest
from support import coasting
from sweeping import MODES, Range, cases, exception

import sim
from pyfsw import FlightComputer
from pyfsw.commands import Safe, SetAttitude
from sim.astro.arrays import angle_between
from sim.ground.compiling.onboard import spacecraft_tables

CHOSEN = {
    ("smart1", "burn"): {
        "gyro jump": "job",
        "gyro noisy": "safe",
        "tachometers.a dead": "job",
        "tachometers.a dead tachometers.b dead": "safe",
    },
    ("smart1", "unloading"): {"tachometers.a stuck tachometers.b stuck": "job"},
    ("smm", "safe"): {
        "coarse_sun_sensor nan": "safe",
        "coarse_sun_sensor stuck": "safe",
        "coarse_sun_sensor noisy": "safe",
        "gyro jump": "safe",
        "coarse_sun_sensor dead": "lost",
    },
    ("smm", "sun"): {"fine_sun_sensor stuck tachometers.y jump": "job"},
    ("smm", "hold"): {"gyro noisy": "astray"},
}


@pytest.mark.parametrize(("name", "mode"), [(name, m) for name in MODES for m in MODES[name]])
def test_a_sample_ends_on_the_job_or_safe_unless_the_manual_says_why(name, mode):
    flights, draw = Range(name, mode), random.Random(name + mode)
    singles, pairs = cases(flights.craft)
    for faults in draw.sample(singles, 3) + draw.sample(pairs, 5):
        outcome = flights.fly(faults)
        assert outcome.end in ("job", "safe") or exception(flights, faults, outcome), faults
    for text, end in CHOSEN.get((name, mode), {}).items():
        words = text.split()
        assert flights.fly(list(zip(words[::2], words[1::2], strict=True))).end == end, text


def arrays_off_sun_deg(truth):
    angle = truth.array_angle_rad[-1, 0]
    return np.degrees(angle_between(truth.sun_body[-1], [np.cos(angle), 0, -np.sin(angle)]))


def test_in_safe_hold_the_arrays_stay_on_the_sun_while_the_estimate_drifts():
    flight = sim.simulate(coasting(3 * 3600))
    for tracker in flight.scenario.spacecraft.trackers:
        flight.inject(f"trackers.{tracker}", "dead")
    flight.inject("gyro", "jump", 0.01)
    flight.send(Safe())
    assert arrays_off_sun_deg(flight.advance(10**6).truth) < 2


def test_safe_hold_finds_the_sun_after_a_reset_and_takes_an_attitude():
    scenario = coasting(2000)
    flight = sim.simulate(scenario)
    flight.computer = FlightComputer(scenario.spacecraft.tick_s, scenario.start)
    for table in spacecraft_tables(scenario.spacecraft):
        flight.computer.load(table)
    flight.plant.inertial_to_body = [0.5, 0.5, 0.5, 0.5]
    flight.computer.send(Safe())
    assert flight.advance(1).truth.sun_body[0, 0] < 0.5
    truth = flight.advance(7900).truth
    assert np.degrees(angle_between(truth.sun_body[-1], [1, 0, 0])) < 2
    assert arrays_off_sun_deg(truth) < 2
    flight.computer.send(SetAttitude(flight.plant.inertial_to_body.tolist()))
    assert flight.advance(99).telemetry.housekeeping["safe"].all()


def test_a_gyro_jump_with_one_tracker_blind_costs_no_tracker():
    flight = sim.simulate(coasting(600))
    flight.advance(100)
    for _ in range(1200):
        if flight.plant.tick == 200:
            flight.inject("gyro", "jump", 0.25)
        if flight.plant.tick == 212:
            flight.inject("gyro", "jump", 0)
        samples = flight.plant.sense()
        samples["trackers"][1] = None
        truth = flight.plant.step(flight.computer.step(**samples))
    assert "UNIT_DROPPED" not in [event.name for event in flight.computer.telemetry().events]
    assert np.degrees(angle_between(truth.sun_body[-1], [1, 0, 0])) < 0.1
