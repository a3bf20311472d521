"""Between the arguments of `FlightComputer.step` and an `fsw_sensors`, for each declared sensor.

`step` is compiled from text, as a dataclass's `__init__` is. A loop over the sensors on each call
would cost more than the tick itself, and would hide the signature. `inspect.getsource` shows it.
"""

import linecache
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyfsw._native import ffi, lib
from pyfsw.devices import SENSORS, STATUS, Device

_LENGTHS = {"SCALAR": 1, "FLAG": 1, "ANGLES": 2, "VECTOR": 3, "DIRECTION": 3, "QUATERNION": 4}

_STEP = '''
def step(self, {first}, *, {others}) -> Actuators:
    """Runs one tick on these samples, taken `age_us` ago, and returns its commands to the
    hardware. Leave out a sensor that has no sample, or give None in its place in a list.

{arguments}

    Raises ValueError for a sample of the wrong shape, or more sensors than the computer reads.
    """
    present = 0
{stores}
    if {status}:
        present |= ({status} & 0xFF) << {status_bit}
    self._step(self._harness, present, age_us)
    return Actuators(self._actuator_bytes[:])
'''
_ONE = """
    if {argument} is not None:
        self._place_{member}[...] = {argument}
        present |= 1 << {number}"""
_CENTROIDS = """
    if {argument} is not None:
        store_centroids(self._sensors.{member}, {argument})
        present |= 1 << {number}"""
_SET = """
    if units := len({argument}):
        if units > {most}:
            raise ValueError("the computer reads at most {most} {key}")"""
_ALL_AT_ONCE = """
        self._place_{member}[units][...] = {argument}
        present |= {masks}[units]
        if not isinstance({argument}, np.ndarray):
            for index, sample in enumerate({argument}):
                if sample is None:
                    present &= ~(1 << {number} << index)"""
_UNIT_BY_UNIT = """
        for index, sample in enumerate({argument}):
            if sample is not None:
                self._place_{member}[index][...] = sample
                present |= 1 << {number} << index"""


def _is_stored_at_once(sensor: Device) -> bool:
    return bool(sensor.most) and sensor.shape == "SCALAR"


def _store(sensor: Device) -> str:
    if sensor.most:
        text = _SET + (_ALL_AT_ONCE if _is_stored_at_once(sensor) else _UNIT_BY_UNIT)
    else:
        text = _CENTROIDS if sensor.shape == "CENTROIDS" else _ONE
    masks = tuple(((1 << units) - 1) << sensor.number for units in range(sensor.most + 1))
    return text.format(masks=masks, **sensor._asdict())


def _parameter(sensor: Device) -> str:
    if _is_stored_at_once(sensor):
        return f"{sensor.argument}: Sequence[float | None] | NDArray[np.float64] = ()"
    one = "float | None" if _LENGTHS.get(sensor.shape) == 1 else "ArrayLike | None"
    return f"{sensor.argument}: " + (f"Sequence[{one}] = ()" if sensor.most else f"{one} = None")


def _store_centroids(sample: Any, centroids: ArrayLike) -> None:
    seen = np.reshape(np.asarray(centroids), (-1, 2))
    if len(seen) > lib.FSW_MAX_CENTROIDS:
        raise ValueError(f"the computer reads at most {lib.FSW_MAX_CENTROIDS} centroids")
    sample.count, sample.value = len(seen), seen.tolist()


def compile_step(actuators: type) -> Callable[..., Any]:
    """The method `FlightComputer.step`, which returns an instance of `actuators`."""
    status_offset = ffi.offsetof("fsw_sensors", STATUS.member)
    later = [s for s in SENSORS if ffi.offsetof("fsw_sensors", s.member) > status_offset]
    first, *others = (_parameter(sensor) for sensor in SENSORS if sensor not in later)
    others += [f"{STATUS.member}: int = 0", "age_us: int = 0", *map(_parameter, later)]
    described = [f"`{d.argument or d.member}`: {d.text}" for d in (*SENSORS, STATUS)]
    source = _STEP.format(
        first=first,
        others=", ".join(others),
        arguments=textwrap.indent("\n".join(described), "    "),
        stores="".join(map(_store, SENSORS)),
        status=STATUS.member,
        status_bit=lib.FSW_SENSOR_NUMBERS,
    )
    filename = "<FlightComputer.step, from fsw/devices.def>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    scope: dict[str, Any] = {
        "__name__": actuators.__module__,
        "Actuators": actuators,
        "ArrayLike": ArrayLike,
        "NDArray": NDArray,
        "Sequence": Sequence,
        "np": np,
        "store_centroids": _store_centroids,
    }
    exec(compile(source, filename, "exec"), scope)
    step: Callable[..., Any] = scope["step"]
    step.__qualname__ = "FlightComputer.step"
    return step


def places(sensors: Any) -> dict[str, Any]:
    """The attributes through which `step` writes into `sensors`, an `fsw_sensors *`."""

    def view(size: int, *sample: Any, stride: int = 8) -> NDArray[np.float64]:
        offset = ffi.offsetof("fsw_sensors", *sample, "value")
        return np.ndarray(size, np.float64, ffi.buffer(sensors), offset, (stride,))

    def place(sensor: Device) -> Any:
        if _is_stored_at_once(sensor):
            every = view(sensor.most, sensor.member, 0, stride=ffi.sizeof("fsw_scalar_sample"))
            return [every[:units] for units in range(sensor.most + 1)]
        if sensor.most:
            return [view(_LENGTHS[sensor.shape], sensor.member, i) for i in range(sensor.most)]
        return view(_LENGTHS[sensor.shape], sensor.member)

    return {f"_place_{s.member}": place(s) for s in SENSORS if s.shape != "CENTROIDS"}


def _value(sensor: Device, sample: Any) -> Any:
    if not sample.present:
        return None
    if sensor.shape == "CENTROIDS":
        return [list(spot) for spot in sample.value[0 : sample.count]]
    if sensor.shape == "ANGLES":
        return list(sample.value[0:2])
    return sample.value if _LENGTHS[sensor.shape] == 1 else np.array(list(sample.value))


def as_arguments(sensors: Any, units: Mapping[str, int]) -> dict[str, Any]:
    """The `fsw_sensors` `sensors` as arguments of `step`. `units` counts each set's, by its key."""
    arguments = {}
    for sensor in SENSORS:
        held = getattr(sensors, sensor.member)
        if sensor.most:
            arguments[sensor.argument] = [_value(sensor, s) for s in held[0 : units[sensor.key]]]
        else:
            arguments[sensor.argument] = _value(sensor, held)
    return arguments | {STATUS.member: getattr(sensors, STATUS.member)}
