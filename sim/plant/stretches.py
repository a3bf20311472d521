"""The surroundings and the noise that the kernel reads, made a stretch of ticks at a time.

Stretches are fixed by the scenario alone, so that how a run is cut into blocks cannot change a bit
of it.
"""

from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from sim.astro.arrays import BATCH_ROWS, Floats, Ints
from sim.plant import environment
from sim.spec.errors import random_stream
from sim.spec.scenario import Scenario

_TICKS = 32768  # another length would give each seed other noise
_SPARE_NODES = 4  # one before the ticks, and three from the last of them on


class Stretches:
    """Those of one scenario, numbered from its start."""

    def __init__(
        self,
        scenario: Scenario,
        first_us: int,
        ticks_per_node: int,
        periods: Mapping[str, int],
        paged: bool,
    ) -> None:
        """The flight begins at `first_us`. `periods` are the ticks between each source's samples.

        One stretch has too few nodes for NumPy to be quick. If `paged`, it makes those of several.
        """
        self._scenario, self._first_us, self._periods = scenario, first_us, periods
        self._ticks_per_node, self._nodes_each = ticks_per_node, max(_TICKS // ticks_per_node, 1)
        self.ticks = self._nodes_each * ticks_per_node
        """Of each but the last."""
        self._in_a_page = max(BATCH_ROWS // self._nodes_each, 1) if paged else 1
        self._page: tuple[int, Floats] | None = None
        self._helper, self._ahead = ThreadPoolExecutor(1), dict[int, Future[list[Floats]]]()

    def arrays(self, number: int) -> list[Floats]:
        """A stretch's nodes, its beacons, and then each source's noise.

        In a long run, another thread makes the next stretch while this one is flown.
        """
        ahead = self._ahead.pop(number, None)
        arrays = ahead.result() if ahead else self._make(number)
        if self._scenario.ticks > max(2, number + 1) * self.ticks:
            self._ahead = {number + 1: self._helper.submit(self._make, number + 1)}
        return arrays

    def _ticks_in(self, first: int, count: int) -> int:
        return min(count * self.ticks, self._scenario.ticks - first * self.ticks)

    def _node_times_us(self, first: int, count: int) -> Ints:
        """For `count` stretches from the `first`."""
        start_us = self._scenario.start
        spacing_us = self._ticks_per_node * self._scenario.spacecraft.tick_us
        nodes = self._ticks_in(first, count) // self._ticks_per_node + _SPARE_NODES
        numbers = first * self._nodes_each - 1 + np.arange(nodes)
        # Nodes before a later run of a chain begins are not used, and its orbit may not reach them.
        earliest = (self._first_us - start_us) // spacing_us - 1
        return np.asarray(start_us + np.maximum(numbers, earliest) * spacing_us)

    def _nodes_from(self, number: int) -> Floats:
        """From this stretch's first node to the end of its page."""
        scenario, count = self._scenario, self._in_a_page
        first, page = number - number % count, self._page
        if not page or page[0] != first:
            felt = scenario.spacecraft.feels_the_field, scenario.spacecraft.body.feels_the_air
            nodes = scenario._once(
                ("nodes", first, felt),
                lambda: environment.nodes(scenario, self._node_times_us(first, count)),
            )
            self._page = page = first, nodes
        return page[1][(number - first) * self._nodes_each :]

    def _make(self, number: int) -> list[Floats]:
        seed, ticks = self._scenario.seed, self._ticks_in(number, 1)
        times_us = self._node_times_us(number, 1)
        return [
            self._nodes_from(number)[: len(times_us)],
            environment.beacons(self._scenario, times_us),
            *(
                random_stream(seed, name, number).standard_normal((ticks // period + 1, 3))
                for name, period in self._periods.items()
            ),
        ]
