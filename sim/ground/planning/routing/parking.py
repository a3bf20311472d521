"""Attitudes in which the spacecraft can be left at the end of a plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sim.astro import frames, time
from sim.astro.arrays import Floats, Ints, unit
from sim.ground.planning.profiles.constraints import Breach, Sky, breaches, clearest, cosine_among
from sim.ground.planning.routing.router import Pace, Router, Stops
from sim.ground.planning.span import OrbitSpan
from sim.spec.spacecraft import Spacecraft

_CANDIDATES, _MOST_KEPT = 1500, 100
_SKY_STEP_DEG = 2.0
_EARLY_US = 30 * time.SECOND  # at rest this long before the end, if the gap allows
_OFF_SUN_COST = 3.0


def held_breaches(
    craft: Spacecraft, sky: Sky, attitudes: Floats, margin_deg: float = 0.0
) -> list[Breach]:
    """Of the limits that harm the spacecraft, for attitudes that stand still."""
    found = breaches(craft, sky, cosine_among(attitudes.reshape(1, -1, 4)), margin_deg)
    return [breach for breach in found if breach.kind in ("never", "sustained")]


def held_blinding(craft: Spacecraft, sky: Sky, attitudes: Floats) -> list[Breach]:
    """Of the limit on the trackers' outage, likewise. It is kept only as far as the plan's end."""
    found = breaches(craft, sky, cosine_among(attitudes.reshape(1, -1, 4)))
    return [breach for breach in found if breach.kind == "blind"]


class Parking:
    """The last stage of a plan: at rest by the end of `gap`, and clear until `until_us`.

    Its first choice is the SUN frame.
    """

    def __init__(self, craft: Spacecraft, gap: OrbitSpan, until_us: int, pace: Pace) -> None:
        early_us = min(_EARLY_US, (gap.stop_us - gap.start_us) // 10)
        self.craft, self.gap = craft, replace(gap, stop_us=gap.stop_us - early_us)
        self.router, self._until_us = Router(craft, self.gap, pace), until_us

    @cached_property
    def _candidates(self) -> Stops:
        sun = frames.sun_frame(self.gap.observer(self.gap.stop_us).sun)
        others = unit(np.random.default_rng(0).normal(size=(_CANDIDATES, 4)))
        return Stops.at(sun, self.gap.stop_us) + Stops.at(others, self.gap.stop_us, _OFF_SUN_COST)

    @cached_property
    def _clear(self) -> Ints:
        after = replace(self.gap, start_us=self.gap.stop_us, stop_us=self._until_us)
        times, attitudes = after.times(_SKY_STEP_DEG), self._candidates.attitude
        sky = Sky.of(after.observer(times))
        clear = clearest(
            lambda m: held_breaches(self.craft, sky, attitudes, m), times, len(attitudes)
        )
        for breach in held_blinding(self.craft, sky.rows(slice(1)), attitudes[clear]):
            if not breach.where.all():  # a tracker is to see at the end, if one can
                clear = clear[~breach.where[0]]
        return clear[:_MOST_KEPT]

    @property
    def arrivals(self) -> Stops:
        return self._candidates[self._clear]

    @property
    def departures(self) -> Stops:
        return self.arrivals

    def is_on_sun(self, option: int) -> bool:
        return bool(self._clear[option] == 0)
