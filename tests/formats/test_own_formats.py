"""Relative times, workbooks, and a user's own reader."""

import hashlib
import io
import json
import random
from datetime import datetime

import openpyxl
import pytest
from support import cli, parse_timeline, smm

import sim
from sim.astro import time
from sim.formats.products import Product
from sim.inspection import describe
from sim.job import Job

START = datetime(1986, 1, 28, 1, 45)
HEAD = ["time", "command", "axis", "angle_deg"]


def seconds(*times, warnings=None, first="2016-12-31T23:59:00"):
    text = "time,command\n" + "".join(f"{when},NOOP\n" for when in (first, *times))
    entries = parse_timeline(text, "t.csv", warnings=warnings)
    return [(entry.time_us - entries[0].time_us) / 1e6 for entry in entries[1:]]


def test_a_delay_counts_from_the_row_before_and_over_a_leap_second():
    times = "+90", "+00:01:30.5", "'+0", "+1d 01:00:00", "2017-01-01T00:00:00", "+0.25"
    assert seconds(*times) == [90, 180.5, 180.5, 90180.5, 61, 61.25]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("+01:30", "Give hours, minutes and seconds"),
        ("+00:61:00", "cannot be read as a delay"),
        ("+90 min", "no unit"),
        ("+1e30", "must be from 0"),
        ("90", "type '+90"),
        ("0:01:30", "write +0:01:30"),
        ("-90", "cannot be read as a time"),
    ],
)
def test_a_doubtful_delay_is_refused(cell, words):
    with pytest.raises(sim.InputError, match="line 3") as caught:
        seconds(cell)
    assert words in str(caught.value)


def test_a_delay_needs_a_row_before_it_and_a_skipped_one_warns():
    with pytest.raises(sim.InputError, match="there is none"):
        seconds(first="+5")
    warnings = []
    assert seconds("#+60", "+5", warnings=warnings) == [5]
    assert "line 3: this looks like a row of data" in warnings[0]


def workbook(*rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(saved := io.BytesIO())
    return Product("w.xlsx", saved.getvalue())


def lines(product):
    job = Job(smm(10), [product])
    found = [(time.utc_text(x.time_us), x.number, x.command, x.arguments) for x in job.load.lines]
    return found, job.warnings


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_a_workbook_reads_as_its_sheet(epoch):
    def change(book):
        book.epoch = epoch
        book.create_sheet("Notes", 0)["B2"] = "#REF!"

    rows = [
        [],
        ["Week 5"],
        [*HEAD, "comment"],
        [START.replace(microsecond=333000), "SLEW", "y", 1.234, "a\nb"],
    ]
    rows += [["+1.5", "HOLD"], [datetime(1986, 1, 29), "NOOP"]]
    assert lines(workbook(*rows, change=change)) == (
        [
            ("1986-01-28T01:45:00.333", 4, "SLEW", {"axis": "y", "angle_deg": 1.234}),
            ("1986-01-28T01:45:01.833", 5, "HOLD", {}),
            ("1986-01-29T00:00:00.000", 6, "NOOP", {}),
        ],
        [],
    )


@pytest.mark.parametrize(
    ("cell", "change", "words"),
    [
        ("#DIV/0!", lambda book: None, "cell C2: it shows an error"),
        ("=1+1", lambda book: None, "cell C2: its formula has no saved value"),
        (1, lambda book: book.copy_worksheet(book.active), "could each be the product"),
        (1, lambda book: book.active.cell(1_000_000, 16_000, 1), "spans over"),
    ],
)
def test_a_workbook_that_would_be_misread_is_refused(cell, change, words):
    with pytest.raises(sim.InputError, match=words):
        lines(workbook(["time", "command", "pitch_deg"], [START, "SUN", cell], change=change))


def test_a_hidden_row_warns():
    def hide(book):
        book.active.row_dimensions[2].hidden = True

    found, (warning,) = lines(workbook(HEAD, [START, "NOOP"], change=hide))
    assert (len(found), "line 2: this row is hidden" in warning) == (1, True)


def test_a_damaged_workbook_is_refused_or_reads_the_same():
    whole, draw = workbook(HEAD, [START, "SLEW", "y", 1]), random.Random(1)
    scenario = smm(10)
    expected = Job(scenario, [whole]).load.packets()
    refused = 0
    for _ in range(60):
        data = bytearray(whole.data[: draw.choice([None, draw.randrange(99, len(whole.data))])])
        data[draw.randrange(len(data))] ^= 0x55
        try:
            assert Job(scenario, [Product("w.xlsx", bytes(data))]).load.packets() == expected
        except sim.InputError:
            refused += 1
    assert refused > 30


READER = """
def read(text):
    if text.startswith("time"):
        return None
    return rows(text)

def rows(text):
    for number, line in enumerate(text.splitlines(), 1):
        when, command, angle = line.split()
        yield {"line": number, "time": when, "command": command, "axis": "y", "angle_deg": float(angle)}
"""


def test_a_reader_on_the_command_line(tmp_path):
    (tmp_path / "r.py").write_text(READER)
    (tmp_path / "a.seq").write_text("1986:028:01:46:00 SLEW 1\n+1 SLEW 2\n")
    (tmp_path / "b.csv").write_text("time,command\n1986-01-28T01:47:00,NOOP\n")
    done = cli("check", "smm-halley", "a.seq", "b.csv", "--reader", "r.py", "--json", cwd=tmp_path)
    verdict = json.loads(done.stdout)
    causes = {check["name"]: check["cause"] for check in verdict["checks"]}
    assert causes["commands"] == "a.seq, line 2: SLEW"
    assert {"name": "r.py", "sha256": hashlib.sha256(READER.encode()).hexdigest()} in verdict[
        "inputs"
    ]


@pytest.mark.parametrize(
    ("reader", "words"),
    [
        (lambda text: [], "finds no commands"),
        (lambda text: [(START, "NOOP")], "row 1 is a tuple"),
        (lambda text: [{"time": START, "line": 7}], "line 7: the reader gives no command"),
        (lambda text: [{"time": START, "command": "NOOP", "line": 0}], "Count from 1"),
        (lambda text: [{"time": START, "command": "NOOP", "x": 1}], "NOOP takes no x"),
        (lambda text: [{"time": START, "command": "SUN", "yaw_deg": float("nan")}], "finite"),
        (lambda text: ({"time": START, "command": c} for c in ("NOOP", {}["k"])), "KeyError"),
        (lambda text: None, "no format that I know"),
    ],
)
def test_a_readers_mistake_is_bad_input(reader, words, tmp_path):
    (tmp_path / "a.seq").write_text("anything")
    with pytest.raises(sim.InputError, match=words):
        Job(smm(10), [sim.read_product(tmp_path / "a.seq", reader)])


def test_a_reader_of_bytes_in_a_campaign_that_notices_its_change(tmp_path):
    def reader(scale):
        def read(data: bytes):
            return [{"time": START, "command": "SUN", "pitch_deg": data[1] * scale}]

        return read

    (tmp_path / "a.bin").write_bytes(bytes([0, 2, 0]))

    def campaign(scale):
        product = sim.read_product(tmp_path / "a.bin", reader(scale))
        return sim.run_campaign(smm(60), [product], tmp_path / "out", runs=1, workers=1)

    assert campaign(0.1).runs[0]["sun_offpoint.worst"] == pytest.approx(0.2, abs=0.01)
    with pytest.raises(sim.InputError, match="rows that the reader gives"):
        campaign(0.2)


def test_inspect_shows_what_a_missions_commands_do(tmp_path):
    own = {"commands": {"stop": {"does": [{"command": "HOLD"}]}}, "ignored_commands": ["htr"]}
    path = tmp_path / "t.csv"
    path.write_text(f"time,command\n{START.isoformat()},STOP\n+1,HTR\n+1,SUN\n")
    rows = describe(path, smm(10, spacecraft=own).spacecraft).tables["commands"]
    assert [(row["command"], row["does"]) for row in rows] == [
        ("STOP", "HOLD"),
        ("HTR", "ignored"),
        ("SUN", "SUN"),
    ]


def test_commands_on_a_sheet_with_no_header_warn():
    def more(book):
        book.create_sheet("notes").append([START, "Agreed with the team"])
        book.create_sheet("day 2").append([START, "SAFE"])

    (doubt,) = workbook(HEAD, [START, "NOOP"], change=more).doubts
    assert "row 1 of 'day 2' looks like a command" in doubt
