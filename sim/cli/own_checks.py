"""Reads a user's checks from Python files."""

import inspect
import runpy
import traceback
from collections.abc import Sequence
from pathlib import Path

from sim.checks import Check
from sim.errors import InputError
from sim.formats.text import read_bytes

_MODULE = "__own_checks__"


def load_checks(paths: Sequence[Path]) -> list[type[Check]]:
    """Every class in them that is a Check and has a `name`."""
    return [check for path in paths for check in _checks_in(path)]


def _checks_in(path: Path) -> list[type[Check]]:
    read_bytes(path)
    try:
        defined = runpy.run_path(str(path), run_name=_MODULE)
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}. Correct it.") from None
    classes = [c for c in defined.values() if isinstance(c, type) and c.__module__ == _MODULE]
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
