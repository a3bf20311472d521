"""Matches a frame's centroids to the catalogue, given an attitude that is good to a few degrees."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sim.analysis.determination.solvers import quest
from sim.astro import rotations
from sim.astro.arrays import Floats, Ints, angle_between, cross, unit
from sim.astro.stars import Stars

FEWEST_STARS = 4
"""Three stars fit somewhere by chance about once in a thousand frames; four, practically never."""
DOUBT_RAD = np.radians(4.0)
_PAIRS_OF_BRIGHTEST = 4
_TOLERANCE_SIGMAS = 4
# In tolerances: the shortest pair that fixes a turn, the miss allowed before the fit to all the
# stars, and the most by which two matches may differ and still be one attitude.
_SHORTEST_PAIR, _ROUGH_MISS, _SAME_ATTITUDE = 20, 3, 5
_LARGEST_TURN_RAD = 1.5 * DOUBT_RAD


@dataclass(frozen=True)
class Match:
    centroids: Ints
    stars: Ints
    """Indexes into the candidates, one for each of those centroids."""
    guess_to_true: Floats
    """Takes a centroid's guessed direction to its star's."""


def _triads(first: Floats, second: Floats) -> Floats:
    middle, normal = unit(first + second), unit(cross(first, second))
    return rotations.from_axes(middle, cross(normal, middle), normal)


def _trials(guessed: Floats, stars: Floats, tolerance_rad: float) -> Floats:
    """Every small rotation that lays a pair of bright centroids on a pair of stars."""
    apart = angle_between(stars[:, None], stars[None])
    trials = []
    for a, b in combinations(guessed[:_PAIRS_OF_BRIGHTEST], 2):
        if (wanted := angle_between(a, b)) > _SHORTEST_PAIR * tolerance_rad:
            first, second = np.nonzero(np.abs(apart - wanted) < tolerance_rad)
            turns = rotations.then(
                _triads(a, b), rotations.inverse(_triads(stars[first], stars[second]))
            )
            trials.append(
                turns[rotations.angle_apart(rotations.IDENTITY, turns) < _LARGEST_TURN_RAD]
            )
    return np.concatenate([np.empty((0, 4)), *trials])


def _pairs(turned: Floats, stars: Floats, tolerance_rad: float) -> tuple[Ints, Ints]:
    """Each centroid's nearest star, if that is near enough and no other centroid's."""
    nearest = np.argmax(turned @ stars.T, axis=1)
    close = np.flatnonzero(angle_between(turned, stars[nearest]) < tolerance_rad)
    close = close[np.unique(nearest[close], return_index=True)[1]]
    return close, nearest[close]


def match(guessed: Floats, candidates: Stars, sigma_rad: float) -> Match | None:
    """`guessed` are the centroids' directions in EME2000, brightest first.

    None unless just one attitude puts enough of them, and nearly all, on stars.
    """
    if min(len(guessed), len(candidates.directions)) < FEWEST_STARS:
        return None
    stars, tolerance_rad = candidates.directions, _TOLERANCE_SIGMAS * sigma_rad
    needed = max(FEWEST_STARS, len(guessed) - len(guessed) // 4)
    trials = _trials(guessed, stars, tolerance_rad)
    turned = rotations.apply(trials[:, None], guessed)
    nearest_cosines = (turned @ stars.T).max(axis=-1, initial=-1)
    hits = (nearest_cosines > np.cos(_ROUGH_MISS * tolerance_rad)).sum(axis=-1)
    found = []
    for rough in turned[hits >= needed]:
        spots, which = _pairs(rough, stars, _ROUGH_MISS * tolerance_rad)
        turn = quest(guessed[spots], stars[which])
        spots, which = _pairs(rotations.apply(turn, guessed), stars, tolerance_rad)
        if len(spots) >= needed:
            found.append(Match(spots, which, quest(guessed[spots], stars[which])))
    if not found:
        return None
    best = max(found, key=lambda one: len(one.stars))
    spread = max(
        angle_between(
            rotations.apply(one.guess_to_true, guessed),
            rotations.apply(best.guess_to_true, guessed),
        ).max()
        for one in found
    )
    return best if spread < _SAME_ATTITUDE * tolerance_rad else None
