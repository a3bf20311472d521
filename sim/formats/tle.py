"""A two-line element set as people keep it: with or without a line for its name."""

from collections.abc import Sequence

from sim.astro.orbits import Tle
from sim.formats.identity import Identity
from sim.formats.text import plain_punctuation


def read_tle(lines: Sequence[str], source: str) -> tuple[Tle, Identity]:
    """The orbit, and whose it is. Blank lines, and those that start with #, are passed over.

    `source` names the file or the key. Raises ValueError, with the reason, unless the lines are one
    set that SGP4 can fly.
    """
    lines = [plain_punctuation(line) for line in lines]
    kept = [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")]
    if (sets := sum(line.startswith("2 ") for line in kept)) > 1 and len(kept) > 3:
        raise ValueError(f"there are {sets} element sets; keep only the one to fly")
    if len(kept) not in (2, 3):
        raise ValueError(
            f"there must be lines 1 and 2, with or without a name above them, but {len(kept)} "
            "line(s) are given"
        )
    name = kept[0].removeprefix("0 ") if len(kept) == 3 else ""
    orbit = Tle(*kept[-2:])
    catalogue_number, designator = orbit.lines[0][2:7], orbit.lines[0][9:17]
    return orbit, Identity(source, name, (designator.strip(), catalogue_number.strip()))
