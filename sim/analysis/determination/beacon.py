"""Attitude from tracking a ground beacon, and the mounting offset that it reveals."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sim.analysis.determination import solvers
from sim.analysis.determination.coarse import Angles, to_orbit
from sim.astro import local, rotations
from sim.astro.arrays import Floats, floats
from sim.astro.bodies import Observer, Site
from sim.astro.globes import BY_NAME
from sim.astro.orbits import Orbit
from sim.ground import optics

PIECE_S = 5.0
_STUDY_SIGMA_RAD = math.radians(0.002)
_SITE_ERROR_M, _ORBIT_ERROR_M = 500, 1500
Solver = Callable[[Floats, Floats, float], solvers.Solution]


@dataclass(frozen=True)
class Pass:
    """The beacon's direction at each time: computed in the orbit frame, and seen by the instrument."""

    time_us: Floats
    computed: Floats
    seen: Floats
    sigma_rad: float

    @classmethod
    def of(cls, orbit: Orbit, site: Site, frames: NDArray[np.void], sigma_rad: float) -> "Pass":
        """From MIRROR packets that were made with the door open."""
        frames = frames[frames["count"] > 0]
        seen = optics.sight(floats(frames["angles_rad"]), floats(frames["centroids"][:, :2]), None)
        return cls(
            floats(frames["time_us"]), _computed(orbit, site, frames["time_us"]), seen, sigma_rad
        )

    def pieces(self, solver: Solver = solvers.exact) -> Iterator[tuple[float, solvers.Solution]]:
        """The instrument's attitude in each piece that can be solved, with its middle time."""
        number = (self.time_us - self.time_us[:1]) // (PIECE_S * 1e6)
        for rows in np.split(np.arange(len(number)), np.flatnonzero(np.diff(number)) + 1):
            with suppress(solvers.Unsolvable):
                solution = solver(self.computed[rows], self.seen[rows], self.sigma_rad)
                yield float(self.time_us[rows].mean()), solution

    def mounting_offset(self, sensed: Angles) -> solvers.Solution:
        """The instrument's turn from the attitude sensors' frame, over the whole pass.

        Unlike the pieces, this does not take the attitude as still, which costs them their accuracy
        about the line of sight. The covariance leaves out the attitude sensors' own errors.
        Raises Unsolvable if the pass is too short.
        """
        in_body = rotations.apply(local.orbit_to_body(sensed(self.time_us)), self.computed)
        return solvers.exact(in_body, self.seen, self.sigma_rad)


def _computed(orbit: Orbit, site: Site, time_us: NDArray[np.generic]) -> Floats:
    here = Observer(orbit, time_us)
    return rotations.apply(to_orbit(here), here.direction(site))


def sensitivities(orbit: Orbit, site: Site, time_us: Floats) -> dict[str, tuple[Floats, Floats]]:
    """The paper's study: on a perfect pass, one error at a time. Gives each piece's time and angles."""
    true = _computed(orbit, site, time_us)
    perfect = Pass(time_us, true, true, _STUDY_SIGMA_RAD)
    half_km = math.degrees(_SITE_ERROR_M / BY_NAME[site.body].radius_m)
    north = replace(site, latitude_deg=site.latitude_deg + half_km)
    east = replace(
        site, longitude_deg=site.longitude_deg + half_km / math.cos(math.radians(site.latitude_deg))
    )
    ahead = Observer(orbit, time_us)
    speed = np.linalg.norm(ahead.velocity_m_s, axis=-1)
    ahead.position_m, ahead.velocity_m_s = orbit.state(time_us + _ORBIT_ERROR_M * 1e6 / speed)

    def misread(error_deg: list[float]) -> Floats:
        return optics.sight(
            optics.mirror_angles(true) + np.radians(error_deg), np.zeros((len(true), 2)), None
        )

    trials = {
        "beacon 0.5 km north": replace(perfect, computed=_computed(orbit, north, time_us)),
        "beacon 0.5 km east": replace(perfect, computed=_computed(orbit, east, time_us)),
        "orbit 1.5 km ahead": replace(
            perfect, computed=rotations.apply(to_orbit(ahead), ahead.direction(site))
        ),
        "mirror 0.01° about X": replace(perfect, seen=misread([0.01, 0])),
        "mirror 0.01° about Y": replace(perfect, seen=misread([0, 0.01])),
    }
    solved = {name: list(trial.pieces()) for name, trial in trials.items()}
    return {
        name: (floats([when for when, _ in pieces]), floats([s.angles_rad for _, s in pieces]))
        for name, pieces in solved.items()
        if pieces
    }
