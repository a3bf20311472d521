"""Users' text cannot steer the terminal."""

import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest
from support import PYFSW, ROOT

from sim.cli import terminal
from sim.cli.masking import masked

SCENARIO = ROOT / "tests/stored/format-1/scenario.toml"
CONTROLS = "a\x1b]0;b\x07\x9b2J\u202e\x08z"
MASKED = "a?]0;b??2J??z"
OWN = f"""
import sys, sim

class Own(sim.LimitCheck):
    name, unit, title = "own", {CONTROLS!r}, "Own"

    def measure(self, block):
        print("said", self.unit, file=sys.stderr)
        yield block.truth.time_us, block.truth.sunlight, 2
"""


def on_a_terminal(*arguments, cwd):
    ours, theirs = pty.openpty()
    environment = {"TERM": "xterm", "COLUMNS": "200", "PYTHONUTF8": "1", "PATH": os.environ["PATH"]}
    seen = b""
    with subprocess.Popen(
        [PYFSW, *arguments], cwd=cwd, stdout=theirs, stderr=theirs, env=environment
    ):
        os.close(theirs)
        with suppress(OSError):  # which is how Linux says that the other end has closed
            while more := os.read(ours, 4096):
                seen += more
    os.close(ours)
    return seen.decode()


def test_a_verdict_keeps_its_colours_and_masks_causes_cells_and_places(tmp_path):
    rows = SCENARIO.with_name("timeline.csv").read_text()
    (tmp_path / f"{CONTROLS}.csv").write_text(rows + rows.splitlines()[1])
    (tmp_path / "own.py").write_text(OWN)
    arguments = [SCENARIO, f"{CONTROLS}.csv", "-o", CONTROLS, "--checks", "own.py"]
    seen = on_a_terminal("check", *arguments, cwd=tmp_path)
    assert re.search(r"\x1b\[[\d;]+mFAIL", seen)
    for words in (f"{MASKED}.csv, line 3", f"Report: {MASKED}/", f"said {MASKED}"):
        assert words in seen
    assert re.search(rf"own .*{re.escape(MASKED)}", seen)
    assert not re.search("\x1b]|[\x07\x08\x9b\u202e]", seen)


@pytest.mark.parametrize("arguments", [["check", CONTROLS], ["plan", "s", CONTROLS]])
def test_errors_and_usage_errors(tmp_path, arguments):
    seen = on_a_terminal(*arguments, cwd=tmp_path)
    assert "]0;b" in seen
    assert not re.search("[\x1b\x07\x08\x9b\u202e]", seen)


def test_a_name_cannot_start_a_line_of_its_own(capsys):
    terminal.warn("a\nPASS")
    terminal.show_rows([{"name": "a\nPASS"}])
    printed = capsys.readouterr()
    assert "a?PASS" in printed.out
    assert "a?PASS" in printed.err


def test_ordinary_text_stays():
    text = "Ørsted\t5° ″ α\u00a0衛星 קמר می\u200cخواهم\n"  # noqa: RUF001
    assert masked(text) == text
