"""An .xlsx workbook as the text of a sheet, whose lines are the workbook's rows."""

import csv
import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any
from xml.parsers import expat

from sim.errors import InputError
from sim.formats.text import MAX_FILE_BYTES

MOST_CELLS = 20_000_000
"""In the rectangle that a sheet's values span."""


def is_workbook(data: bytes) -> bool:
    """Whether `data` is a zip file with a workbook in it."""
    return data.startswith(b"PK") and b"xl/workbook.xml" in data


def _walk(xml: bytes, start: Callable[[str, dict[str, str]], None], text: Any = None) -> None:
    """Calls `start` at each element, with names that have no prefix."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type")

    def element(name: str, attributes: dict[str, str]) -> None:
        start(name.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, refuse
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)


def _elements(xml: bytes, wanted: str) -> list[dict[str, str]]:
    found: list[dict[str, str]] = []
    _walk(xml, lambda name, attributes: found.append(attributes) if name == wanted else None)
    return found


class _Survey:
    """What a sheet holds beside its values. A reader of values takes these cells for empty ones."""

    def __init__(self, xml: bytes) -> None:
        self.hidden_rows: list[int] = []
        self.errors: list[str] = []
        self.unworked: list[str] = []
        """Cells with a formula, and no value saved for it."""
        self.rows = self.columns = 0
        self._row, self._cell, self._type, self._element = 0, "", "", ""
        _walk(xml, self._start, self._text)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._element = name
        if name == "row":
            self._row = int(attributes.get("r", self._row + 1))
            if attributes.get("hidden") in ("1", "true"):
                self.hidden_rows.append(self._row)
        elif name == "c":
            self._cell, self._type = attributes.get("r", f"A{self._row}"), attributes.get("t", "")
            if self._type == "e":
                self.errors.append(self._cell)
        elif name == "f" and self._type != "str":  # a formula may come to an empty text
            self.unworked.append(self._cell)
        elif name in ("v", "is"):
            column = 0
            for letter in re.sub("[^A-Z]", "", self._cell.upper()):
                column = 26 * column + ord(letter) - ord("A") + 1
            row = int(re.sub(r"\D", "", self._cell) or self._row)
            self.rows, self.columns = max(self.rows, row), max(self.columns, column)

    def _text(self, text: str) -> None:
        if self._element == "v" and text.strip() and self.unworked[-1:] == [self._cell]:
            self.unworked.pop()


def _surveys(data: bytes) -> dict[str, _Survey]:
    """By the name of each sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise ValueError(f"unpacked, it is over the limit of {MAX_FILE_BYTES >> 20} MiB")
        links = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        paths = {link["Id"]: posixpath.join("/xl", link["Target"]) for link in links}
        return {
            sheet["name"]: _Survey(archive.read(posixpath.normpath(paths[sheet["id"]])[1:]))
            for sheet in _elements(archive.read("xl/workbook.xml"), "sheet")
        }


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime):  # a workbook keeps days, which cannot hold finer times exactly
        return (value + timedelta(microseconds=500)).isoformat(timespec="milliseconds")
    if isinstance(value, float):
        return f"{value:.15g}"
    if hasattr(value, "year"):  # midnight comes as a date alone
        return f"{value.isoformat()}T00:00:00"
    return " ".join(str(value).split())


def _sheet_texts(data: bytes, surveys: dict[str, _Survey]) -> dict[str, str]:
    from python_calamine import CalamineError, CalamineWorkbook

    texts = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for title, survey in surveys.items():
            if survey.rows * survey.columns > MOST_CELLS:
                raise ValueError(f"the sheet '{title}' spans over {MOST_CELLS:,} cells")
            if survey.rows:
                rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
                out = io.StringIO()
                writer = csv.writer(out, delimiter="\t", lineterminator="\n")
                writer.writerows([_cell_text(value) for value in row] for row in rows)
                texts[title] = out.getvalue()
    except CalamineError as error:
        raise ValueError(str(error)) from None
    return texts


def _the_sheet(texts: dict[str, str], name: str, is_product: Callable[[str], bool]) -> str:
    titles = [title for title, text in texts.items() if is_product(text)] or list(texts)
    if not titles:
        raise InputError(f"{name}: the workbook is empty. Save or copy it again.")
    if titles[1:]:
        raise InputError(
            f"{name}: the sheets '{titles[0]}' and '{titles[1]}' could each be the product. Keep one "
            "sheet with the columns time and command, or save each as a file of its own."
        )
    return titles[0]


def _first_command_row(text: str) -> int | None:
    """The number of a sheet's first row with a time, and a mnemonic in the cell after it."""
    found = re.search(r"\d\d:\d\d:\d\d[^\t\n]*\t[A-Z][A-Z0-9_]{2,}(\t|\n)", text)
    return text.count("\n", 0, found.start()) + 1 if found else None


def read_workbook(
    data: bytes, name: str, is_product: Callable[[str], bool]
) -> tuple[str, list[str]]:
    """The text of the one sheet that `is_product`, with tabs between cells; and doubts about it.

    Raises InputError if the file `name` is damaged, if it has no one such sheet, or if a cell of
    that sheet has no value to read.
    """
    try:
        surveys = _surveys(data)
        texts = _sheet_texts(data, surveys)
    except InputError:
        raise
    except Exception as error:  # a damaged archive raises whatever its codec does
        raise InputError(f"{name}: the workbook cannot be read ({error}). Save it again.") from None
    title = _the_sheet(texts, name, is_product)
    survey = surveys[title]
    for cell in survey.errors:
        raise InputError(f"{name}, cell {cell}: it shows an error, such as #REF!. Correct it.")
    for cell in survey.unworked:
        raise InputError(
            f"{name}, cell {cell}: its formula has no saved value. Open the workbook in a "
            "spreadsheet program and save it, or write the value itself."
        )
    lines = texts[title].split("\n")
    hidden = [row for row in survey.hidden_rows if "".join(lines[row - 1 : row]).strip()]
    doubts = [
        f"{name}, line {row}: this row is hidden, and is read all the same. Show it, or delete it."
        for row in hidden[:20]
    ]
    for other, text in texts.items():
        if other != title and (row := _first_command_row(text)):
            doubts.append(
                f"{name}: only the sheet '{title}' is read, but row {row} of '{other}' looks like "
                "a command. If it is one, move it."
            )
    return texts[title], doubts
