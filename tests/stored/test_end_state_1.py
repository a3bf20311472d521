"""An end state of format 1 is followed, and replanned, by every later version."""

from pathlib import Path

import numpy as np
import pytest
from support import timeline

import sim
from sim.astro import rotations

STORED = Path(__file__).with_name("end-state-1")


@pytest.mark.parametrize(
    ("start", "turned_deg"), [("04:01:20", 30), ("04:00:25", 20), ("04:00:15", 0)]
)
def test_it_is_continued(start, turned_deg):
    span = {"start": f"2026-03-12T{start}", "stop": "2026-03-12T04:02:30"}
    scenario = sim.load_scenario(STORED / "scenario.toml", span)
    products = [timeline(scenario, (1, "NOOP"))]
    end = sim.simulate(scenario, products, after=STORED).advance(1000).truth.inertial_to_body[-1]
    assert np.degrees(rotations.to_turn(end)) == pytest.approx([0, turned_deg, 0], abs=0.05)
    verdict = sim.check(scenario, products, after=STORED)
    before_stop_s = {c.name: (scenario.stop - c.first_violation_us) / 1e6 for c in verdict.failures}
    assert before_stop_s == {"rules.dimmed": 100, "rules.duty": 85}
