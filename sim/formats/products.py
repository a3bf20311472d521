"""A product's file, and what kind it is."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from sim.formats.loads import is_load
from sim.formats.ndm import is_message
from sim.formats.packets import is_telemetry
from sim.formats.sheet import has_columns
from sim.formats.text import decode, read_bytes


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

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.label)

    @cached_property
    def kind(self) -> Literal["load", "telemetry", "message", "alignment", "timeline"]:
        """Told from the contents alone."""
        if is_load(self.data):
            return "load"
        if is_telemetry(self.data):
            return "telemetry"
        if is_message(self.text):
            return "message"
        is_table = has_columns(self.text, ["tracker"]) and not has_columns(
            self.text, ["time", "command"]
        )
        return "alignment" if is_table else "timeline"

    @property
    def label(self) -> str:
        return str(self.path or self.name)
