"""Sets a fault in the kernel's state."""

import math
from typing import Any

from pyfsw.devices import SENSORS
from sim.spec.faults import SENSOR_KINDS, Fault, sensors
from sim.spec.spacecraft import Spacecraft

_TO_SI = {"": 1.0, "deg": math.pi / 180, "rpm": math.pi / 30, "nT": 1e-9}
_SIZE_TO_SI = {sensor.part: _TO_SI[sensor.unit] for sensor in SENSORS}


def set_fault(state: Any, craft: Spacecraft, fault: Fault, active: bool) -> None:
    """`state` is a `plant_faults`. A sensor, torquer or thruster has one fault at a time: the latest."""
    group, _, name = fault.part.partition(".")
    size = (fault.size or 0.0) if active else 0.0
    if group == "clock":
        state.clock_offset_us += round((fault.size or 0.0) * 1e6) * (1 if active else -1)
    elif group == "engine":
        state.engine_stuck = active
    elif group in ("torquers", "thrusters"):
        bit = 1 << "xyz".index(name)
        for kind in ("dead", "stuck"):
            others = getattr(state, f"{group}_{kind}") & ~bit
            setattr(state, f"{group}_{kind}", others | bit * (active and kind == fault.kind))
    elif group == "wheels":
        wheel = list(craft.wheels).index(name)
        if fault.kind == "drag":
            state.wheel_drag_nm[wheel] = size
        elif active:
            state.wheels_dead |= 1 << wheel
        else:
            state.wheels_dead &= ~(1 << wheel)
    else:
        number = sensors(craft)[fault.part]
        state.kind[number] = 1 + SENSOR_KINDS.index(fault.kind) if active else 0
        state.size[number] = size * _SIZE_TO_SI[group]
        state.holding &= ~(1 << number)
        state.any_sensor = any(state.kind)
