"""The sensors and actuators of the compiled core, read from fsw/devices.def."""

import sys
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from pyfsw._native import ffi, lib


class Device(NamedTuple):
    """One entry of fsw/devices.def, which says what these mean. Those that it lacks are empty."""

    kind: str
    member: str
    shape: str
    text: str
    argument: str
    key: str
    part: str
    unit: str
    sound: str
    choices: str
    number: int
    most: int
    """The most units of a set of sensors, or the length of an actuator's array; else 0."""


def _plain(value: Any) -> Any:
    if isinstance(value, int):
        return value
    # Python matches a keyword argument far faster if its name is interned.
    return sys.intern(ffi.string(value).decode()) if value else ""


def _read() -> Iterator[Device]:
    for index in count():
        if not (entry := lib.pyfsw_devices(index)):
            return
        yield Device(*(_plain(getattr(entry, name)) for name in Device._fields))


_DEVICES = list(_read())
_LEADING = {"gyro_rad_s": -3, "wheel_speeds_rad_s": -2, "trackers": -1}
SENSORS = sorted(
    (device for device in _DEVICES if device.kind == "sensor"),
    key=lambda sensor: _LEADING.get(sensor.argument, 0),
)
"""In the order of the arguments of `FlightComputer.step`."""
(STATUS,) = (device for device in _DEVICES if device.kind == "status")
ACTUATORS = [device for device in _DEVICES if device.kind == "actuator"]
