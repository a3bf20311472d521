import re

import numpy as np
import pytest

from sim.report import axes, charts
from sim.trace import Plot, Trace


@pytest.mark.parametrize("pieces", [1, 7, 5000])
def test_thinning_never_hides_a_peak(pieces):
    times, values = np.arange(1_000_000) * 128_000 + 10**15, np.zeros(1_000_000)
    values[[123_457, 999_999]] = 10, -10
    trace = Trace(times[0], times[-1])
    for rows in np.array_split(np.arange(len(times)), pieces):
        trace.add(times[rows], values[rows])
    assert (np.flatnonzero(trace.most).tolist(), np.flatnonzero(trace.least).tolist()) == (
        [74],
        [599],
    )
    chart = charts.chart(Plot("", "", [trace]), axes.time_axis(times[0], times[-1]))
    heights = [float(y) for y in re.findall(r",([\d.]+)", chart.curves[0][1])]
    assert (min(heights), max(heights)) == (chart.y(10), chart.y(-10))
