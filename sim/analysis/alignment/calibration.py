"""Alignment from samples that the Sun sensor and the trackers took together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.astro import rotations
from sim.astro.arrays import ARCSEC, Bools, Floats, cross, dot, floats, norm, unit
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.spec.spacecraft import Spacecraft

_UNSEEN_ARCSEC = 600.0  # a turn that is less certain than this has not been seen at all
GROUP_SAMPLES = 20
_GAP_STEPS = 2.5  # a step this many times the usual one is a gap
_TRACKER_SLOTS = 4  # in a FINE_SAMPLES packet
_PRESENT = 0.5  # a sample is of unit length, and a missing one is zero


@dataclass(frozen=True)
class Pairs:
    """What each sensor says the attitude is, as a small turn from one tracker's; in arcseconds.

    The last sensor is the Sun's. A weight is an inverse covariance, and zero where there is no sample.
    """

    time_us: Floats
    turns: Floats
    weights: Floats

    @classmethod
    def of(cls, craft: Spacecraft, orbit: Orbit, packets: NDArray[np.void]) -> "Pairs":
        """From FINE_SAMPLES packets, with the designed alignments."""
        trackers = list(craft.trackers.values())
        samples = floats(packets["trackers"]).reshape(-1, _TRACKER_SLOTS, 4)[:, : len(trackers)]
        present = np.column_stack([norm(samples) > _PRESENT, norm(packets["sun"]) > _PRESENT])
        rows = present.sum(axis=1) >= 2
        present = present[rows]
        times, sun = floats(packets["time_us"][rows]), unit(packets["sun"][rows])
        mounts = rotations.to_boresight_frame([tracker.boresight for tracker in trackers])
        attitudes = rotations.then(unit(samples[rows]), rotations.inverse(mounts))
        first = attitudes[np.arange(len(times)), np.argmax(present, axis=1)]
        expected = rotations.apply(first, Observer(orbit, times).sun) if len(times) else sun
        turns = rotations.to_turn(rotations.between(first[:, None], attitudes))
        turns = np.concatenate([turns, cross(sun, expected)[:, None]], axis=1) / ARCSEC

        def weight(axis: Floats, across: float, about: float) -> Floats:
            along = axis[..., :, None] * axis[..., None, :]
            return np.broadcast_to(
                (np.eye(3) - along) / across**2 + along / about**2, (len(times), 3, 3)
            )

        each = [
            weight(floats(t.boresight), t.noise_arcsec, t.about_sigma_rad / ARCSEC)
            for t in trackers
        ]
        sun_noise_arcsec = craft.fine_sun_sensor.noise_arcsec if craft.fine_sun_sensor else 1.0
        each.append(weight(sun, sun_noise_arcsec, np.inf))
        return cls(
            times,
            np.where(present[..., None], turns, 0.0),
            np.where(present[..., None, None], np.stack(each, axis=1), 0.0),
        )

    def rows(self, kept: Bools) -> "Pairs":
        return Pairs(self.time_us[kept], self.turns[kept], self.weights[kept])

    def differences(self) -> tuple[Floats, Floats]:
        """The trackers' pitch and yaw less the Sun sensor's, and their times.

        One tracker is poor about its boresight, so if there are several, two must have a sample.
        """
        present = np.asarray(self.weights.any(axis=(2, 3)))
        pairs = self.rows(
            present[:, -1] & (present[:, :-1].sum(axis=1) >= min(present.shape[1] - 1, 2))
        )
        weights, turns = pairs.weights[:, :-1], pairs.turns[:, :-1]
        joint = np.linalg.solve(
            weights.sum(axis=1), dot(weights, turns[..., None, :]).sum(axis=1)[..., None]
        )[..., 0]
        return pairs.time_us, floats(joint - pairs.turns[:, -1])[:, 1:]


def track_groups(time_us: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The means of runs of samples with no gap, twenty to a group: noise falls as the root of that."""
    if len(time_us) < 2:
        return time_us[:0], values[:0]
    steps = np.diff(time_us)
    unbroken = np.split(
        np.arange(len(time_us)), np.flatnonzero(steps > _GAP_STEPS * np.median(steps)) + 1
    )
    groups = np.concatenate(
        [run[: len(run) // GROUP_SAMPLES * GROUP_SAMPLES] for run in unbroken]
    ).reshape(-1, GROUP_SAMPLES)
    return time_us[groups].mean(axis=1), values[groups].mean(axis=1)


@dataclass(frozen=True)
class Calibration:
    turns_arcsec: Floats
    """A row per tracker, about body axes. Whatever cannot be seen is left at zero."""
    covariance: Floats
    """Of what can be seen; three rows and columns per tracker."""
    unseen: Floats
    """Each combination of turns that cannot, as a row of the same layout."""


def calibrate(pairs: Pairs) -> Calibration:
    """Least squares for every tracker's turn, with each sample's true attitude eliminated."""
    weights, count = pairs.weights, pairs.weights.shape[1] - 1
    spread = np.linalg.inv(weights.sum(axis=1))
    weighted_turns = dot(weights, pairs.turns[..., None, :])
    own, gains = weights[:, :count], weights[:, :count] @ spread[:, None]
    information = -np.einsum("siab,sjbc->iajc", gains, own, optimize=True)
    for index in range(count):
        information[index, :, index] += own[:, index].sum(axis=0)
    evidence = (
        weighted_turns[:, :count] - dot(gains, weighted_turns.sum(axis=1)[:, None, None])
    ).sum(axis=0)
    strengths, combinations = np.linalg.eigh(information.reshape(3 * count, 3 * count))
    seen = strengths > _UNSEEN_ARCSEC**-2
    covariance = combinations[:, seen] / strengths[seen] @ combinations[:, seen].T
    return Calibration(
        (covariance @ evidence.ravel()).reshape(count, 3), covariance, combinations[:, ~seen].T
    )
