"""Plans whatever the scenario asks for."""

from sim.errors import InputError
from sim.formats.products import Product
from sim.formats.sheets import Entry, format_timeline
from sim.ground.compiling.load import compile_load
from sim.ground.findings import Findings
from sim.ground.planning.cameras import plan_exposures
from sim.ground.planning.mirror import plan_views
from sim.ground.planning.observing import plan_observations
from sim.ground.planning.prediction import predicted_attitude
from sim.ground.planning.profiles.sequence import plan_profile
from sim.spec.scenario import Scenario

TIMELINE_NAME, PROFILE_NAME = "planned.csv", "planned.aem"


def can_plan(scenario: Scenario) -> bool:
    return bool(scenario.pointings or scenario.view or scenario.spacecraft.cameras)


def make_plan(scenario: Scenario) -> Findings:
    plan = Findings()
    entries: list[Entry] = []
    if scenario.pointings and not scenario.spacecraft.wheels:
        raise InputError(
            f"{scenario.label}: a spacecraft with no wheels cannot be pointed. Add wheels."
        )
    if scenario.point or (scenario.observe and scenario.initial.attitude == "product"):
        text, entries = plan_profile(scenario, plan)
        plan.products.append(Product(PROFILE_NAME, text.encode()))
    elif scenario.observe:
        entries = plan_observations(scenario, plan)

    if scenario.spacecraft.cameras or scenario.view:
        attitude = predicted_attitude(
            scenario, compile_load(scenario, plan.products).profile, bool(scenario.observe)
        )
        if attitude:
            entries += plan_exposures(scenario, attitude, plan) + plan_views(
                scenario, attitude, plan
            )
        elif scenario.expose or scenario.view:
            raise InputError(
                f"{scenario.label}: [[expose]] and [[view]] cannot be planned beside [[observe]]. "
                "Use [[point]] in its place."
            )
    if entries:
        entries.sort(key=lambda entry: entry.time_us)
        text = format_timeline(entries, scenario.spacecraft.names)
        plan.products.append(Product(TIMELINE_NAME, text.encode()))
    return plan
