"""The housekeeping, matched to the ticks."""

import numpy as np

from sim.astro.arrays import Floats
from sim.record import Block


def last_packet(block: Block) -> tuple[np.void, int] | None:
    """The last that was made by the block's last tick, if any, and the row of its tick in the truth."""
    packets, last_us = block.telemetry.housekeeping, int(block.truth.time_us[-1])
    made = np.flatnonzero(packets["time_us"] <= last_us)
    if not len(made):
        return None
    packet = packets[made[-1]]
    return packet, block.truth.during(int(packet["time_us"]), last_us).start


class Held:
    """One field, held from each packet to the next. A packet follows every command and event."""

    def __init__(self, field: str, before: float = 0.0) -> None:
        """`before` is its value until the first packet."""
        self._field, self.last = field, before

    def at_ticks(self, block: Block) -> Floats:
        """Takes each block in turn."""
        if self._field == "instruments_percent" and block.truth.instruments_percent.size:
            self.last = float(block.truth.instruments_percent[-1, 0])  # flight code sets it
            return block.truth.instruments_percent[:, 0]
        packets = block.telemetry.housekeeping
        values = np.append(self.last, packets[self._field]).astype(np.float64)
        self.last = float(values[-1])
        if (values == values[0]).all():
            return np.full(len(block.truth), values[0])
        return values[np.searchsorted(packets["time_us"], block.truth.time_us, side="right")]
