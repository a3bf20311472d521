"""Making the surroundings of several stretches at once changes nothing that the kernel reads."""

import numpy as np
import pytest
from support import smm

import sim
from sim.plant import environment
from sim.plant.stretches import Stretches

HOUR_US = 3600 * 10**6


@pytest.mark.parametrize("example", ["smm-halley", "smart1-spiral"])
def test_a_page_has_the_nodes_of_each_of_its_stretches(example):
    scenario = sim.load_scenario(example)
    stop_us = scenario.start + 10 * 32768 * scenario.spacecraft.tick_us
    scenario = scenario.cut(stop_us).until(stop_us)
    paged, single = (Stretches(scenario, scenario.start, 64, {}, each) for each in (True, False))
    for number in (0, 1, 7, 8, 10, 3):  # a page holds eight; the last stretch is one tick
        ours, theirs = paged.arrays(number)[0], single.arrays(number)[0]
        assert len(ours) == (4 if number == 10 else 516)
        np.testing.assert_array_equal(ours[1:-2], theirs[1:-2])


def test_flying_on_looks_no_further_than_the_next_stretch(monkeypatch):
    """An orbit may run into a body hours after the stop, which is no fault in the scenario."""
    nodes, scenario = environment.nodes, smm(10)

    def with_an_impact(scenario, time_us):
        if time_us.max() > scenario.start + 2 * HOUR_US:
            raise sim.InputError("it is inside the Earth")
        return nodes(scenario, time_us)

    monkeypatch.setattr(environment, "nodes", with_an_impact)
    plant, longer = sim.Plant(scenario), scenario.until(scenario.stop + 9 * HOUR_US)
    plant.extend(longer)
    assert len(plant.step(ticks=1000)) == 1000
    with pytest.raises(sim.InputError, match="inside"):
        sim.Plant(longer).step()
