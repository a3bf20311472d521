"""Plans whatever the scenario asks for."""

from sim.formats.timeline import Entry, format_timeline
from sim.ground.load import Product
from sim.ground.observing import plan_observations
from sim.ground.plan import Plan
from sim.ground.profiles.sequence import plan_profile
from sim.spec.scenario import Scenario

TIMELINE_NAME, PROFILE_NAME = "planned.csv", "planned.aem"


def make_plan(scenario: Scenario) -> Plan:
    plan = Plan()
    entries: list[Entry] = []
    if scenario.point or (scenario.observe and scenario.initial.attitude == "product"):
        text, entries = plan_profile(scenario, plan)
        plan.products.append(Product(PROFILE_NAME, text.encode()))
    elif scenario.observe:
        entries += plan_observations(scenario, plan)
    if entries:
        entries.sort(key=lambda entry: entry.time_us)
        plan.products.append(Product(TIMELINE_NAME, format_timeline(entries).encode()))
    return plan
