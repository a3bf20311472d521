"""What the product asks for, before the onboard limiter cuts it down."""

from collections.abc import Iterator

import numpy as np

from sim.astro.arrays import Floats, norm
from sim.checks.base import Flight, LimitCheck, Samples
from sim.record import Block
from sim.trace import Plot

_ROUNDING = 1e-6  # as on board: asking for the limit itself is allowed


def _asked(peaks_rad: Floats, limit: float) -> Floats:
    asked = np.degrees(peaks_rad)
    return np.where((asked > limit) & (asked <= limit * (1 + _ROUNDING)), limit, asked)


class Rate(LimitCheck):
    name = "rate"
    unit = "deg/s"
    title = "The rate asked for"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._flown = flight.trace("flown")

    def measure(self, block: Block) -> Iterator[Samples]:
        self._flown.add(block.truth.time_us, np.degrees(norm(block.truth.rate_body_rad_s)))
        packets, limit = block.telemetry.housekeeping, self.craft.limits.rate_deg_s
        yield packets["time_us"], _asked(packets["asked_rate_rad_s"], limit), limit

    def plots(self) -> list[Plot]:
        (plot,) = super().plots()
        plot.traces[0].label = "asked"
        return [
            Plot(
                "The rate asked for, and flown", self.unit, [self._flown, *plot.traces], plot.limits
            )
        ]


class Acceleration(LimitCheck):
    name = "acceleration"
    unit = "deg/s²"
    title = "The acceleration asked for"

    def measure(self, block: Block) -> Iterator[Samples]:
        packets, limit = block.telemetry.housekeeping, self.craft.limits.acceleration_deg_s2
        yield packets["time_us"], _asked(packets["asked_acceleration_rad_s2"], limit), limit
