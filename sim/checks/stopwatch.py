"""How long a condition has held."""

import numpy as np

from sim.astro.arrays import Bools, Floats


class Stopwatch:
    """Counts the ticks of each unbroken spell of a condition, from block to block."""

    def __init__(self, running: int = 0) -> None:
        """`running` are the ticks of a spell that is already under way."""
        self._carried = running

    @property
    def running(self) -> int:
        """The ticks of the spell that is under way; 0 if none is."""
        return self._carried

    def at_end(self, condition: Bools) -> int:
        """The last of what `ticks` would give."""
        since_last_break = int(np.argmin(condition[::-1]))
        self._carried = self._carried + len(condition) if condition.all() else since_last_break
        return self._carried

    def ticks(self, condition: Bools, counting: Bools | None = None) -> Floats:
        """Ticks that are not `counting` neither lengthen a spell nor end it."""
        if not condition.any():
            self._carried = 0
            return np.zeros(len(condition))
        total = np.cumsum(condition if counting is None else condition & counting) + self._carried
        spell = total - np.maximum.accumulate(np.where(condition, 0, total))
        self._carried = int(spell[-1])
        return np.asarray(spell.astype(np.float64))
