"""When each camera is clear of the Sun, after Walden; and exposures scheduled inside those times."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pyfsw.commands import Assembly, Shutter
from sim.astro import rotations, time
from sim.astro.arrays import Floats, angle_between, floats
from sim.astro.bodies import SUN_RADIUS_M, Observer
from sim.astro.windows import Window, positive_windows
from sim.formats.sheets import Entry
from sim.ground.findings import Findings
from sim.ground.planning.prediction import Attitude
from sim.spec.activities import Exposures, Operability
from sim.spec.payload import Camera
from sim.spec.scenario import Scenario

_SPARE_US = time.SECOND
_BARE = Operability.model_construct(margin_deg=0.0)


def sun_angle_rad(camera: Camera, attitude: Attitude, here: Observer) -> Floats:
    """The paper's α: from the camera's axis to the Sun."""
    return angle_between(rotations.apply(attitude(here), here.sun), camera.axis)


def _step_us(scenario: Scenario) -> int:
    craft = scenario.spacecraft
    return round(min(60, 5 / craft.limits.rate_deg_s if craft.wheels else 60) * time.SECOND)


def conflicts(
    scenario: Scenario, attitude: Attitude, camera: Camera, rule: Operability = _BARE
) -> list[Window]:
    """When the Sun is within the cone and its margin, and not behind the Earth."""
    cone = math.radians(
        (camera.sun_sensor_deg if rule.cone == "sensor" else camera.half_angle_deg)
        + rule.margin_deg
    )

    def depth(time_us: Floats) -> Floats:
        here = scenario.observer(time_us)
        top_of_sun = here.limb_clearance_rad(here.sun) + SUN_RADIUS_M / np.linalg.norm(
            here.from_sun_m, axis=-1
        )
        return floats(np.minimum(cone - sun_angle_rad(camera, attitude, here), top_of_sun))

    return positive_windows(depth, scenario.start, scenario.stop, _step_us(scenario))


def eclipses(scenario: Scenario) -> list[Window]:
    return positive_windows(
        lambda t: 1 - scenario.observer(t).sunlight_depth(),
        scenario.start,
        scenario.stop,
        60 * time.SECOND,
    )


def _within(windows: Sequence[Window], time_us: float) -> bool:
    return any(start <= time_us < stop for start, stop in windows)


def _status(names: list[str], operable: list[str]) -> str:
    """Both, Leading, Trailing or Neither, for a pair named that way."""
    if len(names) == 1:
        return "Operable" if operable else "Inhibited"
    if len(operable) in (0, len(names)):
        return (("Neither", "Both") if len(names) == 2 else ("None", "All"))[bool(operable)]
    return ", ".join(name.rsplit("_", 1)[-1].title() for name in operable)


def _tabulate(
    scenario: Scenario, blocked: dict[str, list[Window]], dark: list[Window], plan: Findings
) -> None:
    groups: dict[str, list[str]] = {}
    for name, camera in scenario.spacecraft.cameras.items():
        groups.setdefault(camera.assembly or name, []).append(name)
    for group, names in groups.items():
        spans = [
            (scenario.start, scenario.stop),
            *dark,
            *(w for name in names for w in blocked[name]),
        ]
        for start_us, stop_us in pairwise(sorted({edge for span in spans for edge in span})):
            middle_us = (start_us + stop_us) / 2
            row = {"cameras": group, "from": time.utc_text(start_us), "to": time.utc_text(stop_us)}
            plan.add(
                "operability",
                **row,
                duration_min=round((stop_us - start_us) / 60e6, 2),
                operable=_status(
                    names, [name for name in names if not _within(blocked[name], middle_us)]
                ),
                eclipse="yes" * _within(dark, middle_us),
            )


def _schedule(
    scenario: Scenario, wanted: Exposures, blocked: dict[str, list[Window]], dark: list[Window]
) -> tuple[list[Entry], int]:
    """Returns the exposures, and how many found no time. It adds their times to `blocked`."""
    craft = scenario.spacecraft
    kind, number = wanted.command(craft.names)
    command = Shutter(number) if wanted.camera else Assembly(number)
    fired = craft.fired_by(kind, number)
    length_us = (
        round((fired[-1][1] + craft.cameras[fired[-1][0]].exposure_s) * 1e6) + 2 * craft.tick_us
    )
    barred = sorted(
        [*(dark if wanted.sunlit else ()), *(w for name, _ in fired for w in blocked[name])]
    )
    entries, slots = [], range(wanted.start, wanted.stop, round(wanted.every_s * 1e6))
    free_us, passed = wanted.start, 0
    for slot_us in slots:
        start_us = max(slot_us, free_us)
        while passed < len(barred) and barred[passed][0] < start_us + length_us + _SPARE_US:
            start_us = max(
                start_us, time.floor_to_mark(barred[passed][1] + 2 * _SPARE_US, time.SECOND)
            )
            passed += 1
        free_us = start_us
        if start_us < slot_us + slots.step and start_us + length_us <= wanted.stop:
            entries.append(Entry(start_us, command))
            free_us += length_us
    for name, _ in fired:
        blocked[name] = blocked[name] + [
            (entry.time_us, entry.time_us + length_us) for entry in entries
        ]
    return entries, len(slots) - len(entries)


def plan_exposures(scenario: Scenario, attitude: Attitude, plan: Findings) -> list[Entry]:
    if not scenario.spacecraft.cameras:
        return []
    blocked = {
        name: conflicts(scenario, attitude, c, scenario.operability)
        for name, c in scenario.spacecraft.cameras.items()
    }
    dark, entries = eclipses(scenario), []
    _tabulate(scenario, blocked, dark, plan)
    for number, wanted in enumerate(scenario.expose, 1):
        made, dropped = _schedule(scenario, wanted, blocked, dark)
        entries += made
        plan.add(
            "exposures",
            cameras=wanted.camera or wanted.assembly,
            scheduled=len(made),
            dropped=dropped,
        )
        if not made:
            why = "too near the Sun" + ", or in eclipse" * wanted.sunlit
            plan.warnings.append(
                f"expose[{number}]: the cameras are never operable in that span: they are {why}."
            )
    return entries
