"""The state of a flight between two ticks, which one run of a chain hands to the next.

Each part is plain data, by name, and is written and read by its owner alone.
"""

import base64
import hashlib
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pyfsw import Table
from pyfsw.devices import SENSORS
from sim.record import Line, OwnCommand
from sim.spec.spacecraft import Spacecraft

Plain = dict[str, Any]
"""Words, numbers, and lists and tables of them: what JSON holds."""

_LARGEST_BYTES = 1 << 30
_GROUPS = ("wheels", "trackers", "cameras")
_ACTUATORS = ("torquers", "thrusters", "engine", "array", "mirror")
_PARTS = sorted({*_ACTUATORS, *(sensor.key for sensor in SENSORS)} - {*_GROUPS, "gyro"})
"""Those that a spacecraft has one of, or none."""


def hardware_of(craft: Spacecraft) -> list[str]:
    """The key of each part that it has, in the order of their numbers on board."""
    named = [f"{group}.{name}" for group in _GROUPS for name in getattr(craft, group)]
    return [*named, *(part for part in _PARTS if getattr(craft, part))]


def digests_of(tables: Sequence[Table]) -> dict[str, str]:
    """The SHA-256 of each of `tables`, by its name."""
    return {table.name: hashlib.sha256(table.image).hexdigest() for table in tables}


def packed(data: bytes) -> str:
    """Bytes as text: deflated, and in base 64."""
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unpacked(text: str) -> bytes:
    """Undoes `packed`. Raises ValueError if `text` did not come of it."""
    try:
        return zlib.decompressobj().decompress(base64.b64decode(text), _LARGEST_BYTES)
    except zlib.error as error:
        raise ValueError(str(error)) from None


def plain_line(line: Line) -> Plain:
    """For `line_from`."""
    own = line.own and vars(line.own) | {
        "arguments": dict(line.own.arguments),
        "sets": dict(line.own.sets),
    }
    return vars(line) | {"arguments": dict(line.arguments), "own": own}


def line_from(plain: Plain) -> Line:
    """Undoes `plain_line`."""
    return replace(Line(**plain), own=plain["own"] and OwnCommand(**plain["own"]))


def earlier_line(plain: Plain) -> Line:
    """As `line_from`, for a run that follows the line's own."""
    return replace(line_from(plain), earlier=True)


@dataclass(frozen=True)
class EarlierRun:
    """The run that one follows."""

    name: str = field(compare=False)
    """Its folder's."""
    sha256: str
    """Of its end state."""
    start_us: int
    stop_us: int
    errors_seed: int
    dropped: int
    """How many of its commands a replan has dropped."""

    def __str__(self) -> str:
        dropped = f", and drops {self.dropped} of its commands" if self.dropped else ""
        return f"It follows the run in {self.name} (end state {self.sha256[:12]}){dropped}."


@dataclass(frozen=True)
class Handover:
    """A flight just before the tick at `time_us`."""

    epoch_us: int
    """The start of the chain's first run, from which ticks are counted."""
    time_us: int
    tick_us: int
    errors_seed: int
    """From which the spacecraft's errors were drawn."""
    hardware: list[str]
    began_on: str
    """How the chain's first run started, as `Initial.kind`."""
    plant: Plain
    """As `Plant.state` gives it."""
    computer: str
    """Its snapshot, packed."""
    configuration: Plain
    """What the computer was given from the spacecraft's file."""
    faults: Plain
    log: Plain
    """The stored commands, the running sequences and the uplinked tables."""
    states: Plain
    """The mission's own."""
    last_run_us: Plain
    """When each command last ran."""
    checks: dict[str, Plain] = field(default_factory=dict)
    """What each check handed over, by its name."""
    commands: list[str] | None = None
    """The names of the mission's own that the spacecraft described; None if not known."""
    turn: Plain | None = None
    """The one that is under way, for the list of manoeuvres."""

    def plain(self) -> Plain:
        """The arguments with which to make it again."""
        return asdict(self)

    def tick_before(self, time_us: int) -> int:
        """The time of the chain's last tick at or before `time_us`."""
        return time_us - (time_us - self.epoch_us) % self.tick_us

    @property
    def stored(self) -> list[Line]:
        """The commands that are still waiting on board, in order of time."""
        return [earlier_line(line) for line in self.log["stored"]]

    @property
    def uplinked_tables(self) -> dict[str, Table]:
        """Those that a load put in place of the spacecraft's."""
        tables = self.log["tables"]
        return {name: Table(name, unpacked(table["image"])) for name, table in tables.items()}

    def outdated_tables(self, stated: Sequence[Table]) -> set[str]:
        """The names of those on board that are not as `stated` now, and that no load uplinked."""
        before, now = self.configuration["tables"], digests_of(stated)
        changed = {name for name in before | now if before.get(name) != now.get(name)}
        return changed - set(self.log["tables"])

    def states_for(self, declared: Mapping[str, float | str]) -> dict[str, float | str]:
        """The values of the `declared` states. One that is new, or of a new kind, keeps its own."""
        values = dict(declared)
        for name, value in self.states.items():
            if name in declared and isinstance(value, str) == isinstance(declared[name], str):
                values[name] = value
        return values
