"""The two ways in which a job can end without a verdict."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message gives the place, the cause and the fix. Exit status 2."""


class RunError(RuntimeError):
    """The run itself broke. Exit status 3."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    words = {name.lower(): name for name in known}
    if near := get_close_matches(word.lower(), words, n=1, cutoff=0.6):
        return f"Did you mean {words[near[0]]}?"
    return (
        f"Use one of: {', '.join(words.values())}." if words else "There are none to choose from."
    )


def missing_extra(what: str, extra: str) -> InputError:
    return InputError(
        f"{what} is not installed. In pyfsw's source folder, run: "
        f'{sys.executable} -m pip install ".[{extra}]"\n'
        f'From a wheel or a git URL, install "pyfsw[{extra}] @ URL".'
    )
