"""Plans whatever the scenario asks for."""

from sim.formats.timeline import Entry, format_timeline
from sim.ground.load import Product
from sim.ground.observing import plan_observations
from sim.ground.plan import Plan
from sim.spec.scenario import Scenario

TIMELINE_NAME = "planned.csv"


def make_plan(scenario: Scenario) -> Plan:
    plan = Plan()
    entries: list[Entry] = []
    if scenario.observe:
        entries += plan_observations(scenario, plan)
    if entries:
        entries.sort(key=lambda entry: entry.time_us)
        plan.products.append(Product(TIMELINE_NAME, format_timeline(entries).encode()))
    return plan
