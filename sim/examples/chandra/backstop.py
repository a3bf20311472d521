"""Reads a Chandra command load, in the backstop format, for `pyfsw check --reader`.

A line is `time | frame counter | type | NAME= value, NAME= value, ...`, and its time is UTC.
"""

import re
from collections.abc import Iterator

_LINE = re.compile(r"^\s*\d{4}:\d{3}:[\d:.]+\s*\|[\d\s]*\|", re.MULTILINE)

# These name the command, or say how and where it is stored. They are not what it does.
_BOOKKEEPING = {"TLMSID", "CMDS", "WORDS", "SCS", "STEP"}

# The parameters that spacecraft.toml takes, for each command that it describes. Any other command
# gives all that it has, so that `pyfsw diff` sees them change.
_TAKEN = {
    "AOUPTARQ": {"Q1", "Q2", "Q3", "Q4"},
    "COAOSQID": {"ID"},
    "AOMANUVR": set(),
    "AONMMODE": set(),
    "AONPMODE": set(),
    "AONM2NPE": set(),
    "AONM2NPD": set(),
    "AONSMSAF": set(),
    "AOMUNLGR": set(),
}


def _parameters(text: str) -> dict[str, str]:
    pairs = (part.partition("=") for part in text.split(","))
    return {name.strip().upper(): value.strip() for name, equals, value in pairs if equals}


def _row(number: int, line: str) -> dict[str, str | int]:
    fields = [field.strip() for field in line.split("|")]
    if len(fields) != 4:
        raise ValueError(f"line {number} has {len(fields)} fields between bars, and not 4")
    time, _, kind, text = fields
    parameters = _parameters(text)
    # Orbit events and moves of the instrument table have no mnemonic, and go by their type.
    command = parameters.get("TLMSID", "").upper() or kind
    if command.startswith("COMMAND_") or command == "MP_TARGQUAT":
        raise ValueError(f"line {number} is a {kind} with no TLMSID")
    taken = _TAKEN.get(command, parameters.keys() - _BOOKKEEPING)
    arguments = {name.lower(): value for name, value in parameters.items() if name in taken}
    return {**arguments, "line": number, "time": time, "command": command}


def read(text: str) -> Iterator[dict[str, str | int]] | None:
    """A row for each line of a backstop file; None for any other file."""
    if not _LINE.search(text):
        return None
    lines = enumerate(text.splitlines(), 1)
    return (
        _row(n, line) for n, line in lines if line.strip() and not line.lstrip().startswith("#")
    )
