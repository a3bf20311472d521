"""The hidden folders in which outputs are written before they move into place.

A job holds a lock on its folder, and the system drops that lock however the job ends. So a folder
that can be locked was left by a job that was killed.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX = ".partial-pyfsw-"
# Version 0.1.0 did not put its name on the folder, which is known by what a run streams into it.
_STREAMED = {"truth.aem", "history.npz", "telemetry.bin"}


@contextmanager
def _locked(folder: Path, wait: bool) -> Iterator[None]:
    """Raises OSError if another job has the lock, or if the system has no such locks."""
    if sys.platform == "win32":
        raise OSError("a folder cannot be locked")
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yields an empty folder in `parent`, and removes it afterwards. Raises OSError."""
    with ExitStack() as stack:
        while True:
            scratch = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
            stack.callback(shutil.rmtree, scratch, ignore_errors=True)
            with suppress(OSError):  # where it cannot be locked, it cannot be cleared either
                stack.enter_context(_locked(scratch, wait=True))
            if scratch.exists():  # or else another job cleared it just before it was locked
                break
        yield scratch


def _is_scratch(folder: Path) -> bool:
    if folder.name.startswith(_PREFIX):
        return True
    held = {path.name for path in folder.iterdir()}
    return bool(held) and held <= _STREAMED


def clear_dead_scratch(parent: Path, inputs: Collection[Path] = ()) -> None:
    """Removes the scratch folders that killed jobs left in `parent`, but none with an input in it."""
    needed = {Path(os.path.realpath(path)).parent for path in inputs}
    with suppress(OSError):
        for folder in list(parent.glob(".partial-*")):
            with suppress(OSError), _locked(folder, wait=False):
                if _is_scratch(folder) and folder.resolve() not in needed:
                    shutil.rmtree(folder)
