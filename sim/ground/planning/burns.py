"""The commands that light the engine and put it out."""

from pyfsw.commands import Engine
from sim.formats.sheets import Entry
from sim.ground.findings import Findings
from sim.spec.scenario import Scenario


def plan_burns(scenario: Scenario, firing: bool, plan: Findings) -> list[Entry]:
    """For the thrust arcs. `firing` is true if an earlier load leaves the engine on at the start.

    It warns in `plan` if `end_state` wants the engine left on, and no arc lasts until the stop.
    """
    arcs = [(n, pointing) for n, pointing in enumerate(scenario.pointings, 1) if pointing.thrust]
    entries = []
    if firing and not (arcs and arcs[0][1].start <= scenario.start):
        entries.append(Entry(scenario.start, Engine("off"), comment="end of the earlier burn"))
    for number, arc in arcs:
        entries.append(Entry(arc.start, Engine("on"), comment=f"pointing {number}"))
        entries.append(Entry(arc.stop, Engine("off"), comment=f"end of pointing {number}"))
    if scenario.end_state.engine == "on":
        if arcs and scenario.stop - arcs[-1][1].stop < scenario.spacecraft.tick_us:
            entries.pop()
        else:
            plan.warnings.append(
                'end_state.engine is "on", but no thrust arc lasts until stop, so the plan leaves '
                "the engine off. End an arc at stop."
            )
    return entries
