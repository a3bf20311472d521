"""`pyfsw check`, `run` and `plan`."""

from collections.abc import Sequence
from pathlib import Path

from sim import job
from sim.checks import Verdict
from sim.cli import terminal
from sim.errors import InputError
from sim.ground.planner import can_plan
from sim.spec.loading import load_scenario


def _fly(
    name: str, products: list[Path], out: Path, judged: bool, computer: Sequence[str] = ()
) -> Verdict:
    flight = job.Job(load_scenario(name), products, computer)
    for warning in flight.warnings:
        terminal.warn(warning)
    with terminal.progress_bar("Flying") as progress:
        return flight.fly(out, progress=progress, judged=judged)


def check(
    name: str, products: list[Path], out: Path, as_json: bool, computer: Sequence[str]
) -> int:
    verdict = _fly(name, products, out, judged=True, computer=computer)
    if as_json:
        print(verdict.to_json(), end="")
    else:
        terminal.show_verdict(verdict)
        terminal.show_outcome(verdict.passed, f"Report: {out / 'report.html'}")
    return 0 if verdict.passed else 1


def run(name: str, products: list[Path], out: Path) -> None:
    _fly(name, products, out, judged=False)
    print(f"Flown, with no verdict. Report: {out / 'report.html'}")


def plan(name: str, out: Path) -> None:
    scenario = load_scenario(name)
    if not can_plan(scenario):
        raise InputError(
            f"{scenario.files[0]}: it asks for nothing to be planned. Add an [[observe]] or a [[point]]."
        )
    made = job.plan(scenario, out)
    terminal.show_findings(made)
    names = [*(product.name for product in made.products), "plan.json"]
    print(f"Wrote {', '.join(str(out / name) for name in names)}")
