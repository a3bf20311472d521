"""What the ground can learn from a run's telemetry, with no sight of the truth."""

import numpy as np
from numpy.typing import NDArray

from pyfsw import Telemetry
from sim.ground.determination.views import analyse_views, span_needed
from sim.ground.findings import Findings
from sim.spec.scenario import Scenario


class Analyst:
    """Takes telemetry piece by piece, and keeps only what it will need."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._kept: dict[str, list[NDArray[np.void]]] = {
            name: [Telemetry(b"")[name]] for name in ("COARSE_SAMPLES", "MIRROR")
        }

    def take(self, telemetry: Telemetry) -> None:
        if not self._scenario.view:
            return
        for name, kept in self._kept.items():
            times, wanted = telemetry[name]["time_us"], np.zeros(len(telemetry[name]), bool)
            for start_us, stop_us in map(span_needed, self._scenario.view):
                wanted |= (times >= start_us) & (times <= stop_us)
            kept.append(telemetry[name][wanted])

    def findings(self) -> Findings:
        found = Findings()
        if self._scenario.view:
            samples, frames = (
                np.concatenate(self._kept[name]) for name in ("COARSE_SAMPLES", "MIRROR")
            )
            analyse_views(self._scenario, samples, frames, found)
        return found
