"""Reads a timeline in a format of the user's own, through their Python function."""

import inspect
import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.formats.sheets import MAX_COMMANDS, Row, TimedRow, spelling, timed_rows

Reader = Callable[[Any], Iterable[Mapping[str, Any]] | None]
"""Takes a file's text. Gives a row for each command, or None if the file is not of its format."""


def wants_bytes(reader: Reader) -> bool:
    """Whether the `reader`'s argument is annotated as bytes, for a format that is not text."""
    parameters = list(inspect.signature(reader).parameters.values())
    return bool(parameters) and parameters[0].annotation in (bytes, "bytes")


def source_of(reader: Reader) -> Path | None:
    """The file in which the `reader` is written, if there is one."""
    name = getattr(getattr(reader, "__code__", None), "co_filename", "")
    return Path(name) if os.path.isfile(name) else None


def _cell(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    return "" if value is None else str(value).strip()


def _row(given: Any, name: str, number: int) -> Row:
    if not isinstance(given, Mapping):
        raise InputError(
            f"{name}: the reader's row {number} is a {type(given).__name__}. Make each a dict with "
            "time, command and the arguments."
        )
    cells = {spelling(str(key)): text for key, value in given.items() if (text := _cell(value))}
    line = cells.pop("line", str(number))
    if not line.isdecimal() or not int(line):
        raise InputError(f"{name}: the reader's row {number} has the line '{line}'. Count from 1.")
    for key in ("time", "command"):
        if key not in cells:
            raise InputError(f"{name}, line {line}: the reader gives no {key}. Make it give one.")
    return Row(name, int(line), cells, ".")


def _failure(error: BaseException, reader: Reader, name: str, rows: list[Row]) -> InputError:
    source, frames = source_of(reader), traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename) == source]
    place = f"{name}, after line {rows[-1].line}" if rows else name
    at = f" at {source}, line {lines[-1]}" if lines else ""
    return InputError(
        f"{place}: the reader stopped{at}, with {type(error).__name__}: {str(error).rstrip('.')}. "
        "Correct the file or the reader."
    )


def read_with(reader: Reader, content: str | bytes, name: str) -> list[TimedRow] | None:
    """The rows that the `reader` finds in the `content` of the file `name`; None if it declines it.

    Raises InputError if the reader raises anything, or gives no rows, or one that is malformed.
    """
    rows: list[Row] = []
    try:
        if (given := reader(content)) is None:
            return None
        for number, one in enumerate(given, 1):
            if number > MAX_COMMANDS:
                raise InputError(f"{name}: it has over {MAX_COMMANDS:,} commands. Split it.")
            rows.append(_row(one, name, number))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise _failure(error, reader, name, rows) from None
    if not rows:
        raise InputError(
            f"{name}: the reader finds no commands in it. Check the file and the reader."
        )
    return timed_rows(rows)
