"""A program that was written against a release keeps working."""

import json
import runpy
import subprocess
from pathlib import Path

import pytest
from support import ROOT

HERE = Path(__file__).parent


def breaks(released, today):
    """Why a call that worked with the `released` arguments may not work with those of `today`."""
    by_name = {argument.strip("*="): argument for argument in today}
    for place, argument in enumerate(released):
        name = argument.strip("*=")
        if name not in by_name:
            yield f"{name} is gone"
        elif argument.endswith("=") and not by_name[name].endswith("="):
            yield f"{name} has lost its default"
        elif not argument.startswith("*") and [a.rstrip("=") for a in today[place:][:1]] != [name]:
            yield f"{name} has moved"
    known = {argument.strip("*=") for argument in released}
    for name, argument in by_name.items():
        if name not in known and not argument.endswith("="):
            yield f"{name} is new, and has no default"


def test_every_released_name_is_there_and_takes_its_arguments():
    released = json.loads((HERE / "format-1/surface.json").read_text())
    today = runpy.run_path(str(HERE / "surface.py"))["surface"]()
    assert [name for name in released if name not in today] == []
    broken = {
        name: list(breaks(arguments, today[name] or []))
        for name, arguments in released.items()
        if arguments is not None
    }
    assert {name: why for name, why in broken.items() if why} == {}


@pytest.mark.parametrize(
    ("today", "why"),
    [
        (["a", "b=", "c="], []),
        (["a"], ["b is gone"]),
        (["a", "b"], ["b has lost its default"]),
        (["a", "*b="], ["b has moved"]),
        (["a", "b=", "*c"], ["c is new, and has no default"]),
    ],
)
def test_a_changed_signature_is_noticed(today, why):
    assert list(breaks(["a", "b="], today)) == why


def test_a_c_program_builds_and_runs(tmp_path):
    core, program = ROOT / "fsw_c", tmp_path / "program"
    sources = [HERE / "format-1/program.c", *core.glob("src/**/*.c")]
    options = ["-std=c99", "-Wall", "-Werror", f"-I{core}/include", f"-I{core}/src"]
    subprocess.run(["cc", *options, *sources, "-lm", "-o", program], check=True)
    assert subprocess.run([program, HERE / "format-1/computer.snapshot"]).returncode == 0
