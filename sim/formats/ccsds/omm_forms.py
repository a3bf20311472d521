"""The four forms in which an OMM is published: KVN, XML, JSON and CSV. Each gives sets of keywords."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from sim.errors import InputError
from sim.formats.ccsds.ndm_model import LineError
from sim.formats.ccsds.xml_tree import Element, read_tree
from sim.formats.sheets import Row, has_columns, read_sheet
from sim.formats.text import plain_punctuation

_HEAD = 65_536
_COLUMNS = ("epoch", "mean_motion")
_KVN_LINE = re.compile(r"(\w+)\s*=\s*(.*?)")
_KVN_UNIT = re.compile(r"([-+.\d]\S*?)\s*\[([^\[\]]*)\]")
_SIGNS = {
    "XML": re.compile(r"\A\s*(?=<).*?<(?:\w+:)?omm[\s>]", re.IGNORECASE | re.DOTALL),
    "JSON": re.compile(r"\A\s*[\[{].*?\b(?:MEAN_MOTION|MEAN_ANOMALY)\b", re.IGNORECASE | re.DOTALL),
    "KVN": re.compile(r"^[^\S\n]*CCSDS_OMM_VERS[^\S\n]*=", re.IGNORECASE | re.MULTILINE),
}


@dataclass
class Keywords:
    """One object's. Each is a row with one cell, so that an error about it can give its line."""

    place: str
    """Where the set begins."""
    rows: dict[str, Row] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def add(self, key: str, text: str, where: Row, unit: str = "") -> None:
        """An empty value counts as none. Raises InputError if the `key` has one already."""
        key, text = key.strip().upper(), text.strip()
        if not text or key == "COMMENT" or key.startswith("USER_DEFINED"):
            return
        if key in ("NORAD_CAT_ID", "EPHEMERIS_TYPE"):
            text = text.removesuffix(".0")  # as a data frame saves a whole number
        if key in self.rows:
            raise where.error(f"{key} is given twice for one object. Keep one.")
        self.rows[key] = Row(where.file, where.line, {key: text}, where.decimal_marks)
        self.units[key] = unit

    def text(self, key: str) -> str:
        """Empty if it is not given."""
        return self.rows[key].text(key) if key in self.rows else ""


def _at(name: str, line: int) -> Row:
    return Row(name, line, {}, ".")


def _kvn(text: str, name: str) -> Iterator[Keywords]:
    found, last = None, ""
    for number, line in enumerate(text.split("\n"), 1):
        last = line = line.strip()
        if not line or line.upper().startswith("COMMENT"):
            continue
        if not (pair := _KVN_LINE.fullmatch(line)):
            raise _at(name, number).error("this is not KEYWORD = value. Mend it, or delete it.")
        if not found or pair[1].upper() == "CCSDS_OMM_VERS":
            yield from [found] if found else []
            found = Keywords(f"{name}, line {number}")
        measured = _KVN_UNIT.fullmatch(pair[2])
        value, unit = measured.groups() if measured else (pair[2], "")
        found.add(pair[1], value, _at(name, number), unit)
    if last.upper().startswith("BSTAR"):
        raise InputError(f"{name}: it ends within BSTAR, and may be cut short. Copy it again.")
    yield from [found] if found else []


def _leaves(element: Element) -> Iterator[Element]:
    for child in element.children:
        yield from _leaves(child) if child.children else [child]


def _xml(text: str, name: str) -> Iterator[Keywords]:
    try:
        root = read_tree(text)
    except LineError as error:
        raise error.in_file(name) from None
    for message in (one for one in (root, *root.children) if one.tag == "OMM"):
        found = Keywords(f"{name}, line {message.line}")
        for leaf in _leaves(message):
            found.add(leaf.tag, leaf.text, _at(name, leaf.line), leaf.attributes.get("units", ""))
        yield found


def _json(text: str, name: str) -> Iterator[Keywords]:
    try:
        content = json.loads(
            text if '"' in text else plain_punctuation(text),
            object_pairs_hook=tuple,
            parse_float=str,
            parse_int=str,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        problem = f"the JSON is broken or cut short ({error.msg}). Download it again."
        raise _at(name, error.lineno).error(problem) from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply. Download it again.") from None
    objects = content if isinstance(content, list) else [content]
    for number, pairs in enumerate(objects, 1):
        found = Keywords(f"{name}, object {number}" if objects[1:] else name)
        if not isinstance(pairs, tuple):
            raise InputError(f"{found.place}: this is not a JSON object. Download it again.")
        for key, value in pairs:
            found.add(key, "" if value is None else str(value), _at(found.place, 0))
        yield found


def _csv(text: str, name: str, warnings: list[str]) -> Iterator[Keywords]:
    for row in read_sheet(text, name, _COLUMNS, warnings=warnings, any_column=True):
        found = Keywords(f"{name}, line {row.line}")
        for key, cell in row.cells.items():
            found.add(key, cell, row)
        yield found


def form_of(text: str) -> str | None:
    """KVN, XML, JSON or CSV, if this looks like an OMM, sound or not."""
    for form, sign in _SIGNS.items():
        if sign.search(text[:_HEAD]):
            return form
    may_be_csv = "motion" in text[:_HEAD].lower()  # far quicker than looking for the header
    return "CSV" if may_be_csv and has_columns(text, _COLUMNS) else None


def read_keywords(text: str, name: str, warnings: list[str]) -> tuple[str, list[Keywords]]:
    """The form of the file `name`, and one set of keywords or more. Raises InputError if it has none."""
    if not (form := form_of(text)):
        raise InputError(
            f"{name}: this is not an OMM in KVN, XML, JSON or CSV. Give a two-line element set as "
            "orbit.tle, and an OEM as orbit.oem."
        )
    readers = {"KVN": _kvn, "XML": _xml, "JSON": _json}
    sets = list(readers[form](text, name) if form in readers else _csv(text, name, warnings))
    if not sets:
        raise InputError(f"{name}: it has no elements. Download it again.")
    return form, sets
