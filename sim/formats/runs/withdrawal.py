"""Takes back an earlier verdict before a job starts, so that no way of ending can leave it there.

A file goes only if its contents show that pyfsw wrote it, and it is not an input.
"""

import os
import re
from collections.abc import Collection
from pathlib import Path

from sim.errors import InputError
from sim.formats.runs.folder import followed, is_input
from sim.formats.runs.scratch import clear_dead_scratch
from sim.formats.runs.stored_state import END_STATE

# How each kind of file begins.
_VERDICT = rb'\s*\{\s*("format":\s*\d+,.*"verdict":\s*"(pass|fail)"|\}\s*\Z)'  # or holds nothing
_PAGE = rb'<!DOCTYPE html>.*<meta name="pyfsw-format"'
_JUNIT = rb'<\?xml [^>]*>\s*<testsuites [^>]*name="pyfsw"'
_STATE = rb'\s*\{\s*"format":\s*\d+,\s*"kind":\s*"pyfsw '
_HEAD_BYTES = 4096

_OF_A_RUN = {"verdict.json": _VERDICT, "report.html": _PAGE, END_STATE: _STATE}
_OF_A_CAMPAIGN = {"campaign.json": _VERDICT, "campaign.html": _PAGE}


def _begins(path: Path, pattern: bytes) -> bool:
    if not os.path.isfile(path):  # to open a pipe could take for ever
        return False
    try:
        with path.open("rb") as file:
            return re.match(pattern, file.read(_HEAD_BYTES), re.DOTALL) is not None
    except OSError:
        return False


def _remove(path: Path) -> None:
    """A link stays, and loses its target. A file in a folder that is read-only is emptied."""
    try:
        followed(path).unlink(missing_ok=True)
    except OSError:
        os.truncate(path, 0)


def _withdraw(folder: Path, kinds: dict[str, bytes], inputs: Collection[Path]) -> None:
    stuck = []
    for name, pattern in kinds.items():
        path = folder / name
        if _begins(path, pattern) and not is_input(path, inputs):
            try:
                _remove(path)
            except OSError as error:
                stuck.append(
                    f"{path}: this is an earlier run's result, and it cannot be removed "
                    f"({error.strerror}). Do not rely on it. Choose another place."
                )
    clear_dead_scratch(folder, inputs)
    if stuck:
        raise InputError("\n".join(stuck))


def withdraw_run(folder: Path, inputs: Collection[Path]) -> None:
    """Removes a run's verdict, report and end state from `folder`.

    Raises InputError if one has to stay.
    """
    _withdraw(folder, _OF_A_RUN, inputs)


def withdraw_campaign(folder: Path, inputs: Collection[Path]) -> None:
    """Likewise a campaign's verdict and page. Its finished runs stay, and give them again."""
    _withdraw(folder, _OF_A_CAMPAIGN, inputs)


def withdraw_junit(path: Path, inputs: Collection[Path]) -> None:
    """Likewise a JUnit file."""
    _withdraw(path.parent, {path.name: _JUNIT}, inputs)
