"""Attitude from star patterns, the enhancement of the sensors' attitude, and the field on the sky."""

import math
from dataclasses import dataclass

import erfa
import numpy as np
from numpy.typing import NDArray

from sim.analysis.determination import patterns, solvers
from sim.analysis.determination.coarse import Angles, to_orbit
from sim.analysis.determination.packets import DOOR_AS_MIRROR
from sim.astro import local, rotations
from sim.astro.arrays import Floats, floats, unit
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.astro.stars import Stars
from sim.ground import optics
from sim.spec.payload import Mirror
from sim.trace import Figure, Series

_LEAST_SIGMA_DEG = 0.001
_MOST_FRAMES = 40
_MAP_FIELDS = 1.2  # the radius of a star map, in widths of the field
_OUTLINE = [0, 1, 2, 3, 0]  # round the four corners


def ra_dec_deg(directions: Floats) -> tuple[Floats, Floats]:
    ra, dec = erfa.c2s(directions)
    return np.degrees(ra) % 360, np.degrees(dec)


def sigma_rad(mirror: Mirror) -> float:
    """No less than the aberration that the catalogue's directions leave out."""
    return math.radians(max(mirror.noise_deg, _LEAST_SIGMA_DEG))


@dataclass(frozen=True)
class Frame:
    """One MIRROR packet."""

    orbit: Orbit
    mirror: Mirror
    packet: np.void

    @property
    def time_us(self) -> int:
        return int(self.packet["time_us"])

    def sight(self, centroids: Floats) -> Floats:
        door = float(self.packet["door_rad"]) if self.packet["door"] == DOOR_AS_MIRROR else None
        return optics.sight(floats(self.packet["angles_rad"]), centroids, door)

    @property
    def seen(self) -> Floats:
        return self.sight(floats(self.packet["centroids"]).reshape(-1, 2)[: self.packet["count"]])

    def to_instrument(self, angles_rad: Floats) -> Floats:
        return rotations.then(
            to_orbit(Observer(self.orbit, self.time_us)), local.orbit_to_body(angles_rad)
        )

    def corners(self, angles_rad: Floats) -> Floats:
        """Of the tracker camera's field in EME2000, for this roll, pitch and yaw."""
        half = np.tan(np.radians(self.mirror.tracker_field_deg) / 2)
        box = half * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        return rotations.unapply(self.to_instrument(angles_rad), self.sight(box))

    def solve(self, sky: Stars, guess_rad: Floats) -> tuple[solvers.Solution, int] | None:
        """The instrument's attitude, with any error of the door in its roll; and the stars used.

        `guess_rad` is a roll, pitch and yaw that is good to a few degrees. None if there is no match.
        """
        reach = math.radians(math.hypot(*self.mirror.tracker_field_deg)) / 2 + patterns.DOUBT_RAD
        candidates = sky.near(unit(self.corners(guess_rad).sum(axis=0)), reach)
        guessed = rotations.unapply(self.to_instrument(guess_rad), self.seen)
        if not (found := patterns.match(guessed, candidates, sigma_rad(self.mirror))):
            return None
        in_orbit = rotations.apply(
            self.to_instrument(np.zeros(3)), candidates.directions[found.stars]
        )
        try:
            solution = solvers.exact(in_orbit, self.seen[found.centroids], sigma_rad(self.mirror))
        except solvers.Unsolvable:
            return None
        return solution, len(found.stars)

    def star_map(
        self, title: str, sky: Stars, calculated_rad: Floats, actual_rad: Floats | None
    ) -> Figure:
        """On a plane that touches the sky at the calculated field's centre."""
        centre = unit(self.corners(calculated_rad).sum(axis=0))
        ra, dec = (float(angle) for angle in ra_dec_deg(centre))
        east = np.array([-math.sin(math.radians(ra)), math.cos(math.radians(ra)), 0.0])
        axes = np.array([east, np.cross(centre, east)])

        def flat(directions: Floats) -> tuple[Floats, Floats]:
            x, y = np.degrees(axes @ directions.T / (directions @ centre))
            return x, y

        near = sky.near(centre, _MAP_FIELDS * math.radians(max(self.mirror.tracker_field_deg)))
        dot_sizes = np.clip(7.5 - 0.7 * near.magnitudes, 1, 7)
        series = [
            Series("catalogue", *flat(near.directions), "dots", dot_sizes),
            Series("calculated field", *flat(self.corners(calculated_rad)[_OUTLINE]), "dashed"),
        ]
        if actual_rad is not None:
            centroids = rotations.unapply(self.to_instrument(actual_rad), self.seen)
            series.append(Series("actual field", *flat(self.corners(actual_rad)[_OUTLINE])))
            series.append(Series("centroids", *flat(centroids), "rings"))
        return Figure(
            f"{title}: degrees north of Dec {dec:.3f}°",
            f"degrees east of RA {ra:.3f}°",
            series,
            is_sky=True,
        )


def sample_frames(orbit: Orbit, mirror: Mirror, packets: NDArray[np.void]) -> list[Frame]:
    """A few of the MIRROR packets, evenly spaced."""
    stride = max(math.ceil(len(packets) / _MOST_FRAMES), 1)
    return [Frame(orbit, mirror, packet) for packet in packets[::stride]]


def enhanced(sensed: Angles, time_us: int, solved_rad: Floats) -> Angles:
    """The smoothed attitude, moved throughout by the error that one frame showed."""
    correction = rotations.between(
        local.orbit_to_body(sensed(time_us)), local.orbit_to_body(solved_rad)
    )
    return lambda times: local.roll_pitch_yaw(
        rotations.then(local.orbit_to_body(sensed(times)), correction)
    )
