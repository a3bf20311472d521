"""Plans whatever the scenario asks for. Each part of the planner is handed only what it uses.

The two large ones are imported when they are needed, since to check a product needs neither.
"""

from dataclasses import replace

from sim.errors import InputError
from sim.formats.ccsds import MAX_KVN_LINES, MAX_SEGMENTS
from sim.formats.products import Product
from sim.formats.sheets import MAX_COMMANDS, Entry, format_timeline
from sim.ground.compiling.load import compile_load
from sim.ground.findings import Findings
from sim.ground.planning.burns import plan_burns
from sim.ground.planning.cameras import exposures_asked, plan_exposures
from sim.ground.planning.magnetic import plan_modes
from sim.ground.planning.mirror import plan_views
from sim.ground.planning.prediction import predicted_attitude
from sim.ground.planning.span import OrbitSpan
from sim.ground.planning.viewing import plan_viewing
from sim.progress import Progress
from sim.spec.scenario import Scenario

TIMELINE_NAME, PROFILE_NAME = "planned.csv", "planned.aem"


def can_plan(scenario: Scenario) -> bool:
    """Whether it has anything to point at, or any camera whose operable times can be found."""
    return bool(scenario.attitudes or scenario.view or scenario.spacecraft.cameras)


def _safe_until_us(scenario: Scenario) -> int:
    """Until when the last attitude is to keep the constraints: about an orbit, at most a day."""
    at_stop = OrbitSpan(scenario.orbit.path, scenario.stop, scenario.stop)
    return scenario.until(scenario.stop + at_stop.orbit_us()).stop


def _refuse_too_many(scenario: Scenario, count: int, what: str, most: int, fix: str = "") -> None:
    if count > most:
        raise InputError(
            f"{scenario.label}: it asks for {count:,} {what}, and one plan holds at most {most:,}. "
            f"{fix or 'Split it into shorter scenarios'}."
        )


def make_plan(
    scenario: Scenario, firing: bool = False, progress: Progress | None = None
) -> Findings:
    """A profile, a timeline, both or neither, with the planner's tables and warnings.

    `firing` is true if an earlier load leaves the engine on at the start.
    What cannot be met gives a warning. Raises InputError for what cannot be planned at all.
    """
    craft, plan = scenario.spacecraft, Findings()
    span = OrbitSpan(scenario.orbit.path, scenario.start, scenario.stop)
    entries: list[Entry] = []
    if scenario.attitudes and not craft.is_steered:
        raise InputError(
            f"{scenario.label}: a spacecraft with no wheels cannot be pointed. Add wheels, "
            "thrusters or torquers."
        )
    exposures = sum(exposures_asked(craft, wanted) for wanted in scenario.expose)
    fix = "In [[expose]], raise every_s or shorten the span"
    _refuse_too_many(scenario, exposures, "exposures", MAX_COMMANDS, fix)
    starts_on_profile = scenario.initial.attitude == "product"
    if not craft.is_three_axis:
        entries = plan_modes(craft, scenario.start, scenario.attitudes, scenario.label)
    elif scenario.point or scenario.idle or (scenario.observe and starts_on_profile):
        from sim.ground.planning.profiles.sequence import plan_profile

        initial = None if starts_on_profile else scenario.initial_state()
        to_last_tick = replace(span, stop_us=scenario.last_tick_us)
        speeds = scenario.initial.wheel_speeds_rad_s(craft.wheels)
        until_us = _safe_until_us(scenario)
        text = plan_profile(
            craft,
            to_last_tick,
            initial,
            speeds,
            firing,
            scenario.attitudes,
            until_us,
            plan,
            progress,
        )
        _refuse_too_many(scenario, text.count("META_START"), "segments of profile", MAX_SEGMENTS)
        _refuse_too_many(scenario, text.count("\n"), "lines of profile", MAX_KVN_LINES)
        plan_viewing(span, scenario.pointings, plan)
        plan.products.append(Product(PROFILE_NAME, text.encode()))
    elif scenario.observe:
        from sim.ground.planning.observing import plan_observations

        held = None if scenario.initial.kind == "sun" else scenario.initial_state()[0]
        entries = plan_observations(
            craft, span, held, scenario.observe, _safe_until_us(scenario), plan, progress
        )

    entries += plan_burns(scenario, firing, plan)
    if craft.cameras or scenario.view:
        profile = compile_load(scenario, plan.products).profile
        attitude = predicted_attitude(scenario, profile, steered=bool(scenario.observe))
        if attitude:
            entries += plan_exposures(
                craft, span, attitude, scenario.expose, scenario.operability, plan
            )
            if craft.mirror:
                entries += plan_views(craft.mirror, span, attitude, scenario.view, plan)
        elif (scenario.expose or scenario.view) and not craft.is_three_axis:
            raise InputError(
                f"{scenario.label}: [[expose]] and [[view]] cannot be planned for a spacecraft that "
                'spins or tumbles. Start it with initial.attitude = "orbit", or give a product.'
            )
        elif scenario.expose or scenario.view:
            raise InputError(
                f"{scenario.label}: [[expose]] and [[view]] cannot be planned beside [[observe]]. "
                "Use [[point]] in its place."
            )
    _refuse_too_many(scenario, len(entries), "commands", MAX_COMMANDS)
    if entries:
        entries.sort(key=lambda entry: entry.time_us)
        used = {entry.command.definition.name.lower() for entry in entries}
        if hidden := used & {*craft.commands, *craft.ignored_commands}:
            raise InputError(
                f"{scenario.label}: the plan needs the computer's {min(hidden).upper()}, and the "
                "spacecraft gives that name another meaning. Rename that, or give a product."
            )
        text = format_timeline(entries, craft.names)
        plan.products.append(Product(TIMELINE_NAME, text.encode()))
    return plan
