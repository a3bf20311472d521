"""The lists that a run keeps: its commands, in the mission's own names, and its manoeuvres."""

import csv
import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.formats.text import read_bytes

FORMAT = 1
COMMANDS, MANOEUVRES = "commands.json", "manoeuvres.csv"

_COMMENT = f"comment (format {FORMAT})"
_COLUMNS: dict[str, type] = {
    "start": str,
    "stop": str,
    "duration_s": float,
    "angle_deg": float,
    "cause": str,
    "outcome": str,
    "command": str,
    "arguments": str,
    "q1": float,
    "q2": float,
    "q3": float,
    "qc": float,
    "sun_pitch_start_deg": float,
    "sun_pitch_stop_deg": float,
    "peak_rate_deg_s": float,
}
_MOST_BYTES = 2**30


def format_commands(commands: Sequence[Mapping[str, Any]], load: bytes) -> bytes:
    """The contents of commands.json, with a command to a line. `load` is the run's load.bin."""
    head = json.dumps({"format": FORMAT, "load_sha256": hashlib.sha256(load).hexdigest()})
    lines = ",\n".join(json.dumps(command) for command in commands)
    return f'{head[:-1]}, "commands": [\n{lines}\n]}}\n'.encode()


def read_json(path: Path, known_format: int) -> dict[str, Any]:
    """One of a run's JSON files. Raises InputError if it is damaged, or of a later format."""
    data = read_bytes(path, _MOST_BYTES)
    try:
        content: dict[str, Any] = json.loads(data)
        is_later = content["format"] > known_format
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged(path) from None
    if is_later:
        raise InputError(f"{path}: this is format {content['format']}. Upgrade pyfsw to read it.")
    return content


def damaged(path: Path) -> InputError:
    """The error for a run's file that cannot be understood."""
    return InputError(f"{path}: this is not as pyfsw wrote it. Copy it again, or repeat the run.")


def read_commands(path: Path, load: bytes) -> list[dict[str, Any]] | None:
    """The commands in a commands.json; None if it was written with another `load`.

    Raises as `read_json` does.
    """
    content = read_json(path, FORMAT)
    if not isinstance(content.get("commands"), list):
        raise damaged(path)
    is_of_load = content.get("load_sha256") == hashlib.sha256(load).hexdigest()
    return content["commands"] if is_of_load else None


def format_manoeuvres(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """The contents of manoeuvres.csv. Each of the `rows` has its columns, and a `comment`."""
    from sim.formats.sheets import as_text

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_COLUMNS, _COMMENT])
    for row in rows:
        cells = [row[name] for name in (*_COLUMNS, "comment")]
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in cells])
    return text.getvalue().encode(errors="replace")


def read_manoeuvres(path: Path) -> list[dict[str, Any]]:
    """The rows of a manoeuvres.csv. Raises InputError if it is damaged, or of a later format."""
    try:
        text = read_bytes(path, _MOST_BYTES).decode("utf-8-sig")
        reader = csv.DictReader(io.StringIO(text, newline=""))
        heading = (reader.fieldnames or [""])[-1]
        if heading != _COMMENT and heading.startswith("comment (format"):
            raise InputError(f"{path}: this is of a later format. Upgrade pyfsw to read it.")
        if heading != _COMMENT:
            raise damaged(path)
        rows = [{name: kind(row[name]) for name, kind in _COLUMNS.items()} for row in reader]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, csv.Error):
        raise damaged(path) from None
    return [row | {"cause": row["cause"].removeprefix("'")} for row in rows]
