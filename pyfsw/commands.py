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
    "Detumble",
    "Door",
    "Engine",
    "Epmec",
    "Hold",
    "Instruments",
    "Mirror",
    "Monitor",
    "Nadir",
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
    "SetMomentum",
    "Shutter",
    "Slew",
    "Sun",
    "TableActivate",
    "TableLoad",
    "TableValidate",
    "Track",
    "Unload",
    "UnloadTo",
    "Vernier",
    "command_type",
    "decode_command",
]

_TYPES: dict[str, type["Command"]] = {}
_BY_OPCODE = by_code(COMMANDS)


@dataclass(frozen=True)
class Command:
    """The base of every command. Ranges are not checked here, so that refusals can be tested.

    Quaternions have the scalar last.
    """

    definition: ClassVar[Definition]

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            cls.definition = COMMANDS[name]
            _TYPES[name] = cls

    def arguments(self) -> dict[str, Any]:
        """The value of each of its fields, by name."""
        return {field.name: getattr(self, field.name) for field in self.definition.fields}

    def body(self) -> bytes:
        """The opcode and the fields, as bytes. Raises ValueError if a value does not fit its field."""
        return bytes([self.definition.code]) + self.definition.encode(self.arguments())

    def packet(self, sequence: int) -> bytes:
        """The whole CCSDS packet, with the count `sequence`. Raises ValueError as `body` does."""
        return ccsds.command_packet(self.body(), sequence)


@dataclass(frozen=True)
class Noop(Command, name="NOOP"):
    """Does nothing, and so proves that the link works."""


@dataclass(frozen=True)
class Report(Command, name="REPORT"):
    """Sends a housekeeping packet at once."""


@dataclass(frozen=True)
class TableLoad(Command, name="TABLE_LOAD"):
    """Stages `data` at byte `offset` of the image of the table whose id is `table`.

    Offset 0 starts a new image; every other piece must continue the one before.
    """

    table: int
    offset: int
    data: bytes = b""

    def body(self) -> bytes:
        """The opcode, the fields and the data. Raises ValueError if a value does not fit."""
        return super().body() + self.data


@dataclass(frozen=True)
class TableValidate(Command, name="TABLE_VALIDATE"):
    """Checks the staged image of table id `table`, which has `size` bytes and the CRC-16 `crc`."""

    table: int
    size: int
    crc: int


@dataclass(frozen=True)
class TableActivate(Command, name="TABLE_ACTIVATE"):
    """Puts the validated image of table id `table` to use."""

    table: int


@dataclass(frozen=True)
class ScheduleClear(Command, name="SCHEDULE_CLEAR"):
    """Discards every stored command."""


@dataclass(frozen=True)
class SetAttitude(Command, name="SET_ATTITUDE"):
    """Starts the estimator at this attitude and rate, and holds the attitude.

    `inertial_to_body` is the quaternion from EME2000, and `rate_body_rad_s` is in body axes.
    """

    inertial_to_body: abc.Sequence[float]
    rate_body_rad_s: abc.Sequence[float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Sun(Command, name="SUN"):
    """Turns to an attitude in the SUN frame, and holds it.

    `roll_deg` is about X, then `pitch_deg` about the new Y, then `yaw_deg` about the new Z.
    """

    roll_deg: float = 0.0
    pitch_deg: float = 0.0
    yaw_deg: float = 0.0


@dataclass(frozen=True)
class Hold(Command, name="HOLD"):
    """Stops any manoeuvre, and holds the present attitude inertially."""


@dataclass(frozen=True)
class Point(Command, name="POINT"):
    """Turns to the quaternion `q1`, `q2`, `q3`, `qc`, from EME2000 to the body, and holds it."""

    q1: float
    q2: float
    q3: float
    qc: float


@dataclass(frozen=True)
class Slew(Command, name="SLEW"):
    """Turns by `angle_deg`, right-handed, about the body's `axis`, on gyros alone."""

    axis: Literal["x", "y", "z"]
    angle_deg: float


@dataclass(frozen=True)
class Bgdt(Command, name="BGDT"):
    """Biases the gyros, so that the spacecraft turns while it believes that it is still.

    `bgdt_x`, `bgdt_y` and `bgdt_z` are the rate of turn about the gyro's axes, in radians per 0.512
    s.
    """

    bgdt_x: float
    bgdt_y: float
    bgdt_z: float


@dataclass(frozen=True)
class Unload(Command, name="UNLOAD"):
    """Allows unloading of the wheels if `state` is "on", and forbids it if "off"."""

    state: Literal["off", "on"]


@dataclass(frozen=True)
class UnloadTo(Command, name="UNLOAD_TO"):
    """Unloads now to the total momentum `x_nms`, `y_nms`, `z_nms`, in body axes.

    It works `by` thrusters or torquers until each axis is inside `tolerance_nms`, and gives up
    after `within_s`.
    """

    x_nms: float
    y_nms: float
    z_nms: float
    tolerance_nms: float
    within_s: float
    by: Literal["thrusters", "torquers"]


@dataclass(frozen=True)
class SetMomentum(Command, name="SET_MOMENTUM"):
    """Has routine unloading leave `x_nms`, `y_nms`, `z_nms` in the wheels, in body axes."""

    x_nms: float
    y_nms: float
    z_nms: float


@dataclass(frozen=True)
class Profile(Command, name="PROFILE"):
    """Follows the PROFILE table."""


@dataclass(frozen=True)
class Engine(Command, name="ENGINE"):
    """Starts the engine if `state` is "on", and stops it if "off"."""

    state: Literal["off", "on"]


@dataclass(frozen=True)
class Epmec(Command, name="EPMEC"):
    """Allows steering of the engine if `state` is "on", and forbids it if "off"."""

    state: Literal["off", "on"]


@dataclass(frozen=True)
class Samples(Command, name="SAMPLES"):
    """Sends the sensors' samples down every `period_s` seconds; 0 for never."""

    period_s: float


@dataclass(frozen=True)
class Shutter(Command, name="SHUTTER"):
    """Takes one exposure with `camera`, which is a row of the CAMERAS table."""

    camera: int


@dataclass(frozen=True)
class Assembly(Command, name="ASSEMBLY"):
    """Takes one exposure with each camera of `assembly`, a number in the CAMERAS table."""

    assembly: int


@dataclass(frozen=True)
class Door(Command, name="DOOR"):
    """Moves the mirror's door to `position`. `door_deg` is its angle in the position "mirror"."""

    position: Literal["closed", "open", "mirror"]
    door_deg: float = 45.0


@dataclass(frozen=True)
class Mirror(Command, name="MIRROR"):
    """Points the line of sight by two cubics in the seconds since this command, for `span_s`.

    `x0`, `x1`, `x2` and `x3` give the turn about X, and `y0`, `y1`, `y2` and `y3` that about the
    new Y. They are in deg, deg/s, deg/s² and deg/s³.
    """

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
    """Adds a search `pattern` to the mirror's cubics.

    `amplitude_deg` is the swing's amplitude or the circle's radius; `period_s` is of one swing or
    lap.
    """

    pattern: Literal["off", "yaw", "circle"]
    amplitude_deg: float = 1.0
    period_s: float = 16.0


@dataclass(frozen=True)
class Track(Command, name="TRACK"):
    """Tracks the brightest centroid, unless `tracking` is "off".

    If the target is lost, "extrapolate" carries straight on and "revert" goes back to the cubics.
    """

    tracking: Literal["off", "extrapolate", "revert"]


@dataclass(frozen=True)
class Vernier(Command, name="VERNIER"):
    """Adds an offset and a rate to the mirror's cubics, in place of the last ones.

    `x_deg` and `x_deg_s` are about X; `y_deg` and `y_deg_s` are about Y.
    """

    x_deg: float = 0.0
    y_deg: float = 0.0
    x_deg_s: float = 0.0
    y_deg_s: float = 0.0


@dataclass(frozen=True)
class AdjustClock(Command, name="ADJUST_CLOCK"):
    """Adds `offset_s` seconds to the onboard clock."""

    offset_s: float


@dataclass(frozen=True)
class Instruments(Command, name="INSTRUMENTS"):
    """Sets the instruments to `percent` of their full power."""

    percent: float


@dataclass(frozen=True)
class Safe(Command, name="SAFE"):
    """Enters safe hold."""


@dataclass(frozen=True)
class Resume(Command, name="RESUME"):
    """Leaves safe hold, holds the present attitude, and starts every monitor afresh."""


@dataclass(frozen=True)
class Detumble(Command, name="DETUMBLE"):
    """Takes out the body's rate with the torquers, until a command chooses another mode."""


@dataclass(frozen=True)
class Nadir(Command, name="NADIR"):
    """On a spacecraft with momentum bias, turns +Z to nadir and holds it."""


@dataclass(frozen=True)
class Monitor(Command, name="MONITOR"):
    """Sets `monitor`, a row of the MONITORS table, to the `state` "off" or "on"."""

    monitor: int
    state: Literal["off", "on"]


@dataclass(frozen=True)
class Sequence(Command, name="SEQUENCE"):
    """Starts the relative sequence whose number in the SEQUENCES table is `sequence`."""

    sequence: int


def command_type(name: str) -> type[Command]:
    """The class of the command `name`, such as "SLEW". Raises KeyError if there is none.

    A command that was added to the core alone gets a class made for it.
    """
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
