import numpy as np
import pytest
from feasible_days import imaging_day, random_day
from support import failed, judged, off_sun, span, whole_flight, wren

import sim
from sim.astro import rotations


def star(scenario, **turn_deg):
    """Where +X is after this turn from the SUN frame."""
    x, y, z = rotations.unapply(off_sun(scenario, **turn_deg), [1, 0, 0])
    return {"ra_deg": np.degrees(np.arctan2(y, x)), "dec_deg": np.degrees(np.arcsin(z))}


@pytest.mark.parametrize("kind", ["point", "observe"])
@pytest.mark.parametrize("seed", range(2))
def test_a_day_that_is_feasible_by_construction_passes(seed, kind):
    scenario = random_day(seed, 3, kind)
    assert not failed(judged(scenario, *sim.plan(scenario).products))


def test_imaging_under_constraints_passes_and_ends_at_rest():
    scenario = imaging_day(0, 2)
    plan = sim.plan(scenario)
    verdict = judged(scenario, *plan.products)
    assert (plan.warnings, failed(verdict), verdict["end_state"].status) == ([], [], "pass")
    assert np.degrees(np.abs(whole_flight(scenario).truth.rate_body_rad_s[-1])).max() < 0.01


def across_the_sun(gap_s, cones):
    """+X goes from 60° on one side of the Sun to 60° on the other."""
    first, second = (star(wren(), z_deg=angle) for angle in (60, -60))
    points = [span(0, 10, target=first), span(10 + gap_s, 20 + gap_s, target=second)]
    craft = {"keep_out": cones, "cameras": False}
    return wren(30 + gap_s, craft, point=points, initial={"attitude": "product"})


LENS = {"telescope": {"axis": "+x", "body": "sun", "half_angle_deg": 50}}


def test_a_slew_goes_round_a_cone_that_the_straight_one_enters():
    scenario = across_the_sun(250, LENS)
    assert failed(judged(scenario, *sim.plan(across_the_sun(250, False)).products)) == ["keep_out"]
    assert not failed(judged(scenario, *sim.plan(scenario).products))


def test_with_no_time_to_go_round_it_names_the_cone_and_the_pointing():
    (warning,) = sim.plan(across_the_sun(95, LENS)).warnings
    assert warning.startswith("pointing 2: in the slew to it")
    assert "keep-out axis telescope" in warning


def test_a_route_keeps_a_tracker_in_sight_where_it_can():
    assert sim.check(sim.load_scenario("cubesat"))["tracker_blinding"].worst == 0


def test_a_plan_does_not_come_to_rest_with_its_tracker_on_the_earth():
    """Held where this pointing ends, the only tracker would be blind for over its 10 minutes."""
    sun = {"start": "2025-06-21T09:54:00", "stop": "2025-06-21T10:02:00", "axis": "+x"}
    sun |= {"target": {"body": "sun"}, "tolerance_deg": 1.0}
    keys = {"start": "2025-06-21T09:53:00", "stop": "2025-06-21T10:20:00"}
    scenario = sim.load_scenario("cubesat", keys | {"point": [sun], "expose": []})
    assert sim.check(scenario)["tracker_blinding"].worst < 10
