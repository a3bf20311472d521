"""Table images, and the commands that uplink them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pyfsw import ccsds
from pyfsw.commands import Command, TableActivate, TableLoad, TableValidate
from pyfsw.dictionary import ROWS, TABLES

__all__ = ["StoredCommand", "Table"]

_PIECE_BYTES = ccsds.MAX_COMMAND_BYTES - len(TableLoad(0, 0).packet(0))


@dataclass(frozen=True)
class StoredCommand:
    """A `command` to run at `time_us`, in TAI microseconds since 1958. Its events carry `id`."""

    time_us: int
    command: Command
    id: int = 0
    """Any label; events about this command carry it."""


@dataclass(frozen=True)
class Table:
    """The table `name`, such as "LIMITS", with the bytes to be uplinked as its `image`."""

    name: str
    image: bytes

    @classmethod
    def of(cls, name: str, rows: Iterable[Mapping[str, Any]] = (), **fields: Any) -> "Table":
        """The table `name`, from its `fields` and `rows`, as docs/dictionary.md lists them.

        Raises ValueError for an unknown table, or a value that is missing, unknown or of the wrong
        type. Ranges are the computer's to judge.
        """
        if name not in TABLES:
            raise ValueError(f"there is no table {name!r}; use one of {', '.join(TABLES)}")
        return cls(name, TABLES[name].encode(fields) + b"".join(ROWS[name].encode(r) for r in rows))

    @classmethod
    def schedule(cls, commands: Iterable[StoredCommand]) -> "Table":
        """The SCHEDULE table of stored `commands`. Those with equal times keep their order.

        Raises ValueError if a value does not fit its field.
        """
        ordered = sorted(commands, key=lambda stored: stored.time_us)
        parts = [TABLES["SCHEDULE"].encode({"commands": len(ordered)})]
        for stored in ordered:
            body = stored.command.body()
            row = {"time_us": stored.time_us, "id": stored.id, "opcode": body[0]}
            parts += [ROWS["SCHEDULE"].encode(row), body[1:]]
        return cls("SCHEDULE", b"".join(parts))

    @classmethod
    def sequences(cls, sequences: Iterable[Iterable[tuple[float, Command]]]) -> "Table":
        """The SEQUENCES table of relative `sequences`, which are numbered from zero.

        Each step is a delay in seconds from the start of its sequence, and a command. Raises
        ValueError if a value does not fit its field.
        """
        rows = [
            ROWS["SEQUENCES"].encode(
                {
                    "delay_us": round(delay_s * 1e6),
                    "sequence": number,
                    "opcode": command.definition.code,
                }
            )
            + command.body()[1:]
            for number, steps in enumerate(sequences)
            for delay_s, command in sorted(steps, key=lambda step: step[0])
        ]
        return cls(
            "SEQUENCES", TABLES["SEQUENCES"].encode({"commands": len(rows)}) + b"".join(rows)
        )

    def commands(self) -> list[Command]:
        """The commands that uplink it: load, piece by piece; validate; activate."""
        table = TABLES[self.name].code
        pieces = [
            TableLoad(table, offset, self.image[offset : offset + _PIECE_BYTES])
            for offset in range(0, len(self.image), _PIECE_BYTES)
        ]
        validate = TableValidate(table, len(self.image), ccsds.crc16(self.image))
        return [*pieces, validate, TableActivate(table)]
