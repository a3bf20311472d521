"""Flies one run, in whichever process it is sent to."""

import pickle
import tempfile
from contextlib import closing
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sim import flying
from sim.astro import time
from sim.campaign import drawing
from sim.campaign.order import Order
from sim.checks import Flight, Judge
from sim.errors import RunError
from sim.ground.compiling.load import Load, compile_load
from sim.spec.scenario import Scenario
from sim.trace import Plot

_BLOCK_TICKS = 65536  # a worker holds one at a time, so it has room for longer ones


@dataclass
class Outcome:
    run: int
    status: str = "broken"
    """Or pass, or fail."""
    reason: str = ""
    errors: drawing.Values = field(default_factory=dict)
    checks: dict[str, dict[str, Any]] = field(default_factory=dict)
    plots: list[Plot] = field(default_factory=list)
    draws: drawing.Draws = field(default_factory=dict)
    """The client adds these. They are empty if an earlier build did not store them."""
    flight_code: str | None = None
    not_judged: list[dict[str, Any]] = field(default_factory=list)


@lru_cache(maxsize=2)
def _prepared(
    packed: bytes,
) -> tuple[Order, Scenario, Load, Flight, tempfile.TemporaryDirectory[str] | None]:
    order: Order = pickle.loads(packed)
    if order.version != (ours := version("pyfsw")):
        raise RunError(f"A worker has pyfsw {ours}, not {order.version}. Install the same on all.")
    folder = tempfile.TemporaryDirectory(prefix="pyfsw-") if order.files else None
    scenario = order.unpacked(Path(folder.name)) if folder else order.scenario
    scenario._shared = {}
    load = compile_load(scenario, order.products, order.after)
    flight = flying.flight_of(scenario, load, order.after, order.flight_code)
    return order, scenario, load, flight, folder


def _shares_surroundings(scenario: Scenario) -> bool:
    """Whether every run has the same orbit, targets and temperatures, and they are few enough to keep."""
    elsewhere = ("spacecraft.thermal", "spacecraft.fine_sun_sensor")
    return scenario.stop - scenario.start <= 2 * time.DAY and all(
        vary.key.startswith("spacecraft.") and not vary.key.startswith(elsewhere)
        for vary in scenario.campaign.vary
    )


def fly(packed: bytes, run: int) -> Outcome:
    """`packed` is a pickled Order. Whatever stops the run itself is an outcome too."""
    order, scenario, load, flight, _ = _prepared(packed)
    outcome = Outcome(run, flight_code=order.flight_code.name if order.flight_code else None)
    try:
        truth = drawing.truth_of(scenario, run)
        truth._shared = scenario._shared if _shares_surroundings(scenario) else None
        outcome.errors = drawing.errors_of(truth, scenario)
        judge = Judge(flying.in_truth(flight, truth), order.checks)
        simulation = flying.loop_of(scenario, load, judge.flight)
        with closing(simulation.computer):
            for block in simulation.blocks(_BLOCK_TICKS):
                judge.watch(block)
            flying.fly_on(simulation, judge)
        verdict = judge.verdict()
        outcome.plots = [plot for check in judge.checks for plot in check.plots() if not plot.flags]
    except Exception as error:
        outcome.reason = str(error).removeprefix(f"{scenario.label}: ") or type(error).__name__
        return outcome
    outcome.status = "pass" if verdict.passed else "fail"
    outcome.reason = " ".join(check.name for check in verdict.failures)
    outcome.not_judged = [asdict(entry) for entry in verdict.not_judged]
    outcome.checks = {
        check.name: {key: getattr(check, key) for key in ("status", "worst", "margin", "unit")}
        for check in verdict.checks
    }
    return outcome
