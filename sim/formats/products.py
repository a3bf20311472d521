"""A product's file, and what kind it is."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from sim.errors import InputError
from sim.formats.ccsds import is_message
from sim.formats.loads import is_load
from sim.formats.runs import is_telemetry
from sim.formats.sheets import has_columns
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
        """Told from the contents alone. Raises InputError if it is none of these."""
        if is_load(self.data):
            return "load"
        if is_telemetry(self.data):
            return "telemetry"
        if is_message(self.text):
            return "message"
        if has_columns(self.text, ["time", "command"]):
            return "timeline"
        if has_columns(self.text, ["tracker"]) and not has_columns(self.text, ["command"]):
            return "alignment"
        if not self.text.strip():
            raise InputError(f"{self.label}: the file is empty. Save or copy it again.")
        if has_columns(self.text, ["command"]):
            return "timeline"  # whose reader says what the header lacks
        raise InputError(
            f"{self.label}: this is no format that I know. It is no AEM, OEM, load, telemetry or "
            "alignment table; and it is no timeline, because no header row names the columns time "
            "and command. Add that row, or export the file as one of these."
        )

    @property
    def label(self) -> str:
        return str(self.path or self.name)
