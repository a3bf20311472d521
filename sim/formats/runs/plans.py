"""A plan's files in an output folder, where the user may have edited them since.

plan.json records a digest of each product. A product that still has that digest is pyfsw's, to
replace or remove. Any other is the user's.
"""

import hashlib
import json
import logging
import os
import re
from collections.abc import Collection, Mapping
from itertools import count
from pathlib import Path
from typing import Any, Literal

from sim.errors import InputError
from sim.formats.runs.folder import followed, is_input

RECORD = "plan.json"
_PRODUCTS = ("planned.csv", "planned.aem")
_WRITTEN_TOGETHER_S = 2.0

_log = logging.getLogger(__name__)


def undated(product: bytes) -> bytes:
    """A profile that is planned again differs in its date of creation alone."""
    return re.sub(rb"\A(CCSDS_AEM_VERS.*\n)CREATION_DATE.*\n", rb"\1", product)


def _digest(product: bytes) -> str:
    return hashlib.sha256(undated(product)).hexdigest()


def plan_files(summary: str, products: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files of a plan, by name, from its JSON and its products. The record comes first."""
    digests = {name: _digest(data) for name, data in products.items()}
    record = json.dumps(json.loads(summary) | {"digests": digests}, indent=1) + "\n"
    return {RECORD: record.encode(), **products}


def _read_record(folder: Path) -> dict[str, Any]:
    """Empty if there is none that pyfsw wrote."""
    try:
        record = json.loads((folder / RECORD).read_bytes()) if (folder / RECORD).is_file() else {}
    except (OSError, ValueError, RecursionError):
        return {}
    if not isinstance(record, dict) or not record.keys() >= {"format", "products", "warnings"}:
        return {}
    is_sound = isinstance(record["products"], list) and isinstance(record.get("digests", {}), dict)
    return record if is_sound else {}


def _owner(
    path: Path, record: Mapping[str, Any], planned: bytes | None
) -> Literal["pyfsw", "user", "unsure"]:
    """Whose the product at `path` is. `planned` is what is about to take its place."""
    digest = _digest(path.read_bytes())
    if planned is not None and digest == _digest(planned):
        return "pyfsw"
    if path.name not in record.get("products", ()):
        return "user"
    if "digests" in record:
        return "pyfsw" if record["digests"].get(path.name) == digest else "user"
    # Version 0.1.0 kept no digests, and wrote its record just after its products. That order shows
    # an edit, but cannot rule one out: a copy of the folder has new times.
    lead_s = path.with_name(RECORD).stat().st_mtime - path.stat().st_mtime
    return "unsure" if 0 <= lead_s < _WRITTEN_TOGETHER_S else "user"


def _owners(folder: Path, files: Mapping[str, bytes]) -> dict[Path, str]:
    record = _read_record(folder)
    paths = [folder / name for name in _PRODUCTS if os.path.isfile(folder / name)]
    return {path: _owner(path, record, files.get(path.name)) for path in paths}


def refuse_edited_plan(folder: Path, files: Mapping[str, bytes]) -> None:
    """Raises InputError if one of `files`, written in `folder`, would replace the user's work."""
    for path, owner in _owners(folder, files).items():
        if owner == "user" and path.name in files:
            raise InputError(
                f"{path}: this is not as pyfsw planned it, and a new plan would replace it. To "
                "check it, name it as a product. To plan afresh, move it or choose another -o."
            )


def changes_plan(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Whether `folder` holds a plan, and its products are not those among `files`."""
    there = {name: folder / name for name in _PRODUCTS if os.path.isfile(folder / name)}
    old = {name: _digest(path.read_bytes()) for name, path in there.items()}
    new = {name: _digest(files[name]) for name in _PRODUCTS if name in files}
    return bool(old) and old != new


def _set_aside(path: Path) -> None:
    numbered = (path.with_stem(f"{path.stem}-earlier-{number}") for number in count(1))
    aside = next(other for other in numbered if not os.path.lexists(other))
    path.rename(aside)
    _log.warning("%s may have been edited since it was planned, so it is kept as %s.", path, aside)


def clear_earlier_plan(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> None:
    """Makes way in `folder` for a job's `files`, which may hold a plan or not.

    A plan of which a product is among `inputs` is this job's, and stays whole. Raises InputError
    as `refuse_edited_plan` does, and OSError.
    """
    refuse_edited_plan(folder, files)
    owners = _owners(folder, files)
    if RECORD not in files and any(is_input(path, inputs) for path in owners):
        return
    for path, owner in owners.items():
        if is_input(path, inputs):
            continue
        if owner == "user":
            _log.warning("%s is not as pyfsw planned it, so it stays. It was not used.", path)
        elif owner == "unsure":
            _set_aside(path)
        elif path.name not in files:
            followed(path).unlink()
    if RECORD not in files and _read_record(folder) and not is_input(folder / RECORD, inputs):
        followed(folder / RECORD).unlink()
