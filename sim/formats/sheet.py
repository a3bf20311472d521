"""The one CSV reader. It takes what spreadsheets and people save, and guesses at nothing."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sim.errors import InputError, suggestion
from sim.formats.dates import read_time

FORMAT = 1
VERSIONED_COMMENT = f"comment (format {FORMAT})"
"""The heading of the last column of the sheets that we write for people to edit."""

MAX_LINES = 2_000_000
_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 200
_COMMENT = re.compile(r"(comments?|notes?|remarks?|description|purpose|why|unnamed)(_.*|\d*)")
# A spreadsheet's error values, its overflowed cells and a heading for row numbers are no comments.
_COMMENT_ROW = re.compile(
    r"^[ \t]*#(?![A-Z/0]+[!?][,;\t|]|N/A[,;\t|]|#{3,}[,;\t|]+\w|[,;\t|]time\b).*",
    re.MULTILINE | re.IGNORECASE,
)
_ALIASES = {"time_utc": "time", "utc": "time"}
_OTHER_SCALE = re.compile(
    r"\btimes?\b[^\n]{0,20}?\b(GPS|TAI|TDB|TT|local)\b|\b(GPS|TAI|TDB|TT|local)[ _]times?\b(?! of)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from taking a user's text for a formula. Our reader drops the mark."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _clean(cell: str) -> str:
    cell = re.sub("[\u200b\ufeff]", "", cell).strip()
    if quoted := re.fullmatch(r'=?"(.*)"|\'(.*?)\'?', cell):
        cell = (quoted[1] or quoted[2] or "").strip()
    return cell.replace("\u2212", "-").replace("\u2013", "-")


def _heading(cell: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", _clean(cell).lower()).strip("_")
    return _ALIASES.get(name, name)


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]
    """The cells that are not empty, by column."""
    decimal_marks: str
    """Those that this file is known to use."""

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}{f', line {self.line}' * bool(self.line)}: {message}")

    def text(self, column: str) -> str:
        if column not in self.cells:
            raise self.error(f"{column} is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def number(self, column: str, least: float = -math.inf, most: float = math.inf) -> float:
        text = self.text(column)
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise self.error(f"{column} is '{text}'. Write a plain finite number, with no unit.")
        if (grouped := _COULD_BE_THOUSANDS.fullmatch(text)) and grouped[
            1
        ] not in self.decimal_marks:
            raise self.error(
                f"{column} is '{text}', which is ambiguous in this file: '{grouped[1]}' could mark "
                "decimals or thousands. Use one decimal mark throughout, and no thousands marks."
            )
        if not least <= value <= most:
            raise self.error(f"{column} is {text}, but must be from {least:g} to {most:g}.")
        return value

    def time_us(self, column: str = "time") -> int:
        text = self.text(column)
        try:
            return read_time(text)
        except ValueError as error:
            raise self.error(f"'{text}' cannot be read as a time: {error}.") from None

    def choice(self, column: str, choices: Collection[str]) -> str:
        text = self.text(column)
        for choice in choices:
            if re.sub(r"[\s-]+", "_", text.lower()) == re.sub(r"[\s-]+", "_", choice.lower()):
                return choice
        raise self.error(f"there is no {column} '{text}'. {suggestion(text, choices)}")


def _records(text: str, name: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Is a quotation mark left open?") from None


def _find_header(text: str, name: str, required: Sequence[str]) -> tuple[str, int]:
    for delimiter in _DELIMITERS:
        for line, cells in islice(_records(text, name, delimiter), _HEADER_WITHIN_ROWS):
            if set(required) <= {_heading(cell) for cell in cells}:
                return delimiter, line
    raise InputError(f"{name}: no header row names the columns {', '.join(required)}. Add one.")


def _refuse_other_scale(lines: Sequence[str], name: str) -> None:
    """A title or a heading may say that the times are not UTC, which their cells must say too."""
    for number, line in enumerate(lines, 1):
        if (said := _OTHER_SCALE.search(line.replace("_", " "))) and "UTC" not in line.upper():
            raise InputError(
                f"{name}, line {number}: this says that the times are {said[1] or said[2]}, but a bare "
                "time is read as UTC. Head the column 'time', end each time in its scale or zone "
                "(12:00:00 GPS, 12:00:00+02:00), and take the remark out."
            )


def _unknown_column(cell: str, known: Collection[str]) -> str:
    """If only the unit differs, it must not suggest renaming alone."""
    name, missing = _heading(cell), f"there is no column '{cell.strip()}'"
    for other in known:
        stem, _, unit = other.rpartition("_")
        if stem and name.rpartition("_")[0] == stem and len(unit) > 2:
            return f"{missing}, only {other}. Convert its values to {unit} if they are not, and rename it."
    return (
        f"{missing}. {suggestion(name, known)} To keep it as a comment, start its heading with #."
    )


def _columns(cells: list[str], place: str, known: Collection[str]) -> list[str | None]:
    """Each column's name: None for a comment, and empty for one with no heading."""
    columns: list[str | None] = []
    for cell in cells:
        name = _heading(cell)
        if (version := re.search(r"format_(\d{1,9})$", name)) and int(version[1]) > FORMAT:
            raise InputError(f"{place}: this is format {version[1]}. Upgrade pyfsw to read it.")
        if name not in known and (_COMMENT.fullmatch(name) or cell.strip().startswith("#")):
            columns.append(None)
        elif name and name not in known:
            raise InputError(f"{place}: {_unknown_column(cell, known)}")
        elif name and name in columns:
            raise InputError(f"{place}: the column {name} appears twice. Delete one.")
        else:
            columns.append(name)
    return columns


def _is_time(text: str) -> bool:
    try:
        read_time(text)
    except ValueError:
        return False
    return True


def _swallows_rows(comment: str) -> bool:
    later_lines = comment.partition("\n")[2]
    return any(_is_time(_clean(part)) for part in re.split("[\n,;\t|]", later_lines) if part)


def _cells(cells: list[str], columns: list[str | None], place: str) -> dict[str, str]:
    named = {}
    for index, cell in enumerate(cells):
        column = columns[index] if index < len(columns) else ""
        if column is None and _swallows_rows(cell):
            raise InputError(
                f"{place}: a comment runs on over other rows. Close its quotation mark."
            )
        spilt = column is None and cell.isdigit() and len(cells) > len(columns)
        if spilt or (cell and column == "" and not cell.startswith("#")):
            raise InputError(
                f"{place}: '{cell}' is under no column heading. If it is the tail of a number "
                "with a decimal comma, use a point, or save the file with semicolons."
            )
        if cell and column:
            named[column] = cell
    return named


def read_sheet(
    text: str,
    name: str,
    required: Sequence[str],
    optional: Collection[str] = (),
    most: int = MAX_LINES,
) -> list[Row]:
    """The rows under the header, without empty rows, comment rows and comment columns."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name}: it has more lines than the limit of {MAX_LINES:,}. Split it.")
    known = [*required, *optional]
    top = text.split("\n", _HEADER_WITHIN_ROWS)[:_HEADER_WITHIN_ROWS] if "time" in known else []
    text = _COMMENT_ROW.sub("", text)
    try:
        delimiter, header_line = _find_header(text, name, required)
    except InputError:
        _refuse_other_scale(top, name)
        raise
    _refuse_other_scale(top[: header_line - 1], name)
    columns: list[str | None] = []
    rows = []
    for line, raw in _records(text, name, delimiter):
        place, cells = f"{name}, line {line}", [_clean(cell) for cell in raw]
        if line < header_line:
            if sum(map(bool, cells)) > 1 and _is_time(cells[0]):
                raise InputError(f"{place}: this row is above the header. Move it below.")
        elif line == header_line:
            columns = _columns(raw, place, known)
            if columns[0] == "":  # the row numbers that data frames write
                columns[0] = None
        elif not set(required) <= {_heading(cell) for cell in cells if cell[:1].isalpha()}:
            if named := _cells(cells, columns, place):
                rows.append((line, named))
            if len(rows) > most:
                raise InputError(
                    f"{place}: there are more rows than the limit of {most:,}. Split the file."
                )
        elif _columns(raw, place, known)[1:] != columns[1:]:
            raise InputError(f"{place}: a second header differs from the first. Split the file.")

    numbers = [cell for _, named in rows for cell in named.values() if _NUMBER.fullmatch(cell)]
    plain = "".join(cell for cell in numbers if not _COULD_BE_THOUSANDS.fullmatch(cell))
    marks = "".join(mark for mark in ".," if mark in plain)
    if not marks:
        marks = "," if delimiter == ";" and "." not in "".join(numbers) else "."
    return [Row(name, line, named, marks) for line, named in rows]


def has_columns(text: str, columns: Sequence[str]) -> bool:
    try:
        _find_header(_COMMENT_ROW.sub("", text[:100_000]), "", columns)
    except InputError:
        return False
    return True


def format_sheet(rows: Sequence[Mapping[str, Any]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*rows[0], VERSIONED_COMMENT])
    writer.writerows(
        [*(as_text(v) if isinstance(v, str) else v for v in row.values()), ""] for row in rows
    )
    return out.getvalue()
