"""The timeline: a CSV of time-tagged commands, with a column per argument."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any

from pyfsw.commands import Command, command_type
from pyfsw.dictionary import COMMANDS, Field
from sim.astro import time
from sim.errors import InputError
from sim.formats.sheets.sheet import VERSIONED_COMMENT, Row, as_text, read_sheet

Names = Mapping[str, Sequence[str]]
"""For each field that names a part of the spacecraft: the names, in order."""
NO_NAMES: Names = {}
MAX_COMMANDS = 100_000
_STORABLE = {name: command for name, command in COMMANDS.items() if command.storable}
_ARGUMENTS = list(dict.fromkeys(f.name for command in _STORABLE.values() for f in command.fields))


@dataclass(frozen=True)
class Entry:
    time_us: int
    command: Command
    line: int = 0
    comment: str = ""


def _argument(row: Row, field: Field, names: Names) -> Any:
    if field.unit == "name":
        known = list(names.get(field.name, ()))
        return known.index(row.choice(field.name, known))
    if field.choices:
        return row.choice(field.name, field.choices)
    value = row.number(field.name, field.least, field.most)
    if field.type.startswith("F"):
        return value
    if not value.is_integer():
        raise row.error(f"{field.name} is {value}, but must be a whole number.")
    return int(value)


def command_in(row: Row, names: Names) -> Command:
    name = row.choice("command", _STORABLE)
    kind, wanted = command_type(name), _STORABLE[name].fields
    for column in sorted(row.cells.keys() - {"time", "command", *(field.name for field in wanted)}):
        # A sheet filled down with zeros says nothing; any other stray value may be a shifted cell.
        if row.cells[column].strip("0.,-") != "":
            raise row.error(f"{name} takes no {column}, but that cell holds '{row.cells[column]}'.")
    optional = {field.name for field in fields(kind) if field.default is not MISSING}
    for field in wanted:
        if field.name not in row.cells and field.name not in optional:
            hint = field.unit or ", ".join(field.choices) or field.text
            raise row.error(f"{name} needs {field.name} ({hint}), but that cell is empty.")
    return kind(**{f.name: _argument(row, f, names) for f in wanted if f.name in row.cells})


def _rows(text: str, name: str, warnings: list[str] | None = None) -> list[Row]:
    required = ("time", "command")
    return read_sheet(
        text, name, required, _ARGUMENTS, MAX_COMMANDS, keywords=COMMANDS, warnings=warnings
    )


def parse_timeline(
    text: str, name: str, names: Names = NO_NAMES, warnings: list[str] | None = None
) -> list[Entry]:
    """Doubts about the file are added to `warnings`."""
    rows = _rows(text, name, warnings)
    if not rows:
        raise InputError(f"{name}: the timeline has no commands. Add a row under the header.")
    return [Entry(row.time_us(), command_in(row, names), row.line) for row in rows]


def names_in(text: str, name: str) -> Names:
    """The names that a timeline uses, for reading it with no spacecraft at hand."""
    rows = _rows(text, name)
    named = {f.name for command in _STORABLE.values() for f in command.fields if f.unit == "name"}
    return {key: sorted({row.cells[key] for row in rows if key in row.cells}) for key in named}


def format_timeline(entries: Sequence[Entry], names: Names = NO_NAMES) -> str:
    arguments = [
        {
            key: as_text(names[key][value]) if key in names else value
            for key, value in entry.command.arguments().items()
        }
        for entry in entries
    ]
    columns = [name for name in _ARGUMENTS if any(name in given for given in arguments)]
    times = [entry.time_us for entry in entries]
    digits = 6 if any(time.to_utc_calendar(times)[1] % 1000) else 3
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["time", "command", *columns, VERSIONED_COMMENT])
    for entry, given, when in zip(entries, arguments, time.utc_texts(times, digits), strict=True):
        values = [given.get(name, "") for name in columns]
        cells = [f"{value + 0.0:.12g}" if isinstance(value, float) else value for value in values]
        writer.writerow([when, entry.command.definition.name, *cells, as_text(entry.comment)])
    return out.getvalue()
