"""The stages of a timeline that goes round the constraints by POINT commands."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sim.astro import frames, rotations
from sim.astro.arrays import Floats, Ints, floats
from sim.ground.planning import pointing
from sim.ground.planning.profiles.constraints import Sky, breaches, clearest, cosine_among
from sim.ground.planning.profiles.ideal import Family
from sim.ground.planning.routing.router import Pace, Router, Stops
from sim.ground.planning.span import OrbitSpan
from sim.spec.spacecraft import Spacecraft

_ROLLS_RAD = np.radians(np.arange(-180, 180, 10))
_SKY_STEP_DEG = 0.5
_ANGLES_DEG = np.append(0, np.geomspace(0.01, 180, 200))


def point_pace(craft: Spacecraft, spare_s: float) -> Pace:
    """That of POINT, which starts up to `spare_s` before it must."""
    turning_s = floats([pointing.slew_duration_s(craft.limits, angle) for angle in _ANGLES_DEG])
    whole_s = (
        floats([pointing.approach_duration_s(craft, angle) for angle in _ANGLES_DEG]) + spare_s
    )
    angles_rad = np.radians(_ANGLES_DEG)

    def progress(share: Floats, angle_rad: Floats) -> Floats:
        """A trapezoid in rate, and then the tail."""
        turn_s = np.maximum(np.interp(angle_rad, angles_rad, turning_s), 1e-6)
        done = np.minimum(share * np.interp(angle_rad, angles_rad, whole_s) / turn_s, 1)
        ramp = np.clip(1 - np.degrees(angle_rad) / craft.limits.slew_rate / turn_s, 1e-6, 0.5)
        rising, falling = np.minimum(done, ramp), np.maximum(done - 1 + ramp, 0)
        return floats((done - rising + (rising**2 - falling**2) / (2 * ramp)) / (1 - ramp))

    return Pace(lambda angle_rad: floats(np.interp(angle_rad, angles_rad, whole_s)), progress)


@dataclass(frozen=True)
class Stay:
    """A stage in which the spacecraft observes, or follows the Sun."""

    router: Router
    arrivals: Stops
    departures: Stops


def _stay(router: Router, span: OrbitSpan, times: Ints, attitudes: Floats, costs: Floats) -> Stay:
    """`attitudes` has a row per time, and a column for each way to fly it."""
    sky, cosine = Sky.of(span.observer(times)), cosine_among(attitudes)
    clear = clearest(
        lambda margin_deg: [
            breach
            for breach in breaches(router.craft, sky, cosine, margin_deg)
            if breach.kind != "blind"  # the gyros carry an observation
        ],
        times,
        len(costs),
    )
    return Stay(
        router,
        Stops.at(attitudes[0, clear], span.start_us, costs[clear]),
        Stops.at(attitudes[-1, clear], span.stop_us, costs[clear]),
    )


def observing(router: Router, span: OrbitSpan, aim: Callable[[Ints], Floats]) -> Stay:
    """With +X on the directions that `aim` gives, at any steady roll. Little roll costs least."""
    times = span.times(_SKY_STEP_DEG)
    near = frames.sun_frame(span.observer(span.start_us).sun)
    reference = Family.following(times, pointing.X_AXIS, aim(times), near).reference
    attitudes = rotations.turned(reference[:, None], _ROLLS_RAD[:, None] * pointing.X_AXIS)
    return _stay(router, span, times, attitudes, np.abs(_ROLLS_RAD) / math.tau)


def on_the_sun(router: Router, span: OrbitSpan) -> Stay:
    times = span.times(_SKY_STEP_DEG)
    attitudes = frames.sun_frame(span.observer(times).sun)[:, None]
    return _stay(router, span, times, attitudes, np.zeros(1))
