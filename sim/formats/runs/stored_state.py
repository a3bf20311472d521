"""The two files from which a later run continues: JSON with a format, a kind and a checksum."""

import hashlib
import json
from pathlib import Path
from typing import Any

from sim.errors import InputError

FORMAT = 1
END_STATE, AS_FLOWN = "end_state.json", "as_flown.json"
_LARGEST_BYTES = 1 << 30


def _compact(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"))


def content_digest(content: Any) -> str:
    """The SHA-256 of `content`, whatever spaces and line ends its file has."""
    return hashlib.sha256(_compact(content).encode()).hexdigest()


def format_state(name: str, content: dict[str, Any]) -> bytes:
    """The file `name`, END_STATE or AS_FLOWN, with this `content`."""
    head = {"format": FORMAT, "kind": f"pyfsw {name}", "sha256": content_digest(content)}
    return (_compact(head | {"content": content}) + "\n").encode()


def damaged_state(path: Path) -> InputError:
    """The error for one of these files that cannot be used."""
    return InputError(
        f"{path}: it is damaged, or has been edited. Restore it from a copy, or check that load again."
    )


def read_state(path: Path, name: str) -> tuple[dict[str, Any], str]:
    """The content of a file of the kind `name`, and the file's SHA-256.

    Raises InputError if it is missing, damaged or of a later format.
    """
    from sim.formats.text import read_bytes  # this package is imported before anything slow

    data = read_bytes(path, _LARGEST_BYTES)
    try:
        whole = json.loads(data)
        if whole["kind"] == f"pyfsw {name}":
            if whole["format"] > FORMAT:
                raise InputError(
                    f"{path}: it is format {whole['format']}. Upgrade pyfsw to read it."
                )
            if whole["format"] == FORMAT and whole["sha256"] == content_digest(whole["content"]):
                return whole["content"], hashlib.sha256(data).hexdigest()
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise damaged_state(path)


def earlier_folder(after: Path) -> Path:
    """The folder that `--after` names, directly or by its end state."""
    return after.parent if after.name == END_STATE and not after.is_dir() else after


def earlier_files(after: Path | None) -> list[Path]:
    """What a run that follows the one in `after` reads, or must leave as it is."""
    names = (END_STATE, AS_FLOWN, "verdict.json", "report.html")
    return [earlier_folder(after) / name for name in names] if after is not None else []
