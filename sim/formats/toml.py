"""TOML, with keys in any letter case, and the line on which each key stands."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.formats.text import read_text

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 16
Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Document:
    path: Path
    text: str
    data: dict[str, Any]

    def line_of(self, key: Key) -> int | None:
        """The line that sets this key, or the nearest table or inline value around it."""
        best, best_depth = None, 0
        table: Key = ()
        counts: dict[Key, int] = {}
        for number, line in enumerate(self.text.lower().split("\n"), 1):
            if header := re.match(r"\s*(\[\[?)\s*([a-z_\"][\w\s.\"-]*)\]\]?\s*(#|$)", line):
                here = table = _split(header[2])
                if header[1] == "[[":
                    counts[table] = counts.get(table, -1) + 1
                    here = table = (*table, counts[table])
            elif setting := re.match(r"([\w\s.\"-]+)=", line):
                here = (*table, *_split(setting[1]))
            else:
                continue
            depth = min(len(here), len(key))
            if here[:depth] == key[:depth] and depth > best_depth:
                best, best_depth = number, depth
        return best


def _split(dotted: str) -> Key:
    return tuple(part.strip(' \t"') for part in dotted.split("."))


def _lower_keys(value: Any, path: Path, depth: int = 0) -> Any:
    if depth > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, list):
        return [_lower_keys(item, path, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if (name := key.strip().lower()) in lowered:
            raise InputError(
                f"{path}: the key {name} is set twice, in different cases. Delete one."
            )
        lowered[name] = _lower_keys(item, path, depth + 1)
    return lowered


def _hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return "Use straight quotation marks."
    if re.search(r"=\s*[+-]?\d+,\d", line):
        return "TOML numbers take a decimal point, not a comma."
    if "\\" in line and not line.isascii():
        return "Save the file as UTF-8, and write a path with / or between 'single quotes'."
    if "\\" in line:
        return "Write a path with / or between 'single quotes'."
    if re.search(r"=\s*[+-]?[\d.]+\s*[a-zA-Z°]", line):
        return "Write the number alone; the key names its unit."
    return "A line is key = value or a [table]; text goes in quotation marks, a comment after #."


def read_toml(path: Path) -> Document:
    text = read_text(path, MAX_BYTES).replace("\u00a0", " ")
    try:
        return Document(path, text, _lower_keys(tomllib.loads(text), path))
    except RecursionError:
        raise InputError(f"{path}: it nests more than {MAX_DEPTH} deep. Flatten it.") from None
    except InputError:
        raise
    except ValueError as error:
        cause, _, where = str(error).partition(" (at ")
        lines = text.rstrip("\n").split("\n")
        number = int(found[1]) if (found := re.search(r"line (\d+)", where)) else len(lines)
        hint = _hint(lines[min(number, len(lines)) - 1])
        raise InputError(f"{path}, line {number}: this is not TOML ({cause}). {hint}") from None
