"""The stretch of orbit that a plan covers."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit


@dataclass(frozen=True)
class OrbitSpan:
    orbit: Orbit
    start_us: int
    stop_us: int

    def observer(self, time_us: ArrayLike) -> Observer:
        """The spacecraft at these times, which need not be within the span."""
        return Observer(self.orbit, time_us)
