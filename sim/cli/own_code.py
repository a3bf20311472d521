"""Reads a user's checks and readers from the Python files that the command line names."""

import inspect
import runpy
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sim.checks import Check
from sim.errors import InputError
from sim.formats.own_reader import Reader
from sim.formats.products import Product, read_product
from sim.formats.text import read_bytes

_MODULE = "__own_code__"


def load_checks(paths: Sequence[Path]) -> list[type[Check]]:
    """Every class in them that is a Check and has a `name`."""
    return [check for path in paths for check in _checks_in(path)]


def load_reader(path: Path | None) -> Reader | None:
    """The function `read` in this file. Raises InputError if it has none."""
    if path is None:
        return None
    reader: Reader | None = _run(path).get("read")
    if not callable(reader):
        raise InputError(f"{path}: it defines no function read(text). Add one.")
    return reader


def read_products(
    paths: Sequence[Path] | None, reader_file: Path | None
) -> Sequence[Path | Product] | None:
    """The products that the command line names; read already, if it names a reader too."""
    if reader_file and not paths:
        raise InputError("--reader needs a product to read. Name one.")
    reader = load_reader(reader_file)
    return [read_product(path, reader) for path in paths] if reader and paths else paths or None


def _run(path: Path) -> dict[str, Any]:
    """What the file defines."""
    read_bytes(path)
    try:
        return runpy.run_path(str(path), run_name=_MODULE)
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}. Correct it.") from None


def _checks_in(path: Path) -> list[type[Check]]:
    classes = [c for c in _run(path).values() if isinstance(c, type) and c.__module__ == _MODULE]
    checks = [c for c in dict.fromkeys(classes) if issubclass(c, Check)]
    for check in checks:
        is_base = any(check in other.__mro__[1:] for other in checks)
        if not hasattr(check, "name") and not is_base:
            raise InputError(f"{path}: the check {check.__name__} has no name. Give it one.")
        if hasattr(check, "name") and inspect.isabstract(check):
            lacks = ", ".join(sorted(check.__abstractmethods__))
            raise InputError(f"{path}: the check {check.__name__} lacks {lacks}. Define that.")
    if not checks:
        raise InputError(f"{path}: it defines no check. Subclass sim.LimitCheck or sim.Check.")
    return [check for check in checks if hasattr(check, "name")]
