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
from sim.formats.sheets.dates import read_time
from sim.formats.sheets.sheet_damage import (
    NUMBER,
    Columns,
    Record,
    cut_doubts,
    decimal_comma_doubts,
    looks_like_data,
)
from sim.formats.sheets.sheet_scales import Remark, is_time_heading, scale_doubts
from sim.formats.text import DOUBLE_QUOTES, plain_punctuation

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
_CURLY_CELL = (
    rf"(?:^|(?<=[,;\t|])) *[{DOUBLE_QUOTES}]([^{DOUBLE_QUOTES}]*)[{DOUBLE_QUOTES}] *(?=[,;\t|]|$)"
)
_MOST_DOUBTS = 20
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from taking a user's text for a formula. Our reader drops the mark."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _clean(cell: str) -> str:
    cell = plain_punctuation(cell).strip()
    if quoted := re.fullmatch(r'=?"(.*)"|\'(.*?)\'?', cell):
        cell = (quoted[1] or quoted[2] or "").strip()
    return cell


def _heading(cell: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", _clean(cell).lower()).strip("_")
    names_time = re.search("time.|.time|utc|gmt|zulu", name) and not cell.strip().startswith("#")
    return "time" if names_time and is_time_heading(_clean(cell)) else name


def spelling(word: str) -> str:
    """In lower case, with `_` for each run of spaces and dashes."""
    return re.sub(r"[\s-]+", "_", plain_punctuation(word).lower())


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]
    """The cells that are not empty, by column."""
    decimal_marks: str
    """Those that this file is known to use."""

    def error(self, message: str) -> InputError:
        place = f"{self.file}, line {self.line}" if self.line else self.file
        return InputError(f"{place}: {message}" if place else message)

    def text(self, column: str) -> str:
        if column not in self.cells:
            raise self.error(f"{column} is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def number(self, column: str, least: float = -math.inf, most: float = math.inf) -> float:
        text = self.text(column)
        if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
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
            if spelling(text) == spelling(choice):
                return choice
        raise self.error(f"there is no {column} '{text}'. {suggestion(text, choices)}")


def _straight_quotes(text: str) -> str:
    """A cell between curly quotes is a quoted cell, on a line that has no straight ones."""
    if not any(quote in text for quote in DOUBLE_QUOTES):
        return text
    lines = text.split("\n")
    return "\n".join(line if '"' in line else re.sub(_CURLY_CELL, r'"\1"', line) for line in lines)


def _records(text: str, name: str, delimiter: str) -> Iterator[Record]:
    typed: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            typed.append(line)
            yield line

    number = 1
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            yield Record(number, [_clean(cell) for cell in cells], "".join(typed))
            number += len(typed)
            typed.clear()
    except csv.Error as error:
        raise InputError(
            f"{name}, line {number}: {error}. Is a quotation mark left open?"
        ) from None


def _find_header(text: str, name: str, required: Sequence[str]) -> tuple[str, Record]:
    for delimiter in _DELIMITERS:
        for record in islice(_records(text, name, delimiter), _HEADER_WITHIN_ROWS):
            if set(required) <= {_heading(cell) for cell in record.cells}:
                return delimiter, record
    raise InputError(f"{name}: no header row names the columns {', '.join(required)}. Add one.")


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


def _columns(cells: list[str], place: str, known: Collection[str], any_column: bool) -> Columns:
    columns: list[str | None] = []
    for cell in cells:
        name = _heading(cell)
        if (version := re.search(r"format_(\d{1,9})$", name)) and int(version[1]) > FORMAT:
            raise InputError(f"{place}: this is format {version[1]}. Upgrade pyfsw to read it.")
        if name not in known and (_COMMENT.fullmatch(name) or cell.strip().startswith("#")):
            columns.append(None)
        elif name and name not in known and not any_column:
            raise InputError(f"{place}: {_unknown_column(cell, known)}")
        elif name and name in columns:
            raise InputError(f"{place}: the column {name} appears twice. Delete one.")
        else:
            columns.append(name)
    if columns[0] == "":  # the row numbers that data frames write
        columns[0] = None
    return columns


def _is_time(text: str) -> bool:
    try:
        read_time(text)
    except ValueError:
        return False
    return True


def _hash_rows(text: str) -> Iterator[Remark]:
    line, position = 1, 0
    for row in _COMMENT_ROW.finditer(text):
        line += text.count("\n", position, row.start())
        position = row.start()
        yield Remark(line, row[0])


class _Reading:
    """Sorts a sheet's lines into rows of data, remarks, and doubts about what is skipped."""

    def __init__(
        self, name: str, columns: Columns, required: Sequence[str], keywords: Collection[str]
    ) -> None:
        self.name, self.columns, self.keywords = name, columns, keywords
        self.timed = "time" in required
        self.remarks: list[Remark] = []
        self.doubts: list[str] = []

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def _is_data(self, text: str) -> bool:
        return looks_like_data(text, self.keywords, self.timed)

    def _skip(self, line: int, text: str, why: str) -> None:
        self.remarks.append(Remark(line, text))
        if self._is_data(text):
            self.doubts.append(
                f"{self.name}, line {line}: this looks like a row of data, but is skipped because "
                f"{why}. Correct it if it is meant to be read, or else delete it."
            )

    def title(self, record: Record) -> None:
        under_time = dict(zip(self.columns, record.cells, strict=False)).get("time", "")
        if sum(map(bool, record.cells)) > 1 and (
            _is_time(record.cells[0]) or (_is_time(under_time) and self._is_data(record.typed))
        ):
            raise self._error(record.line, "this row is above the header. Move it below.")
        self._skip(record.line, record.typed, "it is above the header")

    def header(self, record: Record) -> None:
        for column, cell in zip(self.columns, record.cells, strict=True):
            if column in ("time", None):
                self.remarks.append(Remark(record.line, cell, of_one_row=column is None))

    def hash_row(self, row: Remark, below_header: bool) -> None:
        if below_header and self.columns[0] is None and self._is_data(row.text):
            raise self._error(
                row.line,
                "this starts with #, which could switch the row off or be part of its comment. "
                "Take the # out to have the row read, or delete the row.",
            )
        self._skip(row.line, row.text, "it starts with #")

    def row(self, record: Record) -> dict[str, str]:
        """The cells that are not empty, by column."""
        named, comments = {}, []
        for index, cell in enumerate(record.cells):
            if not cell:
                continue
            column = self.columns[index] if index < len(self.columns) else ""
            if column:
                named[column] = cell
            elif column is None or cell.startswith("#"):
                comments.append(cell)
            else:
                raise self._error(
                    record.line,
                    f"'{cell}' is under no column heading. If a number has a decimal comma, use a "
                    "point, or save the file with semicolons. If a comment has a comma, quote it.",
                )
        for comment in comments:
            if any(map(self._is_row, comment.split("\n")[1:])):
                raise self._error(
                    record.line, "a comment runs on over other rows. Close its quotation mark."
                )
        if named:
            self.remarks += [Remark(record.line, text, of_one_row=True) for text in comments]
        elif comments:
            self._skip(record.line, ",".join(comments), "all of it is in a comment column")
        return named

    def _is_row(self, line: str) -> bool:
        cells = re.split("[,;\t|]", line)
        return self._is_data(line) or any(_is_time(_clean(cell)) for cell in cells)


def _decimal_marks(cells: Sequence[str], delimiter: str) -> str:
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    plain = "".join(cell for cell in numbers if not _COULD_BE_THOUSANDS.fullmatch(cell))
    if marks := "".join(mark for mark in ".," if mark in plain):
        return marks
    return "," if delimiter == ";" and "." not in "".join(numbers) else "."


def _abridged(doubts: list[str], name: str) -> list[str]:
    if len(doubts) <= _MOST_DOUBTS:
        return doubts
    return [
        *doubts[:_MOST_DOUBTS],
        f"{name}: {len(doubts) - _MOST_DOUBTS} more lines are like that.",
    ]


def read_sheet(
    text: str,
    name: str,
    required: Sequence[str],
    optional: Collection[str] = (),
    most: int = MAX_LINES,
    *,
    keywords: Collection[str] = (),
    warnings: list[str] | None = None,
    any_column: bool = False,
) -> list[Row]:
    """At most `most` rows under the header, without empty rows, comment rows and comment columns.

    `required` and `optional` name the columns; with `any_column`, others are read too.
    `keywords`, such as the names of commands, help to
    tell a skipped row from a remark. Raises InputError where the file `name` is ambiguous; lesser
    doubts are added to `warnings`.
    """
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name}: it has more lines than the limit of {MAX_LINES:,}. Split it.")
    known = [*required, *optional]
    table = _straight_quotes(_COMMENT_ROW.sub("", text))
    delimiter, header = _find_header(table, name, required)
    columns = _columns(header.cells, f"{name}, line {header.line}", known, any_column)
    reading = _Reading(name, columns, required, keywords)
    records, rows = [], []
    for record in _records(table, name, delimiter):
        place = f"{name}, line {record.line}"
        if not any(record.cells):
            continue
        if record.line < header.line:
            reading.title(record)
        elif set(required) <= {_heading(c) for c in record.cells if re.match(r"\D", c)}:
            if _columns(record.cells, place, known, any_column) != columns:
                raise InputError(
                    f"{place}: a second header differs from the first. Split the file."
                )
            reading.header(record)
        elif named := reading.row(record):
            records.append(record)
            rows.append(named)
            if len(rows) > most:
                raise InputError(
                    f"{place}: there are more rows than the limit of {most:,}. Split the file."
                )
    for row in _hash_rows(text):
        reading.hash_row(row, row.line > header.line)

    times = [named["time"] for named in rows if not named.get("time", "+").startswith("+")]
    doubts = [
        *cut_doubts(records, columns, name),
        *_abridged(decimal_comma_doubts(records, columns, name) if delimiter == "," else [], name),
        *_abridged(scale_doubts(reading.remarks, times, name), name),
        *_abridged(reading.doubts, name),
    ]
    if warnings is not None:
        warnings += doubts
    marks = _decimal_marks([cell for named in rows for cell in named.values()], delimiter)
    return [Row(name, r.line, named, marks) for r, named in zip(records, rows, strict=True)]


def has_columns(text: str, columns: Sequence[str]) -> bool:
    """Whether a row near the top names all these columns."""
    try:
        _find_header(_straight_quotes(_COMMENT_ROW.sub("", text)[:100_000]), "", columns)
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
