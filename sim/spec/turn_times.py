"""How long a scenario allows for a turn that it does not spell out."""

import math

import numpy as np

from sim.spec.spacecraft import Spacecraft

_WHEEL_SHARE = 0.4  # of the weakest wheel's momentum and torque
_DETOUR_DEG = 90.0
_SETTLE_S = 30.0


def half_turn_s(craft: Spacecraft) -> float:
    """The time of a turn of 180° at the slew rate and acceleration, from rest to rest."""
    limits = craft.limits
    rate = min(limits.slew_rate, math.sqrt(180 * limits.slew_acceleration))
    return 180 / rate + rate / limits.slew_acceleration + limits.slew_jerk_s


def any_turn_s(craft: Spacecraft) -> float:
    """Enough for a smooth turn between any two attitudes, round any constraints, and to settle."""
    limits = craft.limits
    rate, acceleration = limits.slew_rate, limits.slew_acceleration
    if wheels := craft.wheels.values():
        share = math.degrees(_WHEEL_SHARE / np.linalg.eigvalsh(craft.body.inertia_kg_m2)[-1])
        rate = min(rate, share * min(wheel.limit_nms for wheel in wheels))
        acceleration = min(acceleration, share * min(wheel.torque_nm for wheel in wheels))
    constrained = craft.keep_out or craft.faces or limits.sun_offpoint_deg is not None
    angle_deg = 180 + (_DETOUR_DEG if constrained else 0)
    rate = min(rate, math.sqrt(angle_deg * acceleration))
    turning_s = 1.5 * angle_deg / rate + 2 * rate / acceleration + 2 * limits.slew_jerk_s
    return math.ceil(turning_s + _SETTLE_S)
