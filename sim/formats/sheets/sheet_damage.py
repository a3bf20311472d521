"""Finds rows that read well but may not be what was meant: cut short, split or hidden."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.sheets.dates import stated_scale

NUMBER = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
Columns = Sequence[str | None]
"""Each column's name: None for a comment, and empty for one with no heading."""


@dataclass(frozen=True)
class Record:
    """A row before its cells are given to columns."""

    line: int
    cells: list[str]
    typed: str
    """As it stands in the file, with its quotation marks and its line end."""


def _is_time(cell: str) -> bool:
    return bool(re.search(r"\d{4}", cell)) and stated_scale(cell) is not None


def looks_like_data(text: str, keywords: Collection[str], timed: bool) -> bool:
    """Whether a line that is not read as a row has what a row has, whatever its separator.

    That is a time of day and one of the `keywords` (in upper case), or a date and time and a number.
    In a sheet whose rows need not be `timed`, it is two numbers, or a name and a number.
    """
    cells = [cell.strip("#\"' \n") for cell in re.split(r"[,;\t|]", text)]
    numbers = sum(1 for cell in cells if NUMBER.fullmatch(cell))
    if not timed:
        values = [cell for cell in cells[1:] if cell]
        return numbers >= 2 or (bool(values) and all(map(NUMBER.fullmatch, values)))
    if not re.search(r"\d:\d\d|\dT\d{4}", text) and not any(c.startswith("+") for c in cells):
        return False
    if any(re.sub(r"[ -]", "_", cell.upper()) in keywords for cell in cells):
        return True
    if re.search(r"\d{4}", text) and any(
        word in keywords for word in re.findall(r":\d\d\S*(?: [A-Z]{2,3})? +(\w+)", text)
    ):
        return True
    has_delay = any(re.fullmatch(r"\+\d[\d:.]*", cell) for cell in cells)
    return (numbers >= 1 and any(map(_is_time, cells))) or (has_delay and len(cells) > 1)


def _split_number(record: Record, columns: Columns) -> str | None:
    """The first two cells that would be one number, or one time, if their comma marked decimals."""
    for column, whole, tail in zip(columns, record.cells, record.cells[1:], strict=False):
        if (
            column
            and re.fullmatch(r"\d+([eE][+-]?\d+|Z)?", tail)
            and re.fullmatch(r"[+-]?\d+|.*\d:\d\d:\d\d", whole)
            and f"{whole},{tail}" in record.typed
        ):
            return f"{whole},{tail}"
    return None


def _numbered_comments(record: Record, columns: Columns) -> set[int]:
    """The comment columns, straight after a column of data, in which this row has a bare number."""
    return {
        index
        for index, cell in enumerate(record.cells[: len(columns)])
        if index > 0
        and columns[index] is None
        and columns[index - 1]
        and NUMBER.fullmatch(cell.removesuffix("Z"))
        and f",{cell}" in record.typed
    }


def decimal_comma_doubts(records: Sequence[Record], columns: Columns, name: str) -> list[str]:
    """Warns of rows that are wider than the rest, and in which a comma may have split a number.

    Raises InputError if the split would explain a number in a comment column, unless another row
    shows that the column holds numbers.
    """
    fix = "Use a decimal point, or save the file with semicolons."
    numbered: set[int] = set()
    split_numbers: dict[int, str] = {}
    for record in records:
        for index in _numbered_comments(record, columns):
            if number := _split_number(record, columns[:index]):
                split_numbers.setdefault(
                    index,
                    f"{name}, line {record.line}: '{number}' could be one value with a decimal "
                    f"comma, which pushes '{record.cells[index]}' into the comment. {fix} "
                    "If that is a comment, put a word in it.",
                )
            else:
                numbered.add(index)
    for index, message in split_numbers.items():
        if index not in numbered:
            raise InputError(message)

    wide = [record for record in records if len(record.cells) > len(columns)]
    if len(wide) == len(records) > 1 and len({len(record.cells) for record in wide}) == 1:
        return []
    return [
        f"{name}, line {record.line}: this row has more cells than the header, so '{number}' may "
        f"be one value with a decimal comma. It is read as two. {fix}"
        for record in wide
        if not record.cells[-1].startswith("#") and (number := _split_number(record, columns))
    ]


def _precision(cell: str) -> tuple[int, ...]:
    """Grows as more of a value is written: its exponent and its decimals, or a time's length."""
    if not NUMBER.fullmatch(cell):
        return (len(re.sub(r"^.*?\d:\d\d", "", cell)),)
    mantissa, _, exponent = cell.lower().replace(",", ".").partition("e")
    return len(exponent), len(mantissa.partition(".")[2])


def cut_doubts(records: Sequence[Record], columns: Columns, name: str) -> list[str]:
    """Warns if the last row has no line end, and has less in it than the rows above lead one to expect.

    Raises InputError if it ends in a value, short of the cells that every other row has. Many
    editors write no last line end, so that alone is no doubt.
    """
    if not records or records[-1].typed.endswith("\n"):
        return []
    *above, last = records
    index, cell = len(last.cells) - 1, last.cells[-1]
    is_data = index < len(columns) and bool(columns[index])
    ends_in_value = is_data and bool(NUMBER.fullmatch(cell) or _is_time(cell))
    is_short = index + 1 < len(columns) and all(len(row.cells) >= len(columns) for row in above)
    quote_is_open = last.typed.count('"') % 2 == 1 and last.typed.rstrip().endswith(f'"{cell}')

    def message(sign: str) -> str:
        return (
            f"{name}, line {last.line}: the file may be cut short, because this row has no line "
            f"end and {sign}. Copy the file again; or, if the row is whole, end it with a new line."
        )

    if quote_is_open:
        raise InputError(message("leaves a quotation mark open"))
    if is_short:
        short = message(f"only {index + 1} of the {len(columns)} cells")
        if ends_in_value and above:
            raise InputError(short)
        rows_are_padded = any(row.cells[-1] == "" for row in above)
        return [short] if ends_in_value or rows_are_padded or not cell else []
    others = [row.cells[index] for row in above if any(row.cells[index : index + 1])]
    if ends_in_value and (
        cell.endswith((".", ",")) or (others and _precision(cell) < min(map(_precision, others)))
    ):
        return [message(f"its {columns[index]}, '{cell}', has fewer digits than those above")]
    return []
