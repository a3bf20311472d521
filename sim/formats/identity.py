"""Which spacecraft a file is of, and whether two files are of different ones."""

import re
from dataclasses import dataclass

_UNKNOWN = {"", "UNKNOWN", "NONE", "NA", "TBD", "TBA", "0"}
_DESIGNATOR = re.compile(r"(?:19|20)?(\d\d)(?:-(\d{1,3})|(\d{3}))-?([A-Z]{1,3})")


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.upper())


@dataclass(frozen=True)
class Identity:
    source: str
    """The file or key that says so."""
    name: str
    ids: tuple[str, ...]
    """As written: an international designator, a catalogue number, or an operator's own."""

    def __str__(self) -> str:
        ids = ", ".join(text for text in self.ids if _plain(text) not in _UNKNOWN)
        if self._names() and ids:
            return f"{self.name} ({ids})"
        return ids or self.name

    def _names(self) -> set[str]:
        """ISS (ZARYA) goes by either name, or by both."""
        return {_plain(name) for name in (self.name, *re.split("[()]", self.name))} - _UNKNOWN

    def _ids_by_kind(self) -> dict[str, str]:
        found = {}
        for text in self.ids:
            if match := _DESIGNATOR.fullmatch(text.upper().replace(" ", "")):
                year, short, launch, piece = match.groups()
                found["designator"] = f"{year}{int(short or launch):03}{piece}"
            elif (plain := _plain(text).lstrip("0")) not in _UNKNOWN:
                found["number" if plain.isdigit() else "own"] = plain
        return found

    def differs_from(self, other: "Identity") -> bool:
        """IDs of one kind decide; failing those, names. What is not stated differs from nothing."""
        ours, theirs = self._ids_by_kind(), other._ids_by_kind()
        if kinds := ours.keys() & theirs.keys():
            return any(ours[kind] != theirs[kind] for kind in kinds)
        names, other_names = self._names(), other._names()
        return bool(names and other_names) and names.isdisjoint(other_names)
