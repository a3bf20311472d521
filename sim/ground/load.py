"""Reads products and compiles them into one load."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pyfsw import StoredCommand, Table
from pyfsw.commands import Command
from sim.formats.text import decode, read_bytes
from sim.formats.timeline import parse_timeline
from sim.record import Line


@dataclass(frozen=True)
class Product:
    """A product file's name and contents."""

    name: str
    data: bytes
    path: Path | None = None
    """None if it has not been saved."""

    @classmethod
    def read(cls, path: Path) -> "Product":
        return cls(path.name, read_bytes(path), path)

    @property
    def label(self) -> str:
        return str(self.path or self.name)


@dataclass(frozen=True)
class Load:
    commands: tuple[Command, ...] = ()
    """In the order of their uplink."""
    lines: tuple[Line, ...] = ()
    """The source of each stored command, at the index that is its id."""

    def packets(self) -> bytes:
        return b"".join(command.packet(count) for count, command in enumerate(self.commands))


def compile_load(products: Sequence[Product]) -> Load:
    """All the timelines go in one schedule, so that the computer takes all of them or none."""
    stored: list[StoredCommand] = []
    lines: list[Line] = []
    names = [product.name for product in products]
    for product in products:
        name = product.name if names.count(product.name) == 1 else product.label
        for entry in parse_timeline(decode(product.data, product.label), product.label):
            stored.append(StoredCommand(entry.time_us, entry.command, len(lines)))
            lines.append(Line(entry.time_us, name, entry.line, entry.command.definition.name))
    return Load(tuple(Table.schedule(stored).commands()) if stored else (), tuple(lines))
