"""Yaw from the times at which a scanned star crosses the camera's centre line."""

import numpy as np
from numpy.typing import NDArray

from sim.analysis.determination.coarse import Angles, to_orbit
from sim.analysis.determination.packets import DOOR_AS_MIRROR, YAW_PATTERN
from sim.astro import local, rotations
from sim.astro.arrays import Floats, floats
from sim.astro.bodies import Observer, Target
from sim.astro.orbits import Orbit
from sim.ground import optics

_SAME_STAR = np.radians(0.3)  # the most that a centroid moves between frames
_WIDEST_MISS = np.radians(2.5)  # beyond the attitude sensors' yaw error, it is another star


def scanned_yaws(
    orbit: Orbit, star: Target, frames: NDArray[np.void], sensed: Angles
) -> tuple[Floats, Floats]:
    """Each crossing's time, and the instrument's yaw in rad, from MIRROR packets.

    The star must be the brightest in its field. With no crossing, both arrays are empty.
    At a crossing the scan has just made up for the error in yaw, so the mirror's angles then give
    the star's bearing. Roll and pitch, which matter little near the orbit normal, are the sensors'.
    """
    frames = frames[(frames["pattern"] == YAW_PATTERN) & (frames["count"] > 0)]
    times, spots = floats(frames["time_us"]), floats(frames["centroids"][:, :2])
    x, steps = spots[:, 0], np.diff(times)
    same_star = np.abs(np.diff(spots, axis=0)).max(axis=1, initial=0) < _SAME_STAR
    no_gap = steps <= steps.min(initial=np.inf)
    crosses = (x[:-1] < 0) != (x[1:] < 0)
    before = np.flatnonzero(same_star & no_gap & crosses)
    if not len(before):
        return np.empty(0), np.empty(0)
    part = x[before] / (x[before] - x[before + 1])

    def at_crossing(values: Floats) -> Floats:
        return floats(values[before].T + part * (values[before + 1] - values[before]).T).T

    door = floats(frames["door_rad"][before]) if frames["door"][0] == DOOR_AS_MIRROR else None
    seen = optics.sight(at_crossing(floats(frames["angles_rad"])), at_crossing(spots), door)
    here = Observer(orbit, at_crossing(times))
    angles = sensed(here.time_us)
    level = rotations.apply(
        rotations.then(to_orbit(here), local.orbit_to_body(angles * [1, 1, 0])),
        here.direction(star),
    )
    yaws = np.angle((seen[:, 0] + 1j * seen[:, 1]) / (level[:, 0] + 1j * level[:, 1]))
    plausible = np.cos(yaws - angles[:, 2]) > np.cos(_WIDEST_MISS)
    return here.time_us[plausible], yaws[plausible]
