"""Plans for a spacecraft that torquers steer, which can hold only the Sun or only nadir."""

import math
from collections.abc import Sequence

from pyfsw.commands import Command, Nadir, Sun
from sim.astro import time
from sim.errors import InputError
from sim.formats.sheets import Entry
from sim.spec.activities import Pointing
from sim.spec.spacecraft import Spacecraft


def _command_for(craft: Spacecraft, pointing: Pointing) -> Command | None:
    x, y, z = pointing.axis
    if pointing.scan:
        return None
    if craft.law == "momentum_bias":
        return Nadir() if pointing.target.body == "earth" and z > 1 - 1e-9 else None
    if craft.sun_spin_deg_s and pointing.target.body == "sun" and not pointing.secondary:
        return Sun(0.0, math.degrees(math.asin(z)), math.degrees(math.atan2(0.0 - y, x)))
    return None


def _what_it_can_do(craft: Spacecraft) -> str:
    if craft.law == "momentum_bias":
        return 'Momentum bias holds only axis = "+z" on target.body = "earth"'
    if craft.coarse_sun_sensor:
        return 'Torquers alone hold only one axis, on target.body = "sun"'
    return "Torquers with no [coarse_sun_sensor] can only detumble"


def plan_modes(
    craft: Spacecraft, start_us: int, pointings: Sequence[Pointing], label: str
) -> list[Entry]:
    """The commands for these `pointings`, each as early as can be, since it may take orbits.

    Raises InputError, which names the scenario by its `label`, for one that cannot be held.
    """
    entries: list[Entry] = []
    free_us = start_us
    for pointing in sorted(pointings, key=lambda pointing: pointing.start):
        if not (command := _command_for(craft, pointing)):
            raise InputError(
                f"{label}: the pointing at {time.utc_text(pointing.start, 0)} cannot be planned. "
                f"{_what_it_can_do(craft)}. Change it, or add wheels or thrusters."
            )
        if not entries or entries[-1].command != command:
            entries.append(Entry(free_us, command))
        free_us = pointing.stop
    return entries
