"""The commands as Python objects. docs/dictionary.md says what each one does."""

from collections import abc
from dataclasses import dataclass, make_dataclass
from typing import Any, ClassVar, Literal

from pyfsw import ccsds
from pyfsw.dictionary import COMMANDS, Definition, by_code

__all__ = [
    "AdjustClock",
    "Assembly",
    "Bgdt",
    "Command",
    "Door",
    "Engine",
    "Epmec",
    "Hold",
    "Instruments",
    "Mirror",
    "Monitor",
    "Noop",
    "Point",
    "Profile",
    "Report",
    "Resume",
    "Safe",
    "Samples",
    "Scan",
    "ScheduleClear",
    "Sequence",
    "SetAttitude",
    "Shutter",
    "Slew",
    "Sun",
    "TableActivate",
    "TableLoad",
    "TableValidate",
    "Track",
    "Unload",
    "Vernier",
    "command_type",
    "decode_command",
]

_TYPES: dict[str, type["Command"]] = {}
_BY_OPCODE = by_code(COMMANDS)


@dataclass(frozen=True)
class Command:
    """The base of every command. Ranges are not checked here, so that refusals can be tested."""

    definition: ClassVar[Definition]

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            cls.definition = COMMANDS[name]
            _TYPES[name] = cls

    def arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in self.definition.fields}

    def body(self) -> bytes:
        """The opcode and the fields."""
        return bytes([self.definition.code]) + self.definition.encode(self.arguments())

    def packet(self, sequence: int) -> bytes:
        return ccsds.command_packet(self.body(), sequence)


@dataclass(frozen=True)
class Noop(Command, name="NOOP"):
    pass


@dataclass(frozen=True)
class Report(Command, name="REPORT"):
    pass


@dataclass(frozen=True)
class TableLoad(Command, name="TABLE_LOAD"):
    table: int
    offset: int
    data: bytes = b""

    def body(self) -> bytes:
        return super().body() + self.data


@dataclass(frozen=True)
class TableValidate(Command, name="TABLE_VALIDATE"):
    table: int
    size: int
    crc: int


@dataclass(frozen=True)
class TableActivate(Command, name="TABLE_ACTIVATE"):
    table: int


@dataclass(frozen=True)
class ScheduleClear(Command, name="SCHEDULE_CLEAR"):
    pass


@dataclass(frozen=True)
class SetAttitude(Command, name="SET_ATTITUDE"):
    inertial_to_body: abc.Sequence[float]
    rate_body_rad_s: abc.Sequence[float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Sun(Command, name="SUN"):
    roll_deg: float = 0.0
    pitch_deg: float = 0.0
    yaw_deg: float = 0.0


@dataclass(frozen=True)
class Hold(Command, name="HOLD"):
    pass


@dataclass(frozen=True)
class Point(Command, name="POINT"):
    q1: float
    q2: float
    q3: float
    qc: float


@dataclass(frozen=True)
class Slew(Command, name="SLEW"):
    axis: Literal["x", "y", "z"]
    angle_deg: float


@dataclass(frozen=True)
class Bgdt(Command, name="BGDT"):
    bgdt_x: float
    bgdt_y: float
    bgdt_z: float


@dataclass(frozen=True)
class Unload(Command, name="UNLOAD"):
    state: Literal["off", "on"]


@dataclass(frozen=True)
class Profile(Command, name="PROFILE"):
    pass


@dataclass(frozen=True)
class Engine(Command, name="ENGINE"):
    state: Literal["off", "on"]


@dataclass(frozen=True)
class Epmec(Command, name="EPMEC"):
    state: Literal["off", "on"]


@dataclass(frozen=True)
class Samples(Command, name="SAMPLES"):
    period_s: float


@dataclass(frozen=True)
class Shutter(Command, name="SHUTTER"):
    camera: int


@dataclass(frozen=True)
class Assembly(Command, name="ASSEMBLY"):
    assembly: int


@dataclass(frozen=True)
class Door(Command, name="DOOR"):
    position: Literal["closed", "open", "mirror"]
    door_deg: float = 45.0


@dataclass(frozen=True)
class Mirror(Command, name="MIRROR"):
    span_s: float
    x0: float = 0.0
    x1: float = 0.0
    x2: float = 0.0
    x3: float = 0.0
    y0: float = 0.0
    y1: float = 0.0
    y2: float = 0.0
    y3: float = 0.0


@dataclass(frozen=True)
class Scan(Command, name="SCAN"):
    pattern: Literal["off", "yaw", "circle"]
    amplitude_deg: float = 1.0
    period_s: float = 16.0


@dataclass(frozen=True)
class Track(Command, name="TRACK"):
    tracking: Literal["off", "extrapolate", "revert"]


@dataclass(frozen=True)
class Vernier(Command, name="VERNIER"):
    x_deg: float = 0.0
    y_deg: float = 0.0
    x_deg_s: float = 0.0
    y_deg_s: float = 0.0


@dataclass(frozen=True)
class AdjustClock(Command, name="ADJUST_CLOCK"):
    offset_s: float


@dataclass(frozen=True)
class Instruments(Command, name="INSTRUMENTS"):
    percent: float


@dataclass(frozen=True)
class Safe(Command, name="SAFE"):
    pass


@dataclass(frozen=True)
class Resume(Command, name="RESUME"):
    pass


@dataclass(frozen=True)
class Monitor(Command, name="MONITOR"):
    monitor: int
    state: Literal["off", "on"]


@dataclass(frozen=True)
class Sequence(Command, name="SEQUENCE"):
    sequence: int


def command_type(name: str) -> type[Command]:
    """The class of a command. One that was added to the core alone gets a class made for it."""
    if name not in _TYPES:
        fields = [(field.name, Any) for field in COMMANDS[name].fields]
        namespace = {"definition": COMMANDS[name]}
        _TYPES[name] = make_dataclass(
            name.title().replace("_", ""),
            fields,
            bases=(Command,),
            namespace=namespace,
            frozen=True,
        )
    return _TYPES[name]


def decode_command(body: bytes) -> Command:
    """The command whose opcode and fields start `body`. Raises ValueError if there is none."""
    if not body or body[0] not in _BY_OPCODE:
        raise ValueError(f"no command has the opcode {body[:1].hex() or '(none)'}")
    definition = _BY_OPCODE[body[0]]
    arguments = definition.decode(body[1:])
    if definition is TableLoad.definition:
        arguments["data"] = body[1 + definition.dtype.itemsize :]
    return command_type(definition.name)(**arguments)
