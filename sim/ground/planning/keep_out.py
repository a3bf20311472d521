"""Warns where a planned timeline would enter a keep-out cone."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sim.astro import rotations, time
from sim.astro.arrays import Floats, dot, norm
from sim.ground.planning.profiles.constraints import Sky, keep_out_breaches
from sim.spec.scenario import Scenario

Waypoint = tuple[int, Floats]
"""A time, and the attitude then. From each to the next is taken as one steady turn."""

_STEP_US = 10 * time.SECOND
_STEP_RAD = math.radians(0.1)


def _entries(scenario: Scenario, first: Waypoint, second: Waypoint) -> Iterator[tuple[str, int]]:
    turn, span_us = rotations.to_turn(rotations.between(first[1], second[1])), second[0] - first[0]
    steps = math.ceil(max(span_us / _STEP_US, float(norm(turn)) / _STEP_RAD, 1))
    share = np.linspace(0, 1, steps + 1)
    times, attitudes = first[0] + share * span_us, rotations.turned(first[1], np.outer(share, turn))

    def cosine(body: Floats, direction: Floats) -> Floats:
        return dot(rotations.unapply(attitudes, body), direction)[:, None]

    for breach in keep_out_breaches(scenario.spacecraft, Sky.of(scenario.observer(times)), cosine):
        for when in times[breach.where[:, 0] & (times <= scenario.stop)][:1]:
            yield breach.text, int(when)


def keep_out_warnings(scenario: Scenario, waypoints: Sequence[Waypoint]) -> list[str]:
    """One for each cone that is entered."""
    first_us: dict[str, int] = {}
    for leg in pairwise(waypoints if scenario.spacecraft.keep_out else ()):
        for text, when in _entries(scenario, *leg):
            first_us.setdefault(text, when)
    return [
        f"From about {time.utc_text(when, 0)}, {text}. An [[observe]] is not steered round cones; "
        "move it, or use [[point]]."
        for text, when in first_us.items()
    ]
