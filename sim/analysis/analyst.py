"""What the ground can learn from a run's telemetry, with no sight of the truth.

Most runs need neither analysis, so each is imported when it is used.
"""

import numpy as np
from numpy.typing import NDArray

from pyfsw import Telemetry
from sim.astro.arrays import Floats
from sim.ground.findings import Findings
from sim.spec.scenario import Scenario


class Analyst:
    """Takes telemetry piece by piece, and keeps only what it will need."""

    def __init__(self, scenario: Scenario) -> None:
        craft = scenario.spacecraft
        self._craft, self._orbit, self._views = craft, scenario.orbit.path, scenario.view
        self._kept: dict[str, list[NDArray[np.void]]] = {
            name: [Telemetry(b"")[name]] for name in ("COARSE_SAMPLES", "MIRROR", "FINE_SAMPLES")
        }
        self._aligns = bool(craft.sample_period_s and craft.trackers and craft.fine_sun_sensor)
        self._thermal: list[Floats] = [np.empty((0, 3))]

    def take(self, telemetry: Telemetry) -> None:
        """The next piece, in order of time."""
        if self._aligns:
            self._kept["FINE_SAMPLES"].append(telemetry["FINE_SAMPLES"])
            keys = ("time_us", "temperature_c", "instruments_percent")
            self._thermal.append(np.column_stack([telemetry.housekeeping[key] for key in keys]))
        if self._views:
            for name in ("COARSE_SAMPLES", "MIRROR"):
                self._kept[name].append(self._near_a_view(telemetry[name]))

    def _near_a_view(self, packets: NDArray[np.void]) -> NDArray[np.void]:
        from sim.analysis.determination.views import span_needed

        times, wanted = packets["time_us"], np.zeros(len(packets), bool)
        for start_us, stop_us in map(span_needed, self._views):
            wanted |= (times >= start_us) & (times <= stop_us)
        return packets[wanted]

    def findings(self) -> Findings:
        """Of all that it has taken. Too little telemetry gives a warning, not an error."""
        craft, orbit, found = self._craft, self._orbit, Findings()
        kept = {name: np.concatenate(parts) for name, parts in self._kept.items()}
        if self._views:
            from sim.analysis.determination.views import analyse_views

            analyse_views(craft, orbit, self._views, kept["COARSE_SAMPLES"], kept["MIRROR"], found)
        if self._aligns:
            from sim.analysis.alignment.survey import analyse_alignment

            thermal = np.concatenate(self._thermal)
            analyse_alignment(craft, orbit, kept["FINE_SAMPLES"], thermal, found)
        return found
