import json
import random
import shutil

import pytest
from support import ROOT, cli, smm, timeline

import sim
from sim.comparison.pairing import Entry, pair

RELEASED = ROOT / "tests/stored/format-1/run"
CRAFT = {
    "states": {"heater": "off"},
    "commands": {
        "NOD": {
            "arguments": {"by": {}},
            "does": [{"command": "SLEW", "axis": "y", "angle_deg": "{by}"}, {"command": "REPORT"}],
        },
        "HEAT": {"sets": {"heater": "on"}},
        "COOL": {"sets": {"heater": "off"}},
    },
    "ignored_commands": ["TLM_RATE"],
    "rules": {"cold": {"command": "NOD", "requires": "heater == 'off'"}},
}
OLD = [
    (10, "NOD", {"by": 0.1}),
    (50, "HEAT"),
    (50, "COOL"),
    (60, "TLM_RATE", {"kbps": 8}),
    (70, "NOOP"),
    (100, "NOD", {"by": -0.1}),
]
NEW = [
    (5, "REPORT"),
    (10, "NOD", {"by": 0.2}),
    (50, "COOL"),
    (50, "HEAT"),
    (60, "TLM_RATE", {"kbps": 16}),
    (110, "NOD", {"by": -0.1}),
]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("runs"), smm(160, spacecraft=CRAFT)
    for name, rows in (("old", OLD), ("new", NEW), ("inserted", [(1, "NOOP"), *OLD])):
        sim.check(scenario, [timeline(scenario, *rows)], folder / name)
    return folder


def kinds(changes):
    return [(change.kind, change.name) for change in changes]


def test_a_revision_shows_in_the_missions_own_names(runs):
    found = sim.diff(runs / "old", runs / "new")
    assert found.verdicts == ("pass", "fail")
    assert kinds(found.commands) == [
        ("added", "REPORT"),
        ("changed", "NOD"),
        ("moved", "HEAT"),
        ("changed", "TLM_RATE"),
        ("removed", "NOOP"),
        ("moved", "NOD"),
    ]
    assert found.commands[-1].shift_s == 10
    assert [turn.new["angle_deg"] for turn in found.manoeuvres] == [0.2, 0.1]
    assert ("changed", "rules.cold") in kinds(found.margins)
    assert ("added", "rules.cold") in kinds(found.violations)
    assert kinds(found.inputs) == [("changed", "test.csv")]
    assert "NOD by=0.2 (test.csv, line 3): by 0.1 -> 0.2" in str(found)
    assert not found.not_compared


def test_an_inserted_row_is_one_difference(runs):
    found = sim.diff(runs / "old", runs / "inserted")
    assert kinds(found.commands) == [("added", "NOOP")]
    assert found.manoeuvres == found.margins == found.violations == ()
    assert not sim.diff(runs / "old", runs / "old")


def test_pairing_finds_the_edits_made_to_a_repetitive_list():
    draw = random.Random(1)
    for _ in range(50):
        rows = [(n * 10**9, draw.choice("AB"), {"x": draw.randrange(2)}) for n in range(1, 60)]
        moved, changed, removed = draw.sample(range(len(rows)), 3)
        edited = list(rows)
        edited[moved] = (rows[moved][0] + 10**6, *rows[moved][1:])
        edited[changed] = (*rows[changed][:2], {"x": 7})
        del edited[removed]
        old, new = ([Entry(*row, {}) for row in each] for each in (rows, edited))
        pairs, gone, added = pair(old, new)
        differing = {
            old.index(a) for a, b in pairs if (a.time_us, a.content) != (b.time_us, b.content)
        }
        assert (differing, gone, added) == ({moved, changed}, [old[removed]], [])


def test_a_folder_of_the_release_is_compared_as_far_as_it_goes(runs):
    found = sim.diff(RELEASED, runs / "old")
    assert {("removed", "ENGINE"), ("added", "SLEW")} <= set(kinds(found.commands))
    assert kinds(found.tables) == [("removed", "PROFILE")]
    assert found.manoeuvres is found.inputs is None
    assert found.margins
    assert len(found.not_compared) == 4
    assert not sim.diff(RELEASED, RELEASED)


def test_lists_that_another_load_left_in_the_folder_are_not_believed(runs, tmp_path):
    shutil.copytree(runs / "old", tmp_path, dirs_exist_ok=True)
    shutil.copy(RELEASED / "load.bin", tmp_path)
    found = sim.diff(runs / "old", tmp_path)
    assert ("added", "ENGINE") in kinds(found.commands)
    assert found.manoeuvres is None


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("verdict.json", '{"format": 1}', "not as pyfsw wrote it"),
        ("verdict.json", "[", "not as pyfsw wrote it"),
        ("commands.json", '{"format": 2}', "Upgrade pyfsw"),
        ("manoeuvres.csv", "start,comment (format 1)\nsoon,\n", "not as pyfsw wrote it"),
        ("manoeuvres.csv", "start,comment (format 2)\n", "Upgrade pyfsw"),
        ("load.bin", "junk", "load.bin"),
    ],
)
def test_a_damaged_file_is_bad_input(runs, tmp_path, name, text, message):
    shutil.copytree(runs / "old", tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(text)
    with pytest.raises(sim.InputError, match=message):
        sim.diff(runs / "old", tmp_path)


def test_the_command_exits_0_for_a_difference_and_2_for_no_run(runs):
    done = cli("diff", "old", "new", "--json", cwd=runs)
    assert (done.returncode, json.loads(done.stdout)["differs"]) == (0, True)
    with pytest.raises(sim.InputError, match="no run's folder"):
        sim.diff(runs, runs / "old")
    assert cli("diff", "old", "absent", cwd=runs).returncode == 2
