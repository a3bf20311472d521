"""Writes a set of output files whole or not at all, and never over an input."""

import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sim.errors import InputError


def _is_input(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(given.exists() and path.samefile(given) for given in inputs)


def refuse_clashes(
    folder: Path, names: Collection[str], inputs: Collection[Path], option: str = "-o"
) -> None:
    for name in names:
        if _is_input(folder / name, inputs):
            raise InputError(
                f"{folder / name}: an output would replace this input. Choose another {option}."
            )
        if (folder / name).is_dir():
            raise InputError(
                f"{folder / name}: a folder is in an output's way. Choose another {option}."
            )


@contextmanager
def output_folder(
    folder: Path, names: Collection[str], inputs: Collection[Path], stale: Collection[str] = ()
) -> Iterator[Path]:
    """Yields a scratch folder in which to write `names`; on success they move into `folder`.

    `stale` are files that an earlier job may have left, and that would now mislead. They go first.
    """
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    scratch = None
    try:
        refuse_clashes(folder, names, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        yield scratch
        for name in stale:
            if (folder / name).is_file() and not _is_input(folder / name, inputs):
                (folder / name).unlink()
        for name in names:
            (scratch / name).replace(folder / name)
        made = []
    except OSError as error:
        raise InputError(
            f"{folder}: the outputs cannot be written there ({error.strerror}). Choose another place."
        ) from None
    finally:
        for path in filter(None, [scratch, *made[-1:]]):
            shutil.rmtree(path, ignore_errors=True)


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> None:
    with output_folder(folder, files, inputs) as scratch:
        for name, data in files.items():
            (scratch / name).write_bytes(data)
