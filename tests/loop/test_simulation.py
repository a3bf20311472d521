import tracemalloc

import numpy as np
import pytest
from support import ARCSEC, bgdt, slew, smm, timeline, whole_flight

import sim
from pyfsw.commands import Slew
from sim.astro import frames, rotations, time
from sim.checks import Flight, Judge
from sim.formats.products import Product
from sim.job import Job
from sim.record import Truth


def test_one_seed_gives_the_same_bits_whatever_the_block_size():
    scenario = sim.load_scenario("smm-halley")
    job, outcomes = Job(scenario), set()
    for sizes in ([10**6], [1] * 300 + [7, 32459, 1, 1, 1, 10**6], [4099] * 13):
        simulation, judge = sim.Simulation(scenario, job.load), Judge(job.flight)
        blocks = [simulation.advance(size) for size in sizes]
        assert not simulation.ticks_left
        for block in blocks:
            judge.watch(block)
        truth = Truth.joined([block.truth for block in blocks])
        stream = b"".join(block.telemetry.stream for block in blocks)
        outcomes.add((truth.inertial_to_body.tobytes(), stream, judge.verdict().to_json()))
    assert len(outcomes) == 1


def test_another_seed_gives_other_bits():
    first, second = (whole_flight(smm(10, seed=seed)).truth for seed in (1, 2))
    assert (first.rate_body_rad_s != second.rate_body_rad_s).all()


def test_closing_the_loop_in_python_gives_the_same_bits():
    scenario = smm(30)
    product = timeline(scenario, slew(5, "y", 1))
    by_hand = sim.simulate(scenario, [product])
    for _ in range(scenario.ticks):
        truth = by_hand.plant.step(by_hand.computer.step(**by_hand.plant.sense()))
    np.testing.assert_array_equal(
        truth.inertial_to_body[0], whole_flight(scenario, product).truth.inertial_to_body[-1]
    )


def test_a_user_can_intervene_between_blocks():
    simulation = sim.simulate(smm(400))
    simulation.advance(100)
    before = simulation.plant.inertial_to_body
    simulation.send(Slew("z", 5))
    simulation.plant.rate_body_rad_s = [1e-4, 0, 0]
    after = simulation.advance(10**6).truth.inertial_to_body[-1]
    turn = np.degrees(rotations.to_turn(rotations.between(before, after)))
    np.testing.assert_allclose(turn, [0, 0, 5], atol=0.003)
    with pytest.raises(ValueError, match="ended"):
        simulation.advance()


def test_sun_pointing_meets_the_papers_accuracy():
    scenario = smm(86400)
    truth = whole_flight(scenario).truth
    rows = np.flatnonzero(truth.sunlight == 1)[::37]
    wanted = frames.sun_frame(scenario.observer(truth.time_us[rows]).sun)
    errors = rotations.to_turn(rotations.between(wanted, truth.inertial_to_body[rows])) / ARCSEC
    assert (3 * np.sqrt((errors**2).mean(axis=0)) < [30, 5, 5]).all()


@pytest.mark.slow
def test_ten_days_pass_with_the_wheels_unloaded_in_flat_memory(tmp_path):
    """At a quarter of SMM's ticks; tests/benchmarks/run.py flies them all."""
    peaks, slower = [], {"tick_s": 0.512, "control": {"bandwidth_rad_s": 0.25}}
    for days in (1, 10):
        scenario = smm(days * 86400, spacecraft=slower)
        tracemalloc.start()
        verdict = sim.check(scenario, out=tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert verdict
    assert verdict["wheels"].worst < 25
    assert verdict["sun_offpoint"].worst < 30 / 3600
    assert peaks[1] < 1.5 * peaks[0]


def test_a_run_crosses_a_leap_second():
    scenario = smm(20, "1987-12-31T23:59:50")
    assert scenario.stop - scenario.start == 21 * time.SECOND
    rows = "time,command\n1987-12-31T23:59:60.5,NOOP\n1988-01-01T00:00:00.5,NOOP"
    events = whole_flight(scenario, Product("leap.csv", rows.encode())).telemetry.events
    ticks = [(event.time_us - scenario.start) // 128_000 for event in events if event.stored]
    assert ticks == [83, 90]


def test_one_instant_in_four_scales_lands_on_one_tick():
    readings = ["01:45:05.12", "01:45:28.12 TAI", "01:46:00.304 TT", "01:45:09.12 GPS"]
    rows = "time,command\n" + "".join(f"1986-01-28 {reading},NOOP\n" for reading in readings)
    scenario = smm(10)
    events = whole_flight(scenario, Product("a.csv", rows.encode())).telemetry.events
    assert [event.time_us - scenario.start for event in events if event.stored] == [5_120_000] * 4


def test_a_peak_in_the_last_tick_reaches_the_ground():
    scenario = smm(10)
    assert sim.check(scenario, [timeline(scenario, bgdt(10, x=0.01))])["rate"].status == "fail"


def test_a_flight_that_saw_nothing_does_not_pass():
    verdict = Judge(Flight(sim.load_scenario("smm-halley"))).verdict()
    assert [check.name for check in verdict.checks if check.status != "fail"] == ["inputs"]
