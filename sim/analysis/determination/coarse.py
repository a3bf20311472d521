"""QUEST on the Earth scanner, the coarse Sun sensors and the magnetometer; and its smoothing."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.analysis.determination.solvers import quest
from sim.astro import frames, local, magnetic, rotations
from sim.astro.arrays import Floats, cross, floats, norm, unit
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.spec.spacecraft import Spacecraft

_LEAST_SPREAD = math.sin(math.radians(5))
_FLOOR_RAD = 1e-5
_FEWEST_SAMPLES = 6

Angles = Callable[[ArrayLike], Floats]
"""Roll, pitch and yaw in radians, at any times."""


def to_orbit(here: Observer) -> Floats:
    """EME2000 to the orbit frame."""
    return frames.orbit_frame(*here.about())


@dataclass(frozen=True)
class CoarseAttitude:
    time_us: Floats
    angles_rad: Floats

    def smoothed(self, start_us: float, stop_us: float) -> Angles | None:
        """A second-order curve through the samples of this span; None if it has too few.

        It is fitted to turns from the middle sample, since the angles jump at ±180° and in gimbal lock.
        """
        rows = (self.time_us >= start_us) & (self.time_us <= stop_us)
        if rows.sum() < _FEWEST_SAMPLES:
            return None

        def powers(time_us: ArrayLike) -> Floats:
            return floats(
                ((floats(time_us) - start_us) / (stop_us - start_us))[..., None] ** np.arange(3)
            )

        to_body = local.orbit_to_body(self.angles_rad[rows])
        middle = to_body[len(to_body) // 2]
        turns = rotations.to_turn(rotations.between(middle, to_body))
        fit = np.linalg.lstsq(powers(self.time_us[rows]), turns)[0]
        return lambda time_us: local.roll_pitch_yaw(rotations.turned(middle, powers(time_us) @ fit))


def coarse_attitude(craft: Spacecraft, orbit: Orbit, packets: NDArray[np.void]) -> CoarseAttitude:
    """From COARSE_SAMPLES packets. Those with fewer than two well-spread directions are left out."""
    body = unit(np.stack([packets["nadir"], packets["sun"], packets["field_t"]], axis=1))
    spread = np.max([norm(cross(body[:, i], body[:, i - 1])) for i in range(3)], axis=0)
    rows = spread > _LEAST_SPREAD
    if not rows.any():
        return CoarseAttitude(np.empty(0), np.empty((0, 3)))
    here, body = Observer(orbit, packets["time_us"][rows]), body[rows]
    field = magnetic.field_t(here.position_m, frames.earth_frame(here.time_us), here.time_us)
    reference = unit(np.stack([here.disc("earth").offset_m, here.sun, field], axis=1))

    errors, scanner = craft.errors, craft.earth_scanner
    sun, magnetometer = craft.coarse_sun_sensor, craft.magnetometer
    field_noise_nt = magnetometer.noise_nt if magnetometer else 1
    sigmas = np.broadcast_arrays(
        math.radians(math.hypot(scanner.noise_deg if scanner else 1, errors.earth_scanner_deg)),
        math.radians(math.hypot(sun.noise_deg if sun else 1, errors.coarse_sun_deg)),
        1e-9 * math.hypot(field_noise_nt, errors.magnetometer_nt) / norm(field),
    )
    weights = norm(body) / np.maximum(np.stack(sigmas, axis=1), _FLOOR_RAD) ** 2
    to_body = quest(rotations.apply(to_orbit(here)[:, None], reference), body, weights)
    return CoarseAttitude(here.time_us, local.roll_pitch_yaw(to_body))
