"""Manoeuvres that put body +X on a direction: section 2.2 of Pitone and Klein."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Floats, angle_between, unit
from sim.spec.spacecraft import Limits, Spacecraft

X_AXIS = np.array([1.0, 0.0, 0.0])
_TAIL_TIME_CONSTANTS = 12


@dataclass(frozen=True)
class Manoeuvre:
    """A roll, and then a pitch or a yaw."""

    roll_deg: float
    axis: Literal["y", "z"]
    angle_deg: float

    @property
    def start_to_end(self) -> Floats:
        rolled = rotations.from_turn(math.radians(self.roll_deg) * X_AXIS)
        return rotations.turned(
            rolled, math.radians(self.angle_deg) * np.eye(3)["xyz".index(self.axis)]
        )


def manoeuvres(target_body: Floats) -> list[Manoeuvre]:
    """The four ways to the target; the first is the roll and positive yaw of equations 17 and 18."""
    roll = math.degrees(math.atan2(target_body[2], target_body[1]))
    angle = math.degrees(angle_between(X_AXIS, target_body))
    return [
        Manoeuvre(math.remainder(roll, 360), "z", angle),
        Manoeuvre(math.remainder(roll + 90, 360), "y", angle),
        Manoeuvre(math.remainder(roll + 180, 360), "z", -angle),
        Manoeuvre(math.remainder(roll - 90, 360), "y", -angle),
    ]


def smallest_roll(target_body: Floats) -> Manoeuvre:
    """Of the four ways to a direction in body axes, the one that rolls least."""
    return min(manoeuvres(target_body), key=lambda manoeuvre: abs(manoeuvre.roll_deg))


def closest_allowed(target: Floats, sun: Floats, limit_rad: float) -> Floats:
    """The direction nearest the target that is within the limit of the Sun."""
    too_far = angle_between(sun, target) > limit_rad
    if not too_far.any():
        return target
    edge = rotations.from_turn(limit_rad * unit(rotations.shortest_turn(sun, target)))
    return np.where(too_far[..., None], rotations.unapply(edge, sun), target)


def slew_duration_s(limits: Limits, angle_deg: float) -> float:
    """Of a SLEW: a trapezoid in rate, or a triangle if it is short. A jerk time rounds it."""
    acceleration = limits.slew_acceleration
    if jerk_s := limits.slew_jerk_s:
        uncoasted_s = math.sqrt(jerk_s**2 / 4 + abs(angle_deg) / acceleration) - jerk_s / 2
        speeding_s = jerk_s + max(jerk_s, min(limits.slew_rate / acceleration, uncoasted_s))
        return max(speeding_s, abs(angle_deg) / limits.slew_rate) + speeding_s
    peak = min(limits.slew_rate, math.sqrt(abs(angle_deg) * acceleration))
    return abs(angle_deg) / peak + peak / acceleration if peak else 0.0


def approach_duration_s(craft: Spacecraft, angle_deg: float) -> float:
    """The most that SUN or POINT takes: a slew, and the tail in which the last of the lag dies.

    With a jerk time it has no tail, but it ends on a whole tick.
    """
    if craft.limits.slew_jerk_s:
        return slew_duration_s(craft.limits, angle_deg) + 2 * craft.tick_s
    time_constant_s = max(craft.control.catch_up_s, 2 * craft.tick_s)
    return slew_duration_s(craft.limits, angle_deg) + _TAIL_TIME_CONSTANTS * time_constant_s
