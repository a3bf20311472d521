"""The planner's own view of the constraints on attitude. The checks have theirs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sim.astro import rotations
from sim.astro.arrays import Bools, Floats, Ints, dot, floats
from sim.astro.bodies import Observer
from sim.astro.globes import OPAQUE
from sim.astro.windows import runs
from sim.spec.hardware import Tracker
from sim.spec.spacecraft import Spacecraft

MARGINS_DEG = (1.5, 0.5, 0.15, 0.03, 0.0)
"""The planner keeps the widest of these from every hard limit that the targets leave room for."""

Cosine = Callable[[Floats, Floats], Floats]
"""Dots a body vector with a direction at each time: a row per time, a column per attitude tried."""


def cosine_along(attitudes: Floats) -> Cosine:
    """For one attitude at each time, EME2000 to body."""

    def cosine(body: Floats, direction: Floats) -> Floats:
        return dot(rotations.unapply(attitudes, body), direction)[:, None]

    return cosine


def cosine_among(attitudes: Floats) -> Cosine:
    """For several attitudes at each time: a row per time, or one row for all times."""

    def cosine(body: Floats, direction: Floats) -> Floats:
        return dot(rotations.unapply(attitudes, body), direction[:, None])

    return cosine


@dataclass(frozen=True)
class Breach:
    """One constraint, and where it is broken: a row per time, a column per attitude tried."""

    text: str
    kind: Literal["never", "sustained", "blind", "avoid"]
    where: Bools
    allowed_s: float = 0.0


def first_fault(found: list[Breach], time_us: Ints) -> tuple[int, Breach] | None:
    """For one attitude at each time: the row from which a breach first outlasts what is allowed."""
    faults = [
        (first, index)
        for index, breach in enumerate(found)
        for first, end in runs(breach.where[:, 0])
        if (time_us[end - 1] - time_us[first]) / 1e6 >= breach.allowed_s
    ]
    if not faults:
        return None
    row, index = min(faults)
    return row, found[index]


def faulty(found: list[Breach], time_us: Ints, columns: int) -> Bools:
    """For each of the attitudes tried, whether a breach outlasts what is allowed."""
    result, since_s = np.zeros(columns, bool), ((time_us - time_us[0]) / 1e6)[:, None]
    for breach in found:
        if not breach.allowed_s:
            result |= breach.where.any(axis=0)
        elif breach.allowed_s <= since_s[-1, 0]:
            last_clear_s = np.maximum.accumulate(np.where(breach.where, 0.0, since_s))
            result |= (since_s - last_clear_s >= breach.allowed_s).any(axis=0)
    return result


def clearest(found_at: Callable[[float], list[Breach]], time_us: Ints, columns: int) -> Ints:
    """The attitudes tried that keep the widest margin that any keeps; none if all break a limit.

    `found_at` gives the breaches for a margin in degrees.
    """
    for margin_deg in MARGINS_DEG:
        clear = np.flatnonzero(~faulty(found_at(margin_deg), time_us, columns))
        if len(clear):
            break
    return clear


@dataclass(frozen=True)
class Sky:
    """What the spacecraft sees at each time. Directions are unit vectors in EME2000."""

    sun: Floats
    limbs: Floats
    """By time and then by body of `OPAQUE`: its direction, and its apparent radius in rad."""
    sunlit: Bools

    @classmethod
    def of(cls, here: Observer) -> "Sky":
        discs = [here.disc(globe.name) for globe in OPAQUE]
        limbs = [np.concatenate([d.direction, d.radius_rad[..., None]], axis=-1) for d in discs]
        return cls(here.sun, np.stack(limbs, axis=-2), here.sunlight_depth() > 0)

    @property
    def discs(self) -> dict[str, tuple[Floats, Floats]]:
        """The direction and the radius of each of those, by its name."""
        limbs = self.limbs
        return {g.name: (limbs[..., n, :3], limbs[..., n, 3]) for n, g in enumerate(OPAQUE)}

    def rows(self, rows: Ints | slice) -> "Sky":
        return Sky(*(array[rows] for array in vars(self).values()))


def keep_out_breaches(
    craft: Spacecraft, sky: Sky, cosine: Cosine, margin_deg: float = 0.0
) -> list[Breach]:
    """One for each keep-out cone, widened by the margin, whether or not it is entered."""
    discs = {"sun": (sky.sun, np.zeros(1)), **sky.discs}
    found = []
    for name, cone in craft.keep_out.items():
        centre, radius_rad = discs[cone.body]
        angle = np.minimum(radius_rad + math.radians(cone.half_angle_deg + margin_deg), np.pi)
        where = cosine(floats(cone.axis), centre) > np.cos(angle)[:, None]
        text = f"keep-out axis {name} is within {cone.half_angle_deg:g}° of {cone.edge}"
        found.append(Breach(text, "never", where))
    return found


def breaches(craft: Spacecraft, sky: Sky, cosine: Cosine, margin_deg: float = 0.0) -> list[Breach]:
    """One for each constraint, tightened by the margin, whether or not it is broken."""
    lit = sky.sunlit[:, None]

    def within(axis: tuple[float, ...], centre: Floats, angle_deg: Floats | float) -> Bools:
        angle = np.radians(np.minimum(floats(angle_deg) + margin_deg, 180))
        return cosine(floats(axis), centre) > np.cos(angle).reshape(-1, 1)

    def blind(tracker: Tracker) -> Bools:
        sun_deg = max(tracker.sun_deg, tracker.field_deg / 2)
        where = within(tracker.boresight, sky.sun, sun_deg) & lit
        for name, (centre, radius_rad) in sky.discs.items():
            limb_deg, point_deg, from_point_deg = tracker.blinding(name)
            radius_deg = np.degrees(radius_rad)
            angle_deg: Floats | float = from_point_deg
            if (wide := radius_deg >= point_deg).any():
                angle_deg = np.where(wide, radius_deg + limb_deg, from_point_deg)
            where = where | within(tracker.boresight, centre, angle_deg)
        return where

    found = keep_out_breaches(craft, sky, cosine, margin_deg)
    for name, face in craft.faces.items():
        limits: list[tuple[Literal["never", "sustained", "avoid"], float | None, float]] = [
            ("never", face.never_above_deg, 0.0),
            ("sustained", face.sustained_above_deg, 60 * (face.sustained_min or 0)),
            ("avoid", face.warn_above_deg, math.inf),
        ]
        for kind, limit, allowed_s in limits:
            if limit is not None:
                where = within(face.normal, sky.sun, 90 - limit) & lit
                found.append(
                    Breach(f"the Sun is over {limit:g}° above face {name}", kind, where, allowed_s)
                )
    if (limit := craft.limits.sun_offpoint_deg) is not None:
        where = within((-1, 0, 0), sky.sun, 180 - limit)
        found.append(Breach(f"+X is over {limit:g}° from the Sun", "never", where))
    if craft.trackers and craft.limits.tracker_outage_min:
        each = [blind(tracker) for tracker in craft.trackers.values()]
        outage_s = 60 * craft.limits.tracker_outage_min
        found.append(
            Breach("every tracker is blind", "blind", np.logical_and.reduce(each), outage_s)
        )
    return found
