"""A product's file, and what kind it is."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal

from sim.errors import InputError
from sim.formats.ccsds import is_message, is_omm
from sim.formats.live_record import is_record
from sim.formats.loads import is_load
from sim.formats.own_reader import Reader, read_with, source_of, wants_bytes
from sim.formats.packets import is_telemetry
from sim.formats.sheets import (
    Dialect,
    TimedRow,
    has_columns,
    is_workbook,
    read_timeline,
    read_workbook,
)
from sim.formats.text import decode, read_bytes


def _is_sheet(text: str) -> bool:
    return has_columns(text, ["time", "command"]) or has_columns(text, ["tracker"])


@dataclass(frozen=True)
class Product:
    """A product file's name and contents."""

    name: str
    data: bytes
    path: Path | None = None
    """None if it has not been saved."""
    rows: tuple[TimedRow, ...] | None = None
    """The timeline that a user's reader made of it."""
    reader: Path | None = None
    """That reader's file."""

    @classmethod
    def read(cls, path: Path) -> "Product":
        return cls(path.name, read_bytes(path), path)

    @cached_property
    def _sheet_and_doubts(self) -> tuple[str, list[str]]:
        return read_workbook(self.data, self.label, _is_sheet)

    @property
    def text(self) -> str:
        """Of a workbook, its one sheet with tabs between the cells. Raises InputError if it has none."""
        if is_workbook(self.data):
            return self._sheet_and_doubts[0]
        return decode(self.data, self.label)  # not kept: it would double a long file's memory

    @property
    def doubts(self) -> list[str]:
        """About a workbook as such, beside those about what its sheet says."""
        return self._sheet_and_doubts[1] if is_workbook(self.data) and self.rows is None else []

    def timeline(self, dialect: Dialect, warnings: list[str]) -> list[TimedRow]:
        """Its rows. Raises InputError if they are not of this `dialect`; doubts go in `warnings`."""
        if self.rows is not None:
            return list(self.rows)
        return read_timeline(self.text, self.label, dialect, warnings)

    @cached_property
    def kind(
        self,
    ) -> Literal["load", "telemetry", "omm", "message", "alignment", "timeline", "record"]:
        """Told from the contents alone. Raises InputError if it is none of these."""
        if self.rows is not None:
            return "timeline"
        if is_load(self.data):
            return "load"
        if is_telemetry(self.data):
            return "telemetry"
        text = self.text
        if is_record(text):
            return "record"
        if is_omm(text):
            return "omm"
        if is_message(text):
            return "message"
        if has_columns(text, ["time", "command"]):
            return "timeline"
        if has_columns(text, ["tracker"]) and not has_columns(text, ["command"]):
            return "alignment"
        if not text.strip():
            raise InputError(f"{self.label}: the file is empty. Save or copy it again.")
        if has_columns(text, ["command"]):
            return "timeline"  # whose reader says what the header lacks
        raise InputError(
            f"{self.label}: this is no format that I know. It is no AEM, OEM, OMM, load, telemetry or "
            "alignment table; and it is no timeline, because no header row names the columns time "
            "and command. Add that row, export the file as one of these, or give a --reader."
        )

    @property
    def label(self) -> str:
        return str(self.path or self.name)


def read_product(path: str | PathLike[str], reader: Reader | None = None) -> Product:
    """The product in the file at `path`, for any function that takes products.

    A `reader` takes the file's text, and gives a dict for each command, with `time`, `command`, the
    arguments and `line`; or None to leave the file to pyfsw. It is not shown a CCSDS message, a
    binary load or an alignment table. Raises InputError if the file or the reader's rows are bad.
    """
    product = Product.read(Path(path))
    if reader is None:
        return product
    with suppress(InputError):
        if product.kind != "timeline":
            return product
    rows = read_with(reader, product.data if wants_bytes(reader) else product.text, product.label)
    return product if rows is None else replace(product, rows=tuple(rows), reader=source_of(reader))
