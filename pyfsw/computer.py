"""The C flight core as a Python object."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyfsw import samples
from pyfsw._native import ffi, lib
from pyfsw.ccsds import sequence_control
from pyfsw.commands import Command
from pyfsw.devices import ACTUATORS, Device
from pyfsw.dictionary import EVENTS, by_code
from pyfsw.tables import StoredCommand, Table
from pyfsw.telemetry import Telemetry

__all__ = ["Actuators", "FlightComputer", "Refused", "SnapshotError"]

_EVENTS = by_code(EVENTS)

UNHEARD = frozenset(
    name for name in EVENTS if name.startswith("PACKET_") and name != "PACKET_REPEATED"
)
"""The refusals that come before a packet's sequence count is taken."""


class SnapshotError(ValueError):
    """A snapshot is damaged, or of an unknown version."""


class Refused(Exception):
    """The computer refused the command named `command`. `event` names the cause."""

    def __init__(self, command: str, event: str) -> None:
        super().__init__(command, event)
        self.command, self.event = command, event

    def __str__(self) -> str:
        meaning = EVENTS[self.event].text if self.event in EVENTS else "an unknown event"
        return f"{self.command} was refused with {self.event}: {meaning}"


class Actuators:
    """One tick's commands to the hardware."""

    __slots__ = ("_raw",)

    def __init__(self, raw: bytes) -> None:
        """`raw` is the bytes of an `fsw_actuators`. `FlightComputer.step` makes these."""
        self._raw = raw

    if TYPE_CHECKING:  # it has a property for each actuator of fsw/devices.def

        def __getattr__(self, name: str) -> Any: ...


def _command_property(actuator: Device) -> property:
    offset, choices = ffi.offsetof("fsw_actuators", actuator.member), actuator.choices.split()
    length = actuator.most
    readers: dict[str, Callable[[Actuators], Any]] = {
        "ARRAY": lambda self: np.frombuffer(self._raw, np.float64, length, offset),
        "REAL": lambda self: float(np.frombuffer(self._raw, np.float64, 1, offset)[0]),
        "BITS": lambda self: int(self._raw[offset]),
        "SWITCH": lambda self: bool(self._raw[offset]),
        "CHOICE": lambda self: choices[self._raw[offset]],
    }
    read = readers[actuator.shape]
    read.__doc__ = actuator.text
    return property(read)


for _actuator in ACTUATORS:
    setattr(Actuators, _actuator.member, _command_property(_actuator))


class FlightComputer:
    """One flight computer. Instances share nothing.

    Times are TAI microseconds since 1958; against a plant of your own, zero will do for a start.
    """

    def __init__(self, tick_s: float = 0.128, time_us: int = 0) -> None:
        """Boots a computer whose ticks are `tick_s` seconds apart, the first at `time_us`.

        Raises ValueError, which gives the ranges, if either is outside its own.
        """
        self._state = ffi.new("fsw_computer *")
        in_range = 0 < tick_s < 1000 and 0 <= time_us < 2**63
        self.tick_us: int = round(tick_s * 1e6) if in_range else 0
        if not (in_range and lib.fsw_init(self._state, time_us, self.tick_us)):
            raise ValueError(
                f"tick_s must be from {lib.FSW_MIN_TICK_US / 1e6} to {lib.FSW_MAX_TICK_US / 1e6} "
                f"and time_us from 0 to 9e15, not {tick_s} and {time_us}"
            )
        self._sequence = 0
        self._step = lib.pyfsw_step
        self._sensors, self._actuators = ffi.new("fsw_sensors *"), ffi.new("fsw_actuators *")
        self._harness = ffi.new("pyfsw_harness *", (self._state, self._sensors, self._actuators))
        self._actuator_bytes = ffi.buffer(self._actuators)
        self._drained = ffi.new("uint8_t[]", lib.FSW_TELEMETRY_BYTES)
        for name, place in samples.places(self._sensors).items():
            setattr(self, name, place)

    @property
    def time_us(self) -> int:
        """The time of the next tick."""
        return int(lib.fsw_time_us(self._state))

    def uplink(self, packet: bytes) -> str | None:
        """Gives the computer any bytes as one `packet`. Returns the event of a refusal, or None."""
        code = self._uplink(bytes(packet))
        refusal = (_EVENTS[code].name if code in _EVENTS else f"EVENT_{code}") if code else None
        if refusal not in UNHEARD:
            self._sequence = sequence_control(packet) + 1
        return refusal

    def _uplink(self, packet: bytes) -> int:
        return int(lib.pyfsw_uplink(self._state, packet, len(packet)))

    def packet(self, command: Command) -> bytes:
        """The bytes of `command` with the next sequence count, for `uplink`.

        Raises ValueError if one of its values does not fit its field.
        """
        self._sequence += 1
        return command.packet(self._sequence - 1)

    def send(self, command: Command) -> None:
        """Uplinks `command` with the next sequence count.

        Raises Refused if it does not run, and ValueError if one of its values does not fit its
        field.
        """
        if refusal := self.uplink(self.packet(command)):
            raise Refused(command.definition.name, refusal)

    def load(self, table: Table) -> None:
        """Loads, validates and activates `table`. Raises Refused at the first step that fails."""
        for command in table.commands():
            self.send(command)

    def schedule(self, commands: Iterable[StoredCommand]) -> None:
        """Stores `commands` for later: all of them, or none and raises Refused."""
        self.load(Table.schedule(commands))

    if TYPE_CHECKING:

        def step(self, gyro_rad_s: ArrayLike | None = None, **samples: Any) -> Actuators:
            """Runs one tick. It has an argument for each sensor of fsw/devices.def: see `help`."""

    else:
        step = samples.compile_step(Actuators)

    def drain(self) -> bytes:
        """Takes the queued telemetry packets. The queue holds some fifteen minutes of them."""
        size = lib.fsw_drain(self._state, self._drained, len(self._drained))
        return bytes(ffi.buffer(self._drained, size))

    def telemetry(self) -> Telemetry:
        """Takes the queued telemetry, decoded."""
        return Telemetry(self.drain())

    def save(self) -> bytes:
        """A snapshot of the whole state, which is the same on every processor."""
        out = ffi.new("uint8_t[]", lib.fsw_save(self._state, ffi.NULL, 0))
        return bytes(ffi.buffer(out, lib.fsw_save(self._state, out, len(out))))

    def restore(self, snapshot: bytes) -> None:
        """Continues from a `snapshot` that `save` made, bit for bit.

        Raises SnapshotError, and changes nothing, if it is damaged, is of a later version, or holds
        more than this build of the core can.
        """
        snapshot = bytes(snapshot)
        if not self._restore(snapshot):
            raise SnapshotError(
                "the snapshot is damaged, was made by a later pyfsw, or is too large for this build"
            )
        summary = lib.fsw_summarise_snapshot(snapshot, len(snapshot))
        self._sequence, self.tick_us = summary.next_sequence_count, summary.tick_us

    def _restore(self, snapshot: bytes) -> bool:
        return bool(lib.fsw_restore(self._state, snapshot, len(snapshot)))

    def close(self) -> None:
        """Ends the program behind a RemoteComputer. The built-in core has nothing to end."""

    def _entry_points(self) -> tuple[int, int, int]:
        """The addresses of the state, fsw_step and fsw_drain, for a loop that runs in C."""
        pointers = self._state, ffi.addressof(lib, "fsw_step"), ffi.addressof(lib, "fsw_drain")
        state, step, drain = (int(ffi.cast("uintptr_t", pointer)) for pointer in pointers)
        return state, step, drain
