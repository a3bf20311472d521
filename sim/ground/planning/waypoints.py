"""Finds where a planned timeline would break a constraint."""

import math
from collections.abc import Sequence

import numpy as np

from sim.astro import rotations, time
from sim.astro.arrays import Floats, floats, norm
from sim.ground.planning.profiles.constraints import Sky, breaches, cosine_along, first_fault
from sim.ground.planning.span import OrbitSpan
from sim.spec.spacecraft import Spacecraft

Waypoint = tuple[int, Floats]
"""A time, and the attitude then. From each to the next is taken as one steady turn."""

_STEP_US = 10 * time.SECOND
_STEP_RAD = math.radians(0.2)
_LEGS_AT_ONCE = 200


def first_breaches(
    craft: Spacecraft, span: OrbitSpan, waypoints: Sequence[Waypoint], margin_deg: float = 0.0
) -> dict[str, int]:
    """Each cone, face limit or limit off the Sun that is broken, in words, and from when."""
    first_us: dict[str, int] = {}
    if not (craft.keep_out or craft.faces or craft.limits.sun_offpoint_deg is not None):
        return first_us
    for first in range(0, len(waypoints) - 1, _LEGS_AT_ONCE):
        some = waypoints[first : first + _LEGS_AT_ONCE + 1]
        knots_us, knots = np.array([when for when, _ in some]), floats([q for _, q in some])
        turns, legs_us = rotations.turns_along(knots), np.diff(knots_us)
        counts = np.maximum(legs_us / _STEP_US, norm(turns) / _STEP_RAD).astype(np.int64) + 2
        leg = np.repeat(np.arange(len(counts)), counts)
        share = np.concatenate([np.linspace(0, 1, count) for count in counts])
        times = knots_us[leg] + (share * legs_us[leg]).astype(np.int64)
        cosine = cosine_along(rotations.turned(knots[leg], share[:, None] * turns[leg]))
        for breach in breaches(craft, Sky.of(span.observer(times)), cosine, margin_deg):
            if breach.kind in ("never", "sustained") and (fault := first_fault([breach], times)):
                first_us.setdefault(breach.text, int(times[fault[0]]))
    return first_us
