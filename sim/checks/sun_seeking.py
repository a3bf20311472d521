"""Whether safe hold brings its axis to the Sun, and keeps it there; or, with no way to, to rest."""

import math

import numpy as np

from sim.astro.arrays import Bools, Floats, cross, floats, norm
from sim.checks.stopwatch import Stopwatch
from sim.checks.violations import Spells, Violation
from sim.record import Truth
from sim.spec.spacecraft import Spacecraft
from sim.wording import figure

ON_SUN_DEG = 15.0
_SETTLING = 16.0  # over the rate loop's gain: four time constants of the attitude loop
_MAGNETIC_SETTLING_S = 12_000.0  # two low orbits, in which the field takes every direction
_WEAK_FIELD_T = 1e-5  # half a low orbit's, for the coils' rests and for the part along the momentum
_DWELL_S = 600.0  # where torquers steer: a body that only drifts through its aim has not settled
_CALM = 2.0  # times torquers.calm_deg_s, which is only of the rate across the field


def seeks_the_sun(craft: Spacecraft) -> bool:
    """False if safe hold is B-dot alone."""
    return craft.is_three_axis or bool(craft.sun_spin_deg_s)


def _detumbling_s(craft: Spacecraft, rate_rad_s: Floats) -> float:
    """The time that B-dot may take from this body rate: at full dipole, and then at its gain."""
    torquers, rate_deg_s = craft.torquers, math.degrees(norm(rate_rad_s))
    if not torquers or not any(torquers.dipole_am2):
        return 0.0
    if craft.is_three_axis and (craft.law != "wheels" or rate_deg_s <= craft.limits.rate_deg_s):
        return 0.0
    least, _, most = np.linalg.eigvalsh(craft.body.inertia_kg_m2)
    momentum_nms = most * norm(rate_rad_s) + sum(w.limit_nms for w in craft.wheels.values())
    saturated_s = momentum_nms / (np.mean(torquers.dipole_am2) * _WEAK_FIELD_T)
    e_folds = math.log(max(rate_deg_s / torquers.calm_deg_s, 1))
    return float(saturated_s + 2 * e_folds * torquers.detumble_time_s * most / least)


def allowed_s(craft: Spacecraft) -> float:
    """The time in sunlight that safe hold may take: a half turn, and the settling after it."""
    limits, protection, sensor = craft.limits, craft.protection, craft.coarse_sun_sensor
    if not craft.is_three_axis:
        return _MAGNETIC_SETTLING_S
    gains = craft.control.gains
    fastest = gains.derivative_per_s if gains else craft.control.bandwidth_rad_s
    seconds = 180 / limits.slew_rate + 2 * limits.rate_deg_s / limits.slew_acceleration
    seconds += _SETTLING / min(protection.gain_per_s, fastest)
    if sensor and sensor.half_angle_deg < 180:  # it may have to wait, and then search two laps
        seconds += protection.longest_night_s + 720 / limits.slew_rate
    return seconds


class SunSeeking:
    """Times each stretch of safe hold in which the axis is not at rest on the Sun."""

    def __init__(self, craft: Spacecraft, spells: Spells) -> None:
        """It collects in `spells` the times at which it is late."""
        self._craft, self._axis = craft, floats(craft.protection.sun_axis)
        self.stopwatch, self._late = Stopwatch(), spells
        self.seeking = False
        """At the last tick seen."""
        self.detumbling_s: float | None = None
        """The time allowed besides, for the rate with which this safe hold began."""
        self._allowed_s, self._dwell = allowed_s(craft), Stopwatch()

    def _errors(self, truth: Truth) -> tuple[Floats, Bools]:
        """The angle from the Sun, or else the rate, in degrees; and whether it has settled."""
        if self._craft.torquers and not seeks_the_sun(self._craft):
            rate_deg_s = np.degrees(norm(truth.rate_body_rad_s))
            return rate_deg_s, rate_deg_s <= _CALM * self._craft.torquers.calm_deg_s
        angle_deg = np.degrees(np.arccos(np.clip(truth.sun_body @ self._axis, -1, 1)))
        sweep = norm(cross(truth.rate_body_rad_s, self._axis))
        at_rest = sweep < math.radians(self._craft.limits.slew_rate) / 2
        return angle_deg, (angle_deg <= ON_SUN_DEG) & at_rest

    def watch(self, truth: Truth, safe: Bools) -> None:
        """`safe` is true at each tick of safe hold."""
        seeking = safe
        if safe.any():
            if self.detumbling_s is None:
                self.detumbling_s = _detumbling_s(self._craft, truth.rate_body_rad_s[safe.argmax()])
            self._allowed_s = allowed_s(self._craft) + self.detumbling_s
            errors, settled = self._errors(truth)
            if not self._craft.is_three_axis:
                settled = self._dwell.ticks(safe & settled) * self._craft.tick_s >= _DWELL_S
            seeking = safe & ~settled
            counts = (truth.sunlight == 1) | (not seeks_the_sun(self._craft))
            late = self.stopwatch.ticks(seeking, counts) * self._craft.tick_s > self._allowed_s
            self._late.add(truth.time_us[late], errors[late], 0.0)
        else:
            self.stopwatch.at_end(seeking)
        self.seeking = bool(seeking[-1])
        if not safe[-1]:
            self.detumbling_s, self._dwell = None, Stopwatch()

    def violations(self) -> list[Violation]:
        found = []
        for spell in self._late:
            detail = (
                f"Safe hold has not settled on the Sun after {figure(self._allowed_s / 60, 3)} min "
                f"of sunlight; its axis goes {figure(spell.worst, 3)} deg from it."
                if seeks_the_sun(self._craft)
                else f"Safe hold has not ended the tumble after {figure(self._allowed_s / 60, 3)} min; "
                f"the rate reaches {figure(spell.worst, 3)} deg/s."
            )
            found.append(Violation("fail", spell.start_us, spell.stop_us, detail))
        return found
