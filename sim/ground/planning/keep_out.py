"""Warns where a planned timeline would enter a keep-out cone."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sim.astro import rotations, time
from sim.astro.arrays import Floats, norm
from sim.ground.planning.profiles.constraints import Sky, cosine_along, keep_out_breaches
from sim.ground.planning.span import OrbitSpan
from sim.spec.spacecraft import Spacecraft

Waypoint = tuple[int, Floats]
"""A time, and the attitude then. From each to the next is taken as one steady turn."""

_STEP_US = 10 * time.SECOND
_STEP_RAD = math.radians(0.1)


def _entries(
    craft: Spacecraft, span: OrbitSpan, first: Waypoint, second: Waypoint
) -> Iterator[tuple[str, int]]:
    """Each cone that is entered between two waypoints, and when."""
    turn, leg_us = rotations.to_turn(rotations.between(first[1], second[1])), second[0] - first[0]
    steps = math.ceil(max(leg_us / _STEP_US, float(norm(turn)) / _STEP_RAD, 1))
    share = np.linspace(0, 1, steps + 1)
    times, attitudes = first[0] + share * leg_us, rotations.turned(first[1], np.outer(share, turn))
    sky = Sky.of(span.observer(times))
    for breach in keep_out_breaches(craft, sky, cosine_along(attitudes)):
        inside_us = times[breach.where[:, 0] & (times <= span.stop_us)]
        if len(inside_us):
            yield breach.text, int(inside_us[0])


def keep_out_warnings(
    craft: Spacecraft, span: OrbitSpan, waypoints: Sequence[Waypoint]
) -> list[str]:
    """One for each cone that is entered before the span's end."""
    if not craft.keep_out:
        return []
    first_us: dict[str, int] = {}
    for leg in pairwise(waypoints):
        for text, when in _entries(craft, span, *leg):
            first_us.setdefault(text, when)
    return [
        f"From about {time.utc_text(when, 0)}, {text}. An [[observe]] is not steered round cones; "
        "move it, or use [[point]]."
        for text, when in first_us.items()
    ]
