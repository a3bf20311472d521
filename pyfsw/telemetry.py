"""Telemetry packets as numpy arrays."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from pyfsw import ccsds
from pyfsw.dictionary import COMMANDS, EVENTS, PACKETS, by_code

__all__ = ["Event", "Telemetry"]

_EVENTS, _COMMANDS = by_code(EVENTS), by_code(COMMANDS)


@dataclass(frozen=True)
class Event:
    """The event `name`, of some `severity`, at `time_us` by the onboard clock (TAI µs since 1958).

    `command` names the command that it concerns, if any. If that was `stored`, `id` is its label.
    What `detail` means for each event is in docs/dictionary.md.
    """

    time_us: int
    name: str
    severity: str
    """"info", "warning" or "refusal"."""
    command: str | None
    """The name of the command that it concerns."""
    stored: bool
    id: int
    detail: int

    @property
    def text(self) -> str:
        """What an event of this name means."""
        return EVENTS[self.name].text if self.name in EVENTS else "An unknown event."


@cache
def _dtypes(name: str) -> tuple[np.dtype[np.void], np.dtype[np.void]]:
    """A whole packet as it lies on the wire, and the part that users get, in native byte order."""
    fields = PACKETS[name].dtype.descr
    head = [("_apid", ">u2"), ("sequence", ">u2"), ("_length", ">u2"), ("_version", "u1")]
    wire = np.dtype([*head, ("time_us", ">i8"), *fields, ("_crc", ">u2")])
    return wire, np.dtype([("sequence", ">u2"), ("time_us", ">i8"), *fields]).newbyteorder("=")


@cache
def _sizes_by_apid() -> NDArray[np.int64]:
    """Zero for an APID that is no telemetry's."""
    sizes = np.zeros(ccsds.APIDS, np.int64)
    for kind in PACKETS.values():
        sizes[kind.code] = _dtypes(kind.name)[0].itemsize
    return sizes


class Telemetry:
    """A stream of packets. `telemetry["HOUSEKEEPING"]` is a structured array, a row per packet."""

    def __init__(self, stream: bytes) -> None:
        """`stream` is whole packets, end to end. Raises PacketError if it is damaged."""
        self.stream = stream
        self._bytes = np.frombuffer(bytes(stream), np.uint8)
        self._arrays: dict[str, NDArray[np.void]] = {}
        self._starts, self._apids, sizes = ccsds.locate(stream)
        if (unknown := _sizes_by_apid()[self._apids] != sizes).any():
            wrong = np.argmax(unknown)
            raise ccsds.PacketError(
                f"no telemetry has APID {self._apids[wrong]} and {sizes[wrong]} bytes"
            )
        if sizes.sum() < len(stream):
            list(ccsds.split(stream))  # to raise the reason

    def __getitem__(self, name: str) -> NDArray[np.void]:
        if name not in self._arrays:
            wire, native = _dtypes(name)
            places = max(len(self._bytes) - wire.itemsize + 1, 0)
            at_every_byte = np.ndarray(places, f"V{wire.itemsize}", self._bytes, strides=1)
            packets = at_every_byte[self._starts[self._apids == PACKETS[name].code]].view(wire)
            rows = packets[list(native.names or ())].astype(native)
            rows["sequence"] %= ccsds.SEQUENCE_COUNTS
            self._arrays[name] = rows
        return self._arrays[name]

    @property
    def housekeeping(self) -> NDArray[np.void]:
        """A row for each HOUSEKEEPING packet, in the units of docs/dictionary.md."""
        return self["HOUSEKEEPING"]

    @cached_property
    def events(self) -> list[Event]:
        """The events, in the order in which they were sent."""
        events = []
        for _, time_us, code, opcode, stored, label, detail in self["EVENT"].tolist():
            kind, command = _EVENTS.get(code), _COMMANDS.get(opcode)
            name, severity = (kind.name, kind.severity) if kind else (f"EVENT_{code}", "warning")
            about = command.name if command else None
            events.append(Event(time_us, name, severity, about, bool(stored), label, detail))
        return events
