"""Whether safe hold brings its axis to the Sun, and keeps it there."""

import math

import numpy as np

from sim.astro.arrays import Bools, cross, floats, norm
from sim.checks.stopwatch import Stopwatch
from sim.checks.violations import Spells, Violation
from sim.record import Truth
from sim.spec.spacecraft import Spacecraft

ON_SUN_DEG = 15.0
_SETTLING = 16.0  # over the rate loop's gain: four time constants of the attitude loop


def allowed_s(craft: Spacecraft) -> float:
    """The time in sunlight that safe hold may take: a half turn, and the settling after it."""
    limits, protection, sensor = craft.limits, craft.protection, craft.coarse_sun_sensor
    gains = craft.control.gains
    fastest = gains.derivative_per_s if gains else craft.control.bandwidth_rad_s
    seconds = 180 / limits.slew_rate + 2 * limits.rate_deg_s / limits.slew_acceleration
    seconds += _SETTLING / min(protection.gain_per_s, fastest)
    if sensor and sensor.half_angle_deg < 180:  # it may have to wait, and then search two laps
        seconds += protection.longest_night_s + 720 / limits.slew_rate
    return seconds


class SunSeeking:
    """Times each stretch of safe hold in which the axis is not at rest on the Sun."""

    def __init__(self, craft: Spacecraft) -> None:
        self._craft, self._axis = craft, floats(craft.protection.sun_axis)
        self.stopwatch, self._late = Stopwatch(), Spells()
        self.seeking = False
        """At the last tick seen."""

    def watch(self, truth: Truth, safe: Bools) -> None:
        """`safe` is true at each tick of safe hold."""
        seeking = safe
        if safe.any():
            angle_deg = np.degrees(np.arccos(np.clip(truth.sun_body @ self._axis, -1, 1)))
            sweep = norm(cross(truth.rate_body_rad_s, self._axis))
            at_rest = sweep < math.radians(self._craft.limits.slew_rate) / 2
            seeking = safe & ~((angle_deg <= ON_SUN_DEG) & at_rest)
            seconds = self.stopwatch.ticks(seeking, truth.sunlight == 1) * self._craft.tick_s
            late = seconds > allowed_s(self._craft)
            self._late.add(truth.time_us[late], angle_deg[late], ON_SUN_DEG)
        else:
            self.stopwatch.ticks(seeking)
        self.seeking = bool(seeking[-1])

    def violations(self) -> list[Violation]:
        found = []
        for spell in self._late:
            detail = (
                f"Safe hold has not settled on the Sun after {allowed_s(self._craft) / 60:.3g} min "
                f"of sunlight; its axis goes {spell.worst:.3g} deg from it."
            )
            found.append(Violation("fail", spell.start_us, spell.stop_us, detail))
        return found
