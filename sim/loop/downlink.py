"""Telemetry on its way to the ground, with the clock that timed it."""

from pyfsw import ccsds

_TIME = slice(ccsds.HEADER_BYTES + 1, ccsds.HEADER_BYTES + 9)


class Downlink:
    """Packets in stretches, in each of which the onboard clock was a fixed time ahead."""

    def __init__(self) -> None:
        self._stretches: list[tuple[list[bytes], int]] = []

    def add(self, packets: bytes, clock_ahead_us: int) -> None:
        if self._stretches and self._stretches[-1][1] == clock_ahead_us:
            self._stretches[-1][0].append(packets)
        else:
            self._stretches.append(([packets], clock_ahead_us))

    def cut(self, time_us: int) -> None:
        """Discards the packets made at or after this true time."""
        for pieces, ahead_us in self._stretches:
            pieces[:] = [
                packet
                for _, packet in ccsds.split(b"".join(pieces))
                if int.from_bytes(packet[_TIME]) - ahead_us < time_us
            ]

    @property
    def stream(self) -> bytes:
        return b"".join(piece for pieces, _ in self._stretches for piece in pieces)

    @property
    def clock(self) -> tuple[tuple[int, int], ...]:
        """As `Block.clock`."""
        return tuple((sum(map(len, pieces)), ahead_us) for pieces, ahead_us in self._stretches)
