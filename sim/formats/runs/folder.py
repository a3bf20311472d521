"""Writes a set of output files whole or not at all, and never over an input.

A link is followed, and stays a link. A pipe or a device in an output's place is refused.
"""

import errno
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sim.errors import InputError
from sim.formats.runs.scratch import clear_dead_scratch, scratch_folder


def followed(path: Path) -> Path:
    """Where `path` leads through every link, whether or not anything is there."""
    return Path(os.path.realpath(path))


def is_input(path: Path, inputs: Collection[Path]) -> bool:
    """Whether `path` is one of `inputs`, under any name."""
    for given in inputs:
        with suppress(OSError):
            if followed(path) == followed(given) or path.samefile(given):
                return True
    return False


def unwritable(place: Path, error: OSError) -> InputError:
    """The error for outputs that the system refused to write at `place`."""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    fix = "Free some space, or choose another place." if is_full else "Choose another place."
    return InputError(f"{place}: the outputs cannot be written there ({error.strerror}). {fix}")


def refuse_clashes(
    folder: Path, names: Collection[str], inputs: Collection[Path], option: str = "-o"
) -> None:
    """Raises InputError unless each of `names` in `folder` can become a plain file of its own."""
    taken: dict[Path, str] = {}
    for name in names:
        path = folder / name
        if is_input(path, inputs):
            cause = "an output would replace this input"
        elif os.path.isdir(path):
            cause = "a folder is in an output's way"
        elif os.path.exists(path) and not os.path.isfile(path):
            cause = "a pipe, a socket or a device is in an output's way"
        elif os.path.islink(followed(path)):
            cause = "this link leads back to itself"
        elif os.path.islink(path) and not os.path.isdir(followed(path).parent):
            cause = "this link leads into a folder that does not exist"
        elif taken.setdefault(followed(path), name) != name:
            cause = f"a link makes this the same file as {taken[followed(path)]}"
        else:
            continue
        raise InputError(f"{path}: {cause}. Choose another {option}.")


def _move_into_place(scratch: Path, folder: Path, names: Collection[str]) -> None:
    """A link may lead to another disk, so every copy is made before any file is replaced."""
    with ExitStack() as stack:
        moves = []
        for name in names:
            written, target = scratch / name, followed(folder / name)
            if (folder / name).is_symlink():
                clear_dead_scratch(target.parent)
                beside = stack.enter_context(scratch_folder(target.parent))
                written = shutil.copyfile(written, beside / name)
            moves.append((written, target))
        for written, target in moves:
            written.replace(target)


@contextmanager
def output_folder(folder: Path, names: Collection[str], inputs: Collection[Path]) -> Iterator[Path]:
    """Yields a scratch folder in which to write `names`; on success they move into `folder`.

    They move in the order given. Raises InputError if they clash or cannot be written.
    """
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        refuse_clashes(folder, names, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        clear_dead_scratch(folder, inputs)
        with scratch_folder(folder) as scratch:
            yield scratch
            _move_into_place(scratch, folder, names)
        made = []
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        for path in made:
            with suppress(OSError):  # another job has put something there meanwhile
                path.rmdir()


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> None:
    """Writes `files`, by name, as `output_folder` does."""
    with output_folder(folder, files, inputs) as scratch:
        for name, data in files.items():
            (scratch / name).write_bytes(data)
