"""Sets a fault in the kernel's state."""

import math
from typing import Any

from sim.spec.faults import SENSOR_KINDS, Fault, sensors
from sim.spec.spacecraft import Spacecraft

_TO_SI = {"magnetometer": 1e-9, "thermometer": 1.0, "tachometers": math.pi / 30, "cameras": 1.0}


def set_fault(state: Any, craft: Spacecraft, fault: Fault, active: bool) -> None:
    """`state` is a `plant_faults`. A sensor has one fault at a time: the latest."""
    group, _, name = fault.part.partition(".")
    size = (fault.size or 0.0) if active else 0.0
    if group == "clock":
        state.clock_offset_us += round((fault.size or 0.0) * 1e6) * (1 if active else -1)
    elif group == "engine":
        state.engine_stuck = active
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
        state.size[number] = size * _TO_SI.get(group, math.pi / 180)
        state.holding &= ~(1 << number)
        state.any_sensor = any(state.kind)
