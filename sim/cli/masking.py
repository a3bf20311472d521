"""Keeps control characters in users' text from reaching the terminal, which would obey them."""

import re
import sys
from typing import Any, TextIO

# C0 and C1 controls but the tab and the newline; line separators; the marks that reorder text or
# hide in it; and the bytes of a file's name that are not UTF-8.
_CONTROLS = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u206f"
    r"\ufeff\ufff9-\ufffb\ud800-\udfff]"
)


def masked(text: str) -> str:
    """`text` with a question mark for each control character. Its lines and tabs stay."""
    return _CONTROLS.sub("?", text)


def one_line(text: str) -> str:
    """As `masked`, for a name or a cell, which must not start a line of its own."""
    return masked(text).replace("\n", "?").replace("\t", " ")


class _MaskedStream:
    def __init__(self, stream: TextIO) -> None:
        self.unmasked = stream

    def write(self, text: str) -> int:
        return self.unmasked.write(masked(text))

    def writelines(self, lines: list[str]) -> None:
        self.unmasked.writelines(map(masked, lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unmasked, name)


def mask_streams() -> None:
    """From here on, whatever is written to sys.stdout or sys.stderr is masked."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    if sys.stdout and not isinstance(sys.stdout, _MaskedStream):
        sys.stdout = _MaskedStream(sys.stdout)
    if sys.stderr and not isinstance(sys.stderr, _MaskedStream):
        sys.stderr = _MaskedStream(sys.stderr)


def unmasked(stream: TextIO) -> TextIO:
    """The stream beneath, for pyfsw's own colours. The caller masks the text that it colours."""
    return getattr(stream, "unmasked", stream)
