"""Each run's truth, which depends on nothing but the scenario and the run's number."""

import math

from sim.campaign.keys import copied, value_of, with_value
from sim.errors import InputError
from sim.spec.campaign import Campaign
from sim.spec.errors import draw, random_stream
from sim.spec.faults import Fault
from sim.spec.scenario import Scenario

Values = dict[str, float]
Draws = dict[str, float | None]
FAULT_TIME = " at_s"
"""How the column of a fault's time ends."""


def grid_size(campaign: Campaign) -> int:
    return math.prod(len(vary.values) for vary in campaign.vary if vary.values)


def refuse_bad_keys(scenario: Scenario) -> None:
    keys = [vary.key for vary in scenario.campaign.vary]
    for vary in scenario.campaign.vary:
        value_of(scenario, vary.key)
        if keys.count(vary.key) > 1:
            raise InputError(f"{scenario.label}: campaign.vary names {vary.key} twice. Delete one.")
        for value in vary.values or vary.between or ():
            with_value(scenario, vary.key, value)


def seed_of(scenario_seed: int, run: int) -> int:
    """Short enough for a spreadsheet to keep every digit."""
    return int(random_stream(scenario_seed, "run", run).integers(2**48))


def varied(scenario: Scenario, run: int) -> Values:
    """Runs go round the grid in turn, with its first key the quickest."""
    seed, values, place = seed_of(scenario.seed, run), Values(), run
    for vary in scenario.campaign.vary:
        stream = random_stream(seed, vary.key)
        if vary.values:
            place, index = divmod(place, len(vary.values))
            values[vary.key] = vary.values[index]
        elif vary.between:
            values[vary.key] = float(stream.uniform(*vary.between))
        else:
            values[vary.key] = float(stream.normal(value_of(scenario, vary.key), vary.sigma or 0))
    return values


def faults(scenario: Scenario, run: int) -> dict[str, Fault | None]:
    """By column: each fault that may be drawn, or None if this run is spared it."""
    drawn: dict[str, Fault | None] = {}
    for number, fault in enumerate(scenario.campaign.fault, 1):
        stream = random_stream(seed_of(scenario.seed, run), "fault", number)
        happens = stream.random() < fault.probability
        when = fault.time or int(stream.integers(scenario.start, fault.stop or scenario.stop))
        drawn[f"fault {number}: {fault}"] = copied(fault, time=when) if happens else None
    return drawn


def draws(scenario: Scenario, run: int) -> Draws:
    """By column: the run's seed, its varied values, and whether and when each fault happens."""
    found: Draws = {"seed": seed_of(scenario.seed, run), **varied(scenario, run)}
    for name, fault in faults(scenario, run).items():
        found[name] = 1 if fault else 0
        found[name + FAULT_TIME] = (
            (fault.time - scenario.start) / 1e6 if fault and fault.time else None
        )
    return found


def truth_of(scenario: Scenario, run: int) -> Scenario:
    """Raises InputError if a drawn value is one that its key cannot take."""
    happen = filter(None, faults(scenario, run).values())
    truth = copied(scenario, seed=seed_of(scenario.seed, run), fault=(*scenario.fault, *happen))
    for key, value in varied(scenario, run).items():
        truth = with_value(truth, key, value)
    return truth


def errors_of(truth: Scenario, nominal: Scenario) -> Values:
    """The stated errors as this truth has them, offsets included."""
    craft, values = truth.spacecraft, Values()
    for name, drawn in draw(craft.errors, craft.offsets, list(craft.trackers), truth.seed).items():
        if getattr(nominal.spacecraft.errors, name.partition(".")[0]):
            values |= {f"{name}.{axis}": value for axis, value in enumerate(drawn.tolist(), 1)}
    return values
