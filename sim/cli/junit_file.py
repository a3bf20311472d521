"""Delivers JUnit XML to the place that --junit names: a file, a link, a pipe or a terminal."""

import errno
import os
import stat
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from sim.errors import InputError
from sim.formats.runs import followed, is_input, refuse_clashes, unwritable, write_files
from sim.report.junit import format_error

_WAIT_FOR_READER_S = 5
_streamed: set[Path] = set()
"""What is written to a stream cannot be taken back, so each gets one document."""


def _own_descriptor(path: Path) -> int | None:
    """That of standard output or standard error, if `path` is the same file."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def is_stream(path: Path) -> bool:
    """Whether `path` is to be written into, where a plain file would be replaced."""
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode) or _own_descriptor(path) is not None


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise unwritable(path, error) from None


def _is_among_outputs(path: Path, out: Path) -> bool:
    target, folder = followed(path), followed(out)
    if target == folder or target in folder.parents:
        return True
    names = [target.name] if target.parent == folder else []
    with suppress(OSError):
        names += [link.name for link in out.iterdir() if followed(link) == target]
    return any(not name.endswith(".xml") for name in names)


def refuse_bad_place(path: Path, out: Path | None, inputs: Collection[Path]) -> None:
    """Raises InputError if JUnit XML at `path` would cost an input, a file in `out` or other work."""
    if out and _is_among_outputs(path, out):
        raise InputError(f"--junit: {path} could replace another output. End it in .xml.")
    if is_stream(path) and not is_input(path, inputs):
        return
    refuse_clashes(path.parent, [path.name], inputs, "--junit")
    head = _head(path)
    if head and b"<testsuite" not in head and (path.suffix != ".xml" or b"CCSDS_" in head):
        raise InputError(
            f"--junit: {path} holds something else than test results, which would be lost. "
            "Name the JUnit file straight after --junit."
        )


def _open_stream(path: Path) -> int:
    if (descriptor := _own_descriptor(path)) is not None:
        sys.stdout.flush()
        return os.dup(descriptor)
    deadline = time.monotonic() + _WAIT_FOR_READER_S
    while True:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            if time.monotonic() >= deadline:
                raise InputError(
                    f"--junit: nothing is reading from {path}. Start its reader first."
                ) from None
            time.sleep(0.05)
        else:
            os.set_blocking(descriptor, True)
            return descriptor


def write(path: Path, xml: bytes, inputs: Collection[Path]) -> None:
    """Raises InputError if it cannot be written. Call `refuse_bad_place` first."""
    if not is_stream(path):
        write_files(path.parent, {path.name: xml}, inputs)
    elif path not in _streamed:
        _streamed.add(path)
        try:
            with open(_open_stream(path), "wb") as stream:
                stream.write(xml)
        except OSError as error:
            raise unwritable(path, error) from None


def write_error(
    path: Path, reason: str, scenario: str, out: Path | None, inputs: Collection[Path]
) -> None:
    """Says why there is no verdict, unless a file is in the way. Raises InputError as `write` does."""
    refuse_bad_place(path, out, inputs)
    if is_stream(path) or not _head(path):
        write(path, format_error(reason, scenario), inputs)
