"""Decides which entry of one list is which entry of another. Line numbers play no part."""

import json
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

NEAR_US = 600_000_000
"""Entries that differ in both time and arguments are the same one only if they are this near."""


@dataclass(frozen=True, eq=False)
class Entry:
    """A command, a manoeuvre or a violation."""

    time_us: int | None
    """None for a command that runs as it arrives."""
    name: str
    arguments: Mapping[str, Any]
    row: Mapping[str, Any]
    """All that is known of it."""

    @cached_property
    def content(self) -> tuple[str, str]:
        return self.name, json.dumps(self.arguments, sort_keys=True)

    @property
    def order(self) -> int:
        return self.time_us or 0


Pair = tuple[Entry, Entry]


def _in_order(old: Sequence[Entry], new: Sequence[Entry]) -> Iterator[Pair]:
    """Each of the shorter list takes the nearest of the longer that leaves enough for the rest."""
    few, many = (old, new) if len(old) <= len(new) else (new, old)
    times, first = [entry.order for entry in many], 0
    for number, entry in enumerate(few):
        last = len(many) - len(few) + number
        place = bisect_left(times, entry.order, first, last)
        if place > first and entry.order - times[place - 1] <= abs(times[place] - entry.order):
            place -= 1
        yield (entry, many[place]) if few is old else (many[place], entry)
        first = place + 1


def _nearby(old: Sequence[Entry], new: Sequence[Entry]) -> Iterator[Pair]:
    """Pairs neighbours in time, the closest first."""
    merged = sorted([*old, *new], key=lambda entry: entry.order)
    is_old, taken = set(old), set[Entry]()
    neighbours = [
        (later.order - earlier.order, place)
        for place, (earlier, later) in enumerate(pairwise(merged))
        if (earlier in is_old) != (later in is_old)
    ]
    for gap_us, place in sorted(neighbours):
        earlier, later = merged[place : place + 2]
        if gap_us <= NEAR_US and taken.isdisjoint((earlier, later)):
            taken |= {earlier, later}
            yield (earlier, later) if earlier in is_old else (later, earlier)


_Rule = tuple[
    Callable[[Entry], Hashable], Callable[[Sequence[Entry], Sequence[Entry]], Iterator[Pair]]
]
_SAME: _Rule = (lambda entry: (entry.time_us, entry.content), _in_order)
_MOVED: _Rule = (lambda entry: entry.content, _in_order)
_CHANGED: _Rule = (lambda entry: (entry.time_us, entry.name), _in_order)
_MOVED_AND_CHANGED: _Rule = (lambda entry: entry.name, _nearby)


def pair(
    old: Sequence[Entry], new: Sequence[Entry], any_distance: bool = True
) -> tuple[list[Pair], list[Entry], list[Entry]]:
    """The pairs, the `old` entries that are left over, and the `new` ones.

    With `any_distance`, entries of the same name and arguments are paired however far apart.
    """
    left = [sorted(entries, key=lambda entry: entry.order) for entries in (old, new)]
    pairs: list[Pair] = []
    for key, match in (_SAME, _CHANGED, *([_MOVED] if any_distance else []), _MOVED_AND_CHANGED):
        groups: dict[Hashable, tuple[list[Entry], list[Entry]]] = defaultdict(lambda: ([], []))
        for side, entries in enumerate(left):
            for entry in entries:
                groups[key(entry)][side].append(entry)
        found = [both for group in groups.values() for both in match(*group)]
        paired = {entry for both in found for entry in both}
        left = [[entry for entry in entries if entry not in paired] for entries in left]
        pairs += found
    return pairs, left[0], left[1]


def reordered(old: Sequence[Entry], new: Sequence[Entry], pairs: Sequence[Pair]) -> set[Entry]:
    """The `old` entries that kept their time, but now follow one of that time that they led."""
    places = {entry: place for entries in (old, new) for place, entry in enumerate(entries)}
    earliest_after: dict[int | None, int] = {}
    found = set()
    for before, after in sorted(pairs, key=lambda both: places[both[0]], reverse=True):
        if before.time_us == after.time_us:
            earliest = earliest_after.get(before.time_us, len(new))
            if places[after] > earliest:
                found.add(before)
            earliest_after[before.time_us] = min(earliest, places[after])
    return found
