"""What the ground can learn from a run's telemetry, with no sight of the truth."""

import numpy as np
from numpy.typing import NDArray

from pyfsw import Telemetry
from sim.analysis.alignment.survey import analyse_alignment
from sim.analysis.determination.views import analyse_views, span_needed
from sim.astro.arrays import Floats
from sim.ground.findings import Findings
from sim.spec.scenario import Scenario


class Analyst:
    """Takes telemetry piece by piece, and keeps only what it will need."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._kept: dict[str, list[NDArray[np.void]]] = {
            name: [Telemetry(b"")[name]] for name in ("COARSE_SAMPLES", "MIRROR", "FINE_SAMPLES")
        }
        craft = scenario.spacecraft
        self._aligns = bool(craft.sample_period_s and craft.trackers and craft.fine_sun_sensor)
        self._thermal: list[Floats] = [np.empty((0, 3))]

    def take(self, telemetry: Telemetry) -> None:
        if self._aligns:
            self._kept["FINE_SAMPLES"].append(telemetry["FINE_SAMPLES"])
            rows = telemetry.housekeeping
            self._thermal.append(
                np.column_stack(
                    [rows[key] for key in ("time_us", "temperature_c", "instruments_percent")]
                )
            )
        for name in ("COARSE_SAMPLES", "MIRROR") if self._scenario.view else ():
            times, wanted = telemetry[name]["time_us"], np.zeros(len(telemetry[name]), bool)
            for start_us, stop_us in map(span_needed, self._scenario.view):
                wanted |= (times >= start_us) & (times <= stop_us)
            self._kept[name].append(telemetry[name][wanted])

    def findings(self) -> Findings:
        found, kept = (
            Findings(),
            {name: np.concatenate(parts) for name, parts in self._kept.items()},
        )
        if self._scenario.view:
            analyse_views(self._scenario, kept["COARSE_SAMPLES"], kept["MIRROR"], found)
        if self._aligns:
            analyse_alignment(
                self._scenario, kept["FINE_SAMPLES"], np.concatenate(self._thermal), found
            )
        return found
