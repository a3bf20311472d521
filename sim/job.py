"""The main jobs, whole: plan, run and check."""

import hashlib
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from sim import chaining, diagnosis, flying, run_folder
from sim.analysis.analyst import Analyst
from sim.as_flown import AsFlown
from sim.astro.windows import Window
from sim.checks import Check, Judge, Verdict
from sim.errors import InputError
from sim.formats.code_files import CodeFiles
from sim.formats.live_record import read_record
from sim.formats.packets import read_telemetry
from sim.formats.products import Product
from sim.formats.runs import END_STATE, earlier_files
from sim.formats.text import read_bytes
from sim.ground.compiling.load import Load, compile_load, with_record
from sim.ground.findings import Findings
from sim.ground.planning.cameras import conflicts
from sim.ground.planning.planner import can_plan, make_plan
from sim.ground.planning.prediction import predicted_attitude
from sim.ground.planning.span import OrbitSpan
from sim.loop import Simulation
from sim.progress import Progress as Progress
from sim.record import STEERING
from sim.run_folder import Place as Place
from sim.run_folder import Products as Products
from sim.spec.scenario import Scenario


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _plan_from(
    scenario: Scenario, start: chaining.Start | None, progress: Progress | None
) -> Findings:
    if not start or not can_plan(scenario):
        return make_plan(scenario, progress=progress)
    as_found, firing, doubts = chaining.as_found(scenario, start.handover)
    made = make_plan(as_found, firing, progress)
    made.warnings[:0] = doubts
    return made


def plan(
    scenario: Scenario,
    out: Place | None = None,
    *,
    after: Place | None = None,
    progress: Progress | None = None,
) -> Findings:
    """Makes the products that `scenario` asks for, and returns them with their tables and warnings.

    With `out`, it also writes them in that folder. With `after`, an earlier run's folder, it plans
    from where that run leaves the spacecraft. `progress` is called with the fraction done.
    Raises InputError if they cannot be planned or written, or would replace a plan that has been edited.
    """
    run_folder.refuse_earlier_folder(out, after)
    start = None if after is None else chaining.start_after(Path(after), scenario)
    made = _plan_from(scenario, start, progress)
    if out is not None:
        run_folder.write_plan(out, made, scenario.files)
    return made


def _leaves_it_to_plan(product: Product) -> bool:
    if product.kind == "record":
        return read_record(product.text, product.label)[0].planned
    return product.kind == "alignment"


def _refuse_with_flight_code(
    scenario: Scenario, products: Sequence[Product], computer: Sequence[str], after: Place | None
) -> None:
    """Raises InputError for whatever only pyfsw's own computer can fly."""
    if computer:
        raise InputError("--flight-code and --computer each replace the computer. Leave one out.")
    if after is not None:
        raise InputError(
            "--flight-code cannot go on from an earlier run, since your code's state is not kept. "
            "Leave out --after: fly both loads in one scenario, or give initial.quaternion, "
            "rate_deg_s and wheel_rpm."
        )
    ours = {"load": "a binary load", "alignment": "an alignment table", "record": "a live record"}
    for product in products:
        if kind := ours.get(product.kind):
            raise InputError(
                f"{product.label}: {kind} is for pyfsw's own computer. Give your flight code only "
                "timelines and attitude profiles."
            )
    for number, fault in enumerate(scenario.fault, 1):
        if fault.part == "uplink":
            raise InputError(
                f"{scenario.label}: fault[{number}] strikes the packets of pyfsw's own computer, and "
                "flight code is sent none. Delete it; or to lose a command, delete its row."
            )


class Job:
    """A scenario and its products, read and compiled. With none but tables, it plans them."""

    def __init__(
        self,
        scenario: Scenario,
        products: Products = None,
        computer: Sequence[str] = (),
        code: Sequence[Path] = (),
        after: Place | None = None,
        checks: Sequence[type[Check]] = (),
        *,
        planned: bool = True,
        flight_code: Place | None = None,
        progress: Progress | None = None,
    ) -> None:
        """`computer` is the command line of a program to fly in place of the built-in core.

        `code` are the files of a user's own Python that take part, for the verdict to name.
        `after` is the folder of the run that this one follows. A replan flies that again, under the
        user's own `checks`. Unless `planned`, it makes no plan for want of a product.
        `flight_code` is the file of a user's own, to fly in place of the computer.
        `progress` is told of the planning.
        """
        if not isinstance(scenario, Scenario):
            raise TypeError(f"{scenario!r} is not a Scenario. Read it with sim.load_scenario.")
        named = [products] if isinstance(products, str | PathLike) else list(products or ())
        if products is not None and not named:
            raise InputError(
                f"{scenario.label}: the list of products is empty. Name one, or leave the list out "
                "to fly pyfsw's own plan."
            )
        self.scenario, self.computer = scenario, computer
        given = [p if isinstance(p, Product) else Product.read(Path(p)) for p in named]
        own = None if flight_code is None else CodeFiles.read(Path(flight_code))
        if own:
            _refuse_with_flight_code(scenario, given, computer, after)
        only_tables = planned and all(map(_leaves_it_to_plan, given))
        self.after = None if after is None else Path(after)
        start = chaining.start_after(self.after, scenario, checks, computer) if self.after else None
        self.handover = start.handover if start else None
        self.plan = _plan_from(scenario, start, progress) if only_tables else None
        self.products = [*given, *(self.plan.products if self.plan else ())]
        self.load: Load = compile_load(scenario, self.products, self.handover)
        self.warnings = [
            *scenario.warnings,
            *(start.doubts if start else ()),
            *(self.plan.warnings if self.plan else ()),
            *self.load.warnings,
        ]
        if own and scenario.alignment_table:
            self.warnings.append("The scenario's alignment table is not given to the flight code.")
        code = [*code, *(product.reader for product in given if product.reader)]
        files = [(path.name, read_bytes(path)) for path in dict.fromkeys([*scenario.files, *code])]
        files += [(product.name, product.data) for product in self.products]
        files += own.files.items() if own else ()
        hashes = tuple((name, _sha256(data)) for name, data in files)
        flight = flying.flight_of(scenario, self.load, self.handover, own)
        if start:
            flight = replace(flight, earlier=start.earlier)
            hashes += ((END_STATE, start.earlier.sha256),)
        self.flight = replace(flight, doubts=tuple(self.warnings), hashes=hashes)

    @property
    def inputs(self) -> list[Path]:
        return [
            *self.scenario.files,
            *earlier_files(self.after),
            *(path for p in self.products for path in (p.path, p.reader) if path),
            *(self.flight.flight_code.paths if self.flight.flight_code else ()),
        ]

    def with_truth(self, truth: Scenario) -> "Job":
        """The same load and onboard tables, flown and judged in another world."""
        other = copy(self)
        other.flight = flying.in_truth(self.flight, truth)
        return other

    def with_record(self, record: Product) -> "Job":
        """The same, with what was sent while it was served live."""
        other, before = copy(self), self.flight
        other.products = [*self.products, record]
        other.load = with_record(self.load, record, self.scenario, self.handover)
        other.warnings = [*self.warnings, *other.load.warnings[len(self.load.warnings) :]]
        other.flight = replace(
            flying.flight_of(self.scenario, other.load, self.handover),
            earlier=before.earlier,
            doubts=tuple(other.warnings),
            hashes=(*before.hashes, (record.name, _sha256(record.data))),
        )
        return other

    def _predicted_inhibits(self) -> dict[str, list[Window]]:
        scenario, steered = self.scenario, any(line.command in STEERING for line in self.load.lines)
        if self.handover:
            if not scenario.spacecraft.cameras or self.computer:
                return {}
            try:
                scenario = chaining.as_found(scenario, self.handover)[0]
            except InputError:  # a tumble in the gap, which the verdict reports
                return {}
        attitude = predicted_attitude(scenario, self.load.profile, steered)
        if attitude is None:
            return {}
        span = OrbitSpan(scenario.orbit.path, scenario.start, self.flight.scenario.stop)
        return conflicts(scenario.spacecraft, span, attitude)

    def _verdict(self, judge: Judge, diagnosed: bool) -> Verdict:
        """Another program's flight cannot be tried again on the built-in core, nor a live one
        with other commands."""
        verdict = judge.verdict()
        if not diagnosed or self.computer or self.load.live:
            return verdict
        return diagnosis.with_slips(self.scenario, self.load, judge, verdict)

    def fly(
        self,
        out: Place | None = None,
        *,
        checks: Sequence[type[Check]] = (),
        progress: Progress | None = None,
        judged: bool = True,
        diagnosed: bool = True,
    ) -> Verdict:
        """With `out`, writes the run's files there; unless `judged`, they hold no verdict.

        If `diagnosed`, a miss is flown again with each common slip undone, to name the one in it.
        """
        run_folder.withdraw(out, self.scenario, self.products, self.after)
        judge = Judge(self.flight, checks, taped=out is not None)
        fly = partial(flying.fly, self.scenario, self.load, judge, computer=self.computer)
        if out is None:
            fly(progress=progress)
            return self._verdict(judge, diagnosed)

        names = [product.name for product in self.products]
        with run_folder.open_run(
            out, self.scenario, judge.flight, self.load, self.plan, self.inputs, judged
        ) as folder:
            # Another program need not be able to save its state; a later run flies it again.
            watchers = [lambda block: folder.watch(block, judge.derived())]
            end = fly(watchers=watchers, progress=progress, hands_over=not self.computer)
            end = end and folder.with_turn(end)
            flown = AsFlown(self.scenario, self.load, self.handover)
            folder.keep(chaining.end_files(flown, judge, end, bool(self.computer)))
            verdict = self._verdict(judge, diagnosed and judged)
            folder.finish(
                judge.checks, verdict if judged else None, names, self._predicted_inhibits()
            )
        return verdict


def check(
    scenario: Scenario,
    products: Products = None,
    out: Place | None = None,
    *,
    checks: Sequence[type[Check]] = (),
    after: Place | None = None,
    flight_code: Place | None = None,
) -> Verdict:
    """Flies `products` in `scenario`, and returns the verdict on what happened.

    `products` is a list of paths; if it is None, pyfsw flies a plan of its own. With `out`, the
    run's files are written in that folder. `checks` are your own subclasses of Check, judged beside
    the built-in ones. With `after`, an earlier run's folder, the flight goes on from that run.
    `flight_code` is a Python file or a shared library, to fly in place of the built-in computer; the
    verdict's `not_judged` then lists what needs that computer.

    A product that fails gives a false verdict. Raises InputError for bad input or outputs that
    cannot be written, and RunError if the flight breaks or the flight code raises, crashes or hangs.
    """
    run_folder.withdraw(out, scenario, products, after)
    job = Job(scenario, products, after=after, checks=checks, flight_code=flight_code)
    return job.fly(out, checks=checks)


def simulate(
    scenario: Scenario, products: Products = None, *, after: Place | None = None
) -> Simulation:
    """The flight that `check` makes of `scenario` and `products`, ready to be stepped by hand.

    With `after`, an earlier run's folder, it goes on from that run, and begins with any gap. Raises
    InputError for bad input.
    """
    job = Job(scenario, products, after=after)
    return Simulation(scenario, job.load, after=job.handover)


def analyse(scenario: Scenario, telemetry: Place) -> Findings:
    """What the ground, knowing `scenario`, can learn from the file `telemetry`, a run's
    telemetry.bin.

    Returns tables and warnings. Raises InputError if the file is missing or damaged.
    """
    analyst = Analyst(scenario)
    for piece in read_telemetry(Path(telemetry)):
        analyst.take(piece)
    return analyst.findings()
