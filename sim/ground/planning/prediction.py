"""The attitude that the ground expects, for planning a payload's work."""

from collections.abc import Callable, Sequence

import numpy as np

from sim.astro import frames
from sim.astro.arrays import Floats
from sim.astro.bodies import Observer
from sim.record import ProfilePart
from sim.spec.scenario import Scenario

Attitude = Callable[[Observer], Floats]
"""EME2000 to body, at each of an observer's times."""


def predicted_attitude(
    scenario: Scenario, profile: Sequence[ProfilePart], steered: bool
) -> Attitude | None:
    """The profile's attitude, or with no profile the initial one, kept up.

    None if it is `steered` by a timeline, which the ground does not model, or if it tumbles.
    """

    def on_profile(here: Observer) -> Floats:
        result = np.empty((*here.time_us.shape, 4))
        for part in profile:
            rows = (here.time_us >= part.rows.start_us) | (part is profile[0])
            result[rows] = part.curve.attitude(
                np.clip(here.time_us[rows], part.rows.start_us, part.rows.stop_us)
            )
        return result

    if scenario.spacecraft.law == "torquers" and scenario.attitudes:
        return None
    if not scenario.spacecraft.is_three_axis:
        return scenario.equilibrium if scenario.initial.attitude == "orbit" else None
    if profile:
        return on_profile
    if steered:
        return None
    if scenario.initial.kind == "sun":
        return lambda here: frames.sun_frame(here.sun)
    return lambda here: np.broadcast_to(scenario.initial_state()[0], (*here.time_us.shape, 4))
