import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import later, parse_timeline, smm

import sim
from pyfsw.commands import Point, Slew, Sun
from sim.astro import rotations, time
from sim.ground.planning import pointing, tracking

CRAB = {"ra_deg": 83.6331, "dec_deg": 22.0145}
JUNE = "1987-06-01T00:00:00"


def observing(*observations, seconds=7200, **keys):
    """The Crab is in view from about 2430 s to 6260 s."""
    observe = [
        {"start": later(JUNE, a), "stop": later(JUNE, b), "tolerance_deg": 0.1, "target": target}
        for a, b, target in observations
    ]
    return smm(seconds, JUNE, observe=observe, orbit={"epoch": JUNE}, **keys)


def planned(scenario):
    plan = sim.plan(scenario)
    return plan, parse_timeline(plan.products[0].data.decode(), "planned")


def test_all_four_manoeuvres_arrive_and_the_smallest_roll_is_under_45_degrees():
    for target in [*Rotation.random(100, rng=0).apply([1, 0, 0]), [1, 0, 0], [-1, 0, 0]]:
        for way in pointing.manoeuvres(target):
            turn = Rotation.from_euler(
                "X" + way.axis.upper(), [way.roll_deg, way.angle_deg], degrees=True
            )
            np.testing.assert_allclose(turn.apply([1, 0, 0]), target, atol=1e-12)
        assert abs(pointing.smallest_roll(target).roll_deg) <= 45


@pytest.mark.parametrize("angle", [0.0, 1e-9, 2.5])
def test_bgdt_holds_at_zero_and_past_90_degrees(angle):
    bias = tracking.bgdt(np.array([0, 0, angle]), 1024, np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]))
    assert (bias.bgdt_x, bias.bgdt_y, bias.bgdt_z) == pytest.approx((angle / 2000, 0, 0))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", ["smm-halley", "smm-moon", "crab"])
def test_the_papers_180_arcseconds_hold_in_flight(name, seed):
    crab = name == "crab"
    scenario = (
        observing((2500, 6200, CRAB), seed=seed)
        if crab
        else sim.load_scenario(name, {"seed": seed})
    )
    verdict = sim.check(scenario)
    assert {check.status for check in verdict.checks} == {"pass"}
    assert verdict["pointing"].worst < 180 / 3600


def test_slews_start_on_marks_and_a_star_needs_no_bias():
    _, entries = planned(observing((2501.3, 6200, CRAB)))
    assert [type(entry.command) for entry in entries] == [Slew, Slew, Sun]
    assert all(time.to_utc_calendar(entry.time_us)[1] % 5_000_000 == 0 for entry in entries)


def test_a_tighter_tolerance_splits_the_moon_further():
    def biases(tolerance):
        span = {"start": "1987-03-02T01:55:00", "stop": "1987-03-02T02:50:00"}
        observe = [span | {"tolerance_deg": tolerance, "target": {"body": "moon"}}]
        return sim.plan(sim.load_scenario("smm-moon", {"observe": observe})).tables["observations"][
            0
        ]["bgdts"]

    assert 2 == biases(5) < biases(0.1) < biases(0.02)


def test_a_target_past_the_limit_gets_the_closest_allowed_attitude():
    scenario = observing((2500, 4000, {"ra_deg": 83.8667, "dec_deg": -69.2697}))
    plan, _ = planned(scenario)
    (row,) = plan.tables["observations"]
    assert row["miss_deg"] == pytest.approx(row["off_sun_deg"] - 65, abs=0.1)
    assert "misses it by" in plan.warnings[0]
    verdict = sim.check(scenario)
    assert 64.9 < verdict["sun_offpoint"].worst < 65
    assert verdict["pointing"].worst == pytest.approx(row["miss_deg"], abs=0.02)


def test_observations_chain_with_or_without_time_for_the_sun():
    targets = (2500, 2900, CRAB), (3400, 3800, {"body": "mercury"}), (4600, 4900, {"body": "sun"})
    scenario = observing(*targets, (5500, 5600, {"body": "mars"}))
    plan, entries = planned(scenario)
    assert Point in [type(entry.command) for entry in entries]
    assert not plan.warnings
    assert sim.check(scenario)


def test_it_can_start_from_the_orbit_frame():
    limits = {"limits": {"sun_offpoint_deg": False}, "monitors": {"off_sun": False}}
    assert sim.check(
        observing((3000, 4000, CRAB), initial={"attitude": "orbit"}, spacecraft=limits)
    )


@pytest.mark.parametrize(
    ("span", "warning", "check"),
    [((60, 500), "Leave more time", "pointing"), ((2000, 3000), "Earth hides", "occultation")],
)
def test_what_cannot_be_done_is_said_and_fails(span, warning, check):
    scenario = observing((*span, CRAB))
    assert warning in sim.plan(scenario).warnings[0]
    assert sim.check(scenario)[check].status == "fail"


def test_the_closest_allowed_direction_lies_between_sun_and_target():
    aim = pointing.closest_allowed(np.array([0.0, 1, 0]), np.array([1.0, 0, 0]), np.pi / 3)
    np.testing.assert_allclose(aim, [0.5, np.sqrt(0.75), 0], atol=1e-15)
    assert rotations.shortest_turn(aim, aim) == pytest.approx([0, 0, 0])
