"""The C flight core as a Python object."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyfsw._native import ffi, lib
from pyfsw.ccsds import sequence_control
from pyfsw.commands import Command
from pyfsw.dictionary import EVENTS, by_code
from pyfsw.tables import StoredCommand, Table
from pyfsw.telemetry import Telemetry

__all__ = ["Actuators", "FlightComputer", "Refused", "SnapshotError"]

_EVENTS = by_code(EVENTS)
_WHEELS: int = lib.FSW_MAX_WHEELS
_TRACKERS: int = lib.FSW_MAX_TRACKERS
_GYRO, _FINE_SUN = 1 << lib.PYFSW_GYRO, 1 << lib.PYFSW_FINE_SUN
_MAGNETOMETER = 1 << lib.PYFSW_MAGNETOMETER
_FIRST_TRACKER = 1 << lib.PYFSW_TRACKER
_WHEEL_BITS = [((1 << count) - 1) << lib.PYFSW_WHEEL for count in range(_WHEELS + 1)]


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

    def _doubles(self, name: str, count: int) -> NDArray[np.float64]:
        return np.frombuffer(self._raw, np.float64, count, _ACTUATOR_OFFSETS[name])

    @property
    def wheel_torque_nm(self) -> NDArray[np.float64]:
        """On each of eight wheels, about its axis; zero for those that do not exist."""
        return self._doubles("wheel_torque_nm", _WHEELS)

    @property
    def dipole_am2(self) -> NDArray[np.float64]:
        """Of the magnetic torquers, in body axes."""
        return self._doubles("dipole_am2", 3)

    @property
    def thruster_s(self) -> NDArray[np.float64]:
        """How long to fire about each body axis in this tick; signed."""
        return self._doubles("thruster_s", 3)

    @property
    def engine_on(self) -> bool:
        """Whether the engine is to fire."""
        return bool(self._raw[_ACTUATOR_OFFSETS["engine_on"]])

    @property
    def articulation_rad(self) -> NDArray[np.float64]:
        """Of the engine: about X, then about the new Y."""
        return self._doubles("articulation_rad", 2)

    @property
    def array_angle_rad(self) -> float:
        """Of the solar arrays, about the body's Y axis."""
        return float(self._doubles("array_angle_rad", 1)[0])

    @property
    def shutters(self) -> int:
        """Bit n is set while camera n is open."""
        return int(self._raw[_ACTUATOR_OFFSETS["shutters"]])

    @property
    def mirror_rad(self) -> NDArray[np.float64]:
        """Of the line of sight: about X, then about the new Y."""
        return self._doubles("mirror_rad", 2)

    @property
    def door(self) -> str:
        """Where the mirror's door is to be: "closed", "open" or "mirror"."""
        return ("closed", "open", "mirror")[self._raw[_ACTUATOR_OFFSETS["door"]]]

    @property
    def instruments_percent(self) -> float:
        """The instruments' power, as a percentage of the full."""
        return float(self._doubles("instruments_percent", 1)[0])

    @property
    def door_rad(self) -> float:
        """The door's angle in the position "mirror"."""
        return float(self._doubles("door_rad", 1)[0])


_ACTUATOR_OFFSETS = {name: field.offset for name, field in ffi.typeof("fsw_actuators").fields}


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
        self._gyro = self._view("gyro_rad_s")
        self._fine_sun = self._view("fine_sun")
        self._magnetometer = self._view("magnetometer")
        self._coarse_sun, self._nadir = self._view("coarse_sun"), self._view("nadir")
        self._trackers = [self._view("inertial_to_tracker", i, size=4) for i in range(_TRACKERS)]
        stride = ffi.sizeof("fsw_scalar_sample")
        wheels = self._view("wheel_speed_rad_s", 0, size=_WHEELS, stride=stride)
        self._wheels = [wheels[:count] for count in range(_WHEELS + 1)]

    def _view(self, *sample: Any, size: int = 3, stride: int = 8) -> NDArray[np.float64]:
        offset = ffi.offsetof("fsw_sensors", *sample, "value")
        return np.ndarray(size, np.float64, ffi.buffer(self._sensors), offset, (stride,))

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

    def step(
        self,
        gyro_rad_s: ArrayLike | None = None,
        *,
        wheel_speeds_rad_s: Sequence[float] | NDArray[np.float64] = (),
        trackers: Sequence[ArrayLike | None] = (),
        fine_sun: ArrayLike | None = None,
        magnetometer_t: ArrayLike | None = None,
        coarse_sun: ArrayLike | None = None,
        nadir: ArrayLike | None = None,
        sun_clear: Sequence[float | None] = (),
        mirror_rad: ArrayLike | None = None,
        centroids: ArrayLike | None = None,
        temperature_c: float | None = None,
        articulation_rad: ArrayLike | None = None,
        trackers_off: int = 0,
        age_us: int = 0,
    ) -> Actuators:
        """Runs one tick on these samples, taken `age_us` ago, and returns its commands to the
        hardware.

        Leave out a sensor that has no sample. `gyro_rad_s` is the mean rate over the last tick, in
        gyro axes. `wheel_speeds_rad_s` has each wheel's speed. `trackers` has for each the
        quaternion from EME2000 to its own axes, or None; `trackers_off` has a bit for each that has
        no power. `fine_sun`, `coarse_sun` and `nadir` are directions in body axes, and
        `magnetometer_t` is the field there, in tesla.

        `sun_clear` is True for each camera whose sensor sees no Sun. `centroids` has a row of x/z
        and y/z for each, the brightest first. `mirror_rad` and `articulation_rad` are the two
        measured angles of the mirror and of the engine. `temperature_c` is the thermometer's.

        Raises ValueError for a sample of the wrong shape, or more sensors than the computer reads.
        """
        wheels, tracking = len(wheel_speeds_rad_s), len(trackers)
        if wheels > _WHEELS or tracking > _TRACKERS:
            raise ValueError(
                f"the computer reads at most {_WHEELS} wheels and {_TRACKERS} trackers"
            )
        present = _WHEEL_BITS[wheels]
        if wheels:
            self._wheels[wheels][...] = wheel_speeds_rad_s
        if gyro_rad_s is not None:
            self._gyro[...] = gyro_rad_s
            present |= _GYRO
        if fine_sun is not None:
            self._fine_sun[...] = fine_sun
            present |= _FINE_SUN
        if magnetometer_t is not None:
            self._magnetometer[...] = magnetometer_t
            present |= _MAGNETOMETER
        if tracking:  # even an empty loop is a measurable part of a step
            for index, sample in enumerate(trackers):
                if sample is not None:
                    self._trackers[index][...] = sample
                    present |= _FIRST_TRACKER << index
        if coarse_sun is not None:
            self._coarse_sun[...] = coarse_sun
            present |= 1 << lib.PYFSW_COARSE_SUN
        if nadir is not None:
            self._nadir[...] = nadir
            present |= 1 << lib.PYFSW_NADIR
        if temperature_c is not None:
            self._sensors.temperature_c.value = temperature_c
            present |= 1 << lib.PYFSW_TEMPERATURE
        if articulation_rad is not None:
            self._view("articulation_rad", size=2)[...] = articulation_rad
            present |= 1 << lib.PYFSW_ARTICULATION
        if trackers_off:
            present |= (trackers_off & 0xFF) << lib.PYFSW_TRACKERS_OFF
        if len(sun_clear) or mirror_rad is not None or centroids is not None:
            present |= self._payload(sun_clear, mirror_rad, centroids)
        self._step(self._harness, present, age_us)
        return Actuators(self._actuator_bytes[:])

    def _payload(
        self,
        sun_clear: Sequence[float | None],
        mirror_rad: ArrayLike | None,
        centroids: ArrayLike | None,
    ) -> int:
        present, seen = 0, np.reshape(np.asarray(() if centroids is None else centroids), (-1, 2))
        if len(sun_clear) > lib.FSW_MAX_CAMERAS or len(seen) > lib.FSW_MAX_CENTROIDS:
            raise ValueError("the computer reads at most 8 cameras and 8 centroids")
        for index, clear in enumerate(sun_clear):
            if clear is not None:
                self._sensors.sun_clear[index].value = float(clear)
                present |= 1 << lib.PYFSW_SHUTTER + index
        if mirror_rad is not None:
            self._view("mirror_rad", size=2)[...] = mirror_rad
            present |= 1 << lib.PYFSW_MIRROR
        if centroids is not None:
            self._sensors.centroids.count, self._sensors.centroids.value = len(seen), seen.tolist()
            present |= 1 << lib.PYFSW_CENTROIDS
        return present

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
