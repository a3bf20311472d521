"""A program that tabulates a kernel with CSPICE.

CSPICE has one state for a whole process, is not safe in threads, and can end or hang the process
on a damaged kernel. So it runs only here, in a process of its own, which imports nothing of pyfsw.

The standard input is JSON: the kernel's name, and a list of [start, stop, chain of summaries]. The
standard output is a NumPy array for each: rows of TDB seconds, and the state in km and km/s in J2000.
"""

import io
import json
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOLERANCE_KM = 2.5e-4
SHORTEST_S = 0.25
_LONGEST_S = 1800.0
_MOST_ROWS = 200_000
_JUMP_KM = 1.0
Rows = NDArray[np.float64]


def _tabulate(spice: Any, handle: int, start_s: float, stop_s: float, chain: list[Any]) -> Rows:
    """Halves each step until the cubic through its ends meets its middle."""
    links = [
        (spice.dafps(2, 6, s[:2], s[2:])[:5], spice.sxform(spice.frmnam(s[4]), "J2000", 0.0))
        for s in chain
    ]

    def rows_at(times: Rows) -> Rows:
        states = sum(
            np.array([spice.spkpvn(handle, summary, when)[1] for when in times]) @ to_j2000.T
            for summary, to_j2000 in links
        )
        if not (np.abs(states) < 1e12).all():
            raise ValueError("a state in it is not a possible number")
        return np.column_stack([times, states])

    found = [rows_at(np.linspace(start_s, stop_s, int((stop_s - start_s) / _LONGEST_S) + 2))]
    before, after = found[0][:-1], found[0][1:]
    while len(before):
        middle = rows_at((before[:, 0] + after[:, 0]) / 2)
        step_s = after[:, 0] - before[:, 0]
        cubic = (before + after)[:, 1:4] / 2 + (before - after)[:, 4:] * step_s[:, None] / 8
        miss_km = np.linalg.norm(cubic - middle[:, 1:4], axis=1)
        coarse = (miss_km > TOLERANCE_KM) & (step_s > 2 * SHORTEST_S)
        if (miss_km[~coarse] > _JUMP_KM).any():
            raise ValueError("the position jumps within a segment")
        found.append(middle[coarse])
        if sum(map(len, found)) > _MOST_ROWS:
            raise ValueError("its velocities do not agree with its positions")
        before = np.vstack([before[coarse], middle[coarse]])
        after = np.vstack([middle[coarse], after[coarse]])
    rows = np.vstack(found)
    return rows[np.argsort(rows[:, 0])]


def main() -> None:
    """On a failure, the last line of the standard error is the cause."""
    import spiceypy

    name, pieces = json.load(sys.stdin)
    output = io.BytesIO()
    try:
        handle = spiceypy.dafopr(name)
        for piece in pieces:
            np.save(output, _tabulate(spiceypy, handle, *piece))
    except spiceypy.SpiceyError as error:
        sys.exit(f"CSPICE says {error.short}")
    except ValueError as error:
        sys.exit(str(error))
    sys.stdout.buffer.write(output.getvalue())


if __name__ == "__main__":
    main()
