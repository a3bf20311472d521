"""A small spacecraft with noisy sensors, drawn errors, and commands and rules of its own."""

import numpy as np
from support import later, timeline

import sim
from sim.record import Truth
from sim.spec.loading import merged

START = "2025-06-21T09:53:00"
OWN = {
    "states": {"camera": "off", "staged_deg": 0},
    "commands": {
        "POWER": {"arguments": {"to": {"one_of": ["on", "off"]}}, "sets": {"camera": "{to}"}},
        "SNAP": {},
        "STAGE": {"arguments": {"deg": {}}, "sets": {"staged_deg": "{deg}"}},
        "GO": {"does": [{"command": "SLEW", "axis": "y", "angle_deg": "{staged_deg}"}]},
    },
    "rules": {
        "warm": {"command": "SNAP", "requires": "camera == 'on' and since('POWER') >= 60"},
        "duty": {"never": "camera == 'on'", "for_s": 100},
    },
    "sequences": {"dim": [{"after_s": 50, "command": "INSTRUMENTS", "percent": 40}]},
}


def scenario(start_s, stop_s, spacecraft=None, **keys):
    span = {
        "start": later(START, start_s),
        "stop": later(START, stop_s),
        "point": [],
        "expose": [],
    }
    craft = merged(OWN, spacecraft or {})
    return sim.load_scenario("cubesat", span | {"spacecraft": craft} | keys)


def load(*rows):
    """Each row is (seconds from START, command, {argument: value})."""
    return [timeline(scenario(0, 1), *(rows or [(0, "NOOP")]))]


def at(seconds):
    return scenario(0, 1).start + round(seconds * 1e6)


def truth(flown, products, after=None):
    return sim.simulate(flown, products, after=after).advance(10**6).truth


def assert_ends_alike(part: Truth, whole: Truth):
    assert len(part) > 100
    assert part.time_us[-1] == whole.time_us[-1]
    for name in part._array_names():
        assert np.array_equal(getattr(part, name), getattr(whole, name)[-len(part) :]), name
