"""When no body hides a target."""

from sim.astro import time
from sim.astro.bodies import Observer, Target
from sim.astro.orbits import Orbit
from sim.astro.windows import Window, positive_windows

_STEP_US = 120 * time.SECOND


def viewing_periods(orbit: Orbit, target: Target, start_us: int, stop_us: int) -> list[Window]:
    """Every dip toward the limb is followed to its bottom, so no short occultation is missed."""
    return positive_windows(
        lambda times: Observer(orbit, times).clearance_rad(target), start_us, stop_us, _STEP_US
    )
