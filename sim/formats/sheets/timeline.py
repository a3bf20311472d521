"""The timeline: a CSV of time-tagged commands, with a column per argument."""

import csv
import io
from collections.abc import Collection, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any

from pyfsw.commands import Command, command_type
from pyfsw.dictionary import COMMANDS, Field
from sim.astro import time
from sim.errors import InputError, suggestion
from sim.formats.sheets.relative_times import times_us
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


@dataclass(frozen=True)
class TimedRow:
    """A row of a timeline, with its time worked out."""

    time_us: int
    row: Row


@dataclass(frozen=True)
class Dialect:
    """What a mission adds to a timeline."""

    commands: Collection[str] = ()
    """In upper case."""
    arguments: Collection[str] = ()
    any_column: bool = False
    """True if there may be columns for commands that are ignored."""


BUILT_IN = Dialect()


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


def refuse_stray_cells(row: Row, command: str, arguments: Collection[str]) -> None:
    """Raises InputError if the `row` has a value that is none of this `command`'s `arguments`."""
    for column in sorted(row.cells.keys() - {"time", "command", *arguments}):
        # A sheet filled down with zeros says nothing; any other stray value may be a shifted cell.
        if row.cells[column].strip("0.,-") != "":
            raise row.error(
                f"{command} takes no {column}, but that cell holds '{row.cells[column]}'."
            )


def _refuse_missing(row: Row, command: str, given: Collection[str]) -> None:
    optional = {
        field.name for field in fields(command_type(command)) if field.default is not MISSING
    }
    for field in _STORABLE[command].fields:
        if field.name not in given and field.name not in optional:
            hint = field.unit or ", ".join(field.choices) or field.text
            lack = "that cell is empty" if row.line else "it is not given"
            raise row.error(f"{command} needs {field.name} ({hint}), but {lack}.")


def command_in(row: Row, names: Names) -> Command:
    """The computer's command in this `row`. `names` are those of the spacecraft's parts.

    Raises InputError if it is unknown, or an argument is missing, stray or out of range.
    """
    name = row.choice("command", _STORABLE)
    wanted = _STORABLE[name].fields
    refuse_stray_cells(row, name, [field.name for field in wanted])
    _refuse_missing(row, name, row.cells)
    given = {f.name: _argument(row, f, names) for f in wanted if f.name in row.cells}
    return command_type(name)(**given)


def check_arguments(row: Row, later: Collection[str], names: Names) -> str:
    """The name of the command in a `row` that will be given the arguments `later` too.

    `names` are those of the spacecraft's parts. Raises InputError as `command_in` does.
    """
    name = row.choice("command", _STORABLE)
    wanted = {field.name: field for field in _STORABLE[name].fields}
    given = {*row.cells, *later} - {"command"}
    for key in sorted(given - wanted.keys()):
        raise row.error(f"{name} takes no {key}. {suggestion(key, wanted)}")
    _refuse_missing(row, name, given)
    for key in row.cells.keys() & wanted.keys():
        _argument(row, wanted[key], names)
    return name


def _rows(text: str, name: str, dialect: Dialect, warnings: list[str] | None = None) -> list[Row]:
    return read_sheet(
        text,
        name,
        ("time", "command"),
        [*_ARGUMENTS, *dialect.arguments],
        MAX_COMMANDS,
        keywords={*COMMANDS, *dialect.commands},
        warnings=warnings,
        any_column=dialect.any_column,
    )


def read_timeline(
    text: str, name: str, dialect: Dialect = BUILT_IN, warnings: list[str] | None = None
) -> list[TimedRow]:
    """The rows of the file `name` in its own order, with their commands not yet looked up.

    Raises InputError if `text` is no timeline of this `dialect`. Doubts are added to `warnings`.
    """
    rows = _rows(text, name, dialect, warnings)
    if not rows:
        raise InputError(f"{name}: the timeline has no commands. Add a row under the header.")
    return timed_rows(rows)


def timed_rows(rows: Sequence[Row]) -> list[TimedRow]:
    """The `rows` of one file, with their times. Raises InputError at one that cannot be read."""
    return [TimedRow(*timed) for timed in zip(times_us(rows), rows, strict=True)]


def names_in(text: str, name: str) -> Names:
    """The names that a timeline uses, for reading it with no spacecraft at hand."""
    rows = _rows(text, name, BUILT_IN)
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
