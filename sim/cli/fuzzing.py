"""`pyfsw fuzz`."""

import os
import shlex
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from pyfsw import ComputerDied
from sim.cli import terminal
from sim.errors import InputError, RunError, missing_extra
from sim.formats.runs import output_folder
from sim.formats.text import read_text

if not find_spec("hypothesis"):
    raise missing_extra("The fuzzer", "fuzz")

from pyfsw.fuzz import Invariant, guided, running
from pyfsw.fuzz.reproducer import Reproducer


@dataclass(frozen=True)
class Options:
    seconds: float
    seed: int
    computer: list[str]
    invariants: Path | None
    out: Path

    def rules(self) -> tuple[Invariant, ...]:
        try:
            return running.with_users(self.invariants)
        except Exception as error:
            raise InputError(
                f"{self.invariants}: {type(error).__name__}: {error}. It must run, and define INVARIANTS."
            ) from None


def _keep(found: Reproducer, options: Options, program: list[str]) -> None:
    print("Found something; shrinking it.", file=sys.stderr)
    small = found.shrunk(program, options.rules())
    numbered = (options.out / f"finding-{number}.json" for number in range(1, 10**6))
    path = next(path for path in numbered if not os.path.lexists(path))
    with output_folder(options.out, [path.name], ()) as scratch:
        (scratch / path.name).write_text(small.to_json(), "utf-8")
    again = ["pyfsw", "fuzz", "--replay", str(path)]
    again += ["--computer", shlex.join(program)] if program else []
    again += ["--invariants", str(options.invariants)] if options.invariants else []
    print(small.finding or "It did not happen again outside the guided run.")
    terminal.show_outcome(
        False, f"{len(small.actions)} actions. Replay them with: {shlex.join(again)}"
    )


def fuzz(options: Options, build: Path | None) -> int:
    program, rules = options.computer, options.rules()
    if build:
        if program:
            raise InputError("--guided fuzzes the core of --build, and takes no --computer.")
        if not find_spec("atheris"):
            raise missing_extra("atheris, which runs on Linux,", "fuzz")
        if not (build / "fsw_host").exists():
            raise InputError(
                f"{build}: there is no build here. In pyfsw's source folder, run: make fuzz-build"
            )
        program = [str(build / "fsw_host")]
    try:
        with terminal.progress_bar("Fuzzing") as progress:
            if build:
                found, covered = guided.run_guided(
                    options.seconds, options.seed, build, options.invariants, progress
                )
            else:
                found, covered = running.run_machine(
                    options.seconds, options.seed, program, rules, progress
                )
    except RuntimeError as error:
        raise RunError(str(error)) from None
    print(f"Reached: {covered}.")
    if found:
        _keep(found, options, program)
    else:
        terminal.show_outcome(True, "No finding.")
    return int(bool(found))


def replay(path: Path, options: Options) -> int:
    text = read_text(path)
    try:
        reproducer = Reproducer.from_json(text)
    except ValueError as error:
        raise InputError(f"{path}: this is not a reproducer: {error}.") from None
    try:
        finding = reproducer.replay(options.computer, options.rules())
    except ComputerDied as error:
        raise RunError(str(error)) from None
    terminal.show_outcome(not finding, str(finding or "It no longer happens."))
    return int(bool(finding))
