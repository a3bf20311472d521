"""Sheets that read well but may not be what was meant, and sound ones that look like them."""

import pytest
from support import parse_timeline

import sim
from sim import InputError
from sim.analysis.alignment.writeup import fit_file
from sim.analysis.comets import locate_file
from sim.analysis.determination.observations import solve_file
from sim.astro import time
from sim.formats.products import Product
from sim.formats.sheets.alignment import parse_alignment
from sim.formats.sheets.dates import read_time
from sim.formats.sheets.directions import read_directions
from sim.formats.sheets.temperatures import read_temperatures
from sim.ground.compiling.load import compile_load
from sim.inspection import describe

T, LATER = "2026-02-03T01:46:00", "2026-02-03T01:50:00"
BARE = "time,command,axis,angle_deg\n"
HEAD = "time,command,axis,angle_deg,comment\n"
ROW = f"{T},SLEW,x,12.5,roll\n"


def outcome(text):
    warnings = []
    try:
        parse_timeline(text, "t.csv", warnings=warnings)
    except InputError as error:
        return f"refused: {error}"
    return f"warned: {warnings[0]}" if warnings else "clean"


def placed(remark, row=ROW):
    """As a title, as a # row above and below the header, and at the foot."""
    return [
        f"{remark}\n{HEAD}{row}",
        f"# {remark}\n{HEAD}{row}",
        f"{HEAD}# {remark}\n{row}",
        f'{HEAD}{row},,,,"{remark}"\n',
    ]


def in_comment(remark):
    return f'{HEAD}{T},SLEW,x,12.5,"{remark}"\n'


CLAIMS = [
    "All times CEST", "times in cest", "Times are EST (UTC-5)", "times in est", "All times local",
    "times in GPS, not UTC", "All times are GPS and not UTC", "Epochs in TAI", "TIME_SYSTEM = TT",
    "Time scale: UT1", "Times: UTC+2", "times are GMT +05:30", "tz=Europe/Berlin", "timestamps: gps",
    "Times are Eastern", "All times are in Central European Summer Time", "Times are not UTC",
    "Times in CEST, subtract 2 h to get UTC", "UTC+2", "time tags are TDB", "Times are in MET",
]  # fmt: skip
TITLE_CLAIMS = [
    "Pass plan (CEST)", "Plan, America/New_York", "local time", "GPS time", "Berlin time",
    "Time zone: Kiruna", "Times are Lisbon time", "Time zone,+02:00", "Zeiten in MESZ", "TAI",
    "clock: GPS", "times are 2 h ahead of UTC", "times are spacecraft clock",
]  # fmt: skip
DOUBTS = ["Pass plan (GPS)", "TT", "given in GPS", "AOS 01:50 CET", "Times UTC; local is UTC+2"]
INNOCENT = [
    "All times UTC", "Times are GMT", "times in Zulu", "Time zone: UTC", "Time zone: UTC+00:00",
    "Time system = UTC", "Times are UTC, not GPS", "GPS times, converted to UTC", "TT&C pass",
    "Imaging after the GPS receiver checkout", "time for GPS antenna test", "best estimate",
    "est. 5 min", "slew time est. 90 s", "c'est la lune", "Local time of node 10:30",
    "local vertical", "Europe/Africa imaging", "Tai Shan imaging", "LOOK WEST", "GPS calibration",
    "written 2026-01-30 14:00 CET", "first slew, hold", "Plan of March 22, 2026, 12:00",
    "Created,2026-01-30T00:00:00", "UTC - 3 slews", "until the limit is met", "GPS time sync",
    "Central Pacific survey", "keep-out zone in view", "slew times are in the log",
    "over the Pacific", "station local time 14:00",
]  # fmt: skip


@pytest.mark.parametrize("remark", CLAIMS + TITLE_CLAIMS)
def test_a_remark_that_gives_the_times_another_scale_is_refused(remark):
    for text in placed(remark):
        assert "this says that the times are" in outcome(text)
    assert outcome(in_comment(remark)).startswith(
        "refused: t.csv, line 2" if remark in CLAIMS else ("refused", "warned")
    )


@pytest.mark.parametrize("remark", DOUBTS)
def test_a_remark_that_may_do_so_warns(remark):
    for text in [*placed(remark), in_comment(remark)]:
        assert outcome(text).startswith("warned: t.csv, line")


@pytest.mark.parametrize("remark", INNOCENT)
def test_an_innocent_remark_is_clean(remark):
    for text in [*placed(remark), in_comment(remark)]:
        assert outcome(text) == "clean"


@pytest.mark.parametrize("ending", ["+02:00", " GPS"])
def test_times_that_carry_their_own_scale_need_no_remark_heeded(ending):
    row = ROW.replace(T, T + ending)
    for text in [*placed("All times local", row), HEAD.replace("time", "Time (local)") + row]:
        assert outcome(text) == "clean"
        assert outcome(text + ROW).startswith("refused")


@pytest.mark.parametrize("heading", ["Time (GMT)", "UTC", "time_utc", "Zulu time", "Time [Z]"])
def test_a_heading_may_name_utc(heading):
    assert outcome(HEAD.replace("time", heading) + ROW) == "clean"


@pytest.mark.parametrize("heading", ["Time (CET)", "time_tai", "Local time", "Time (UTC+2)"])
def test_a_heading_that_names_another_scale_is_refused(heading):
    assert "line 1: this says that the times" in outcome(HEAD.replace("time", heading) + ROW)


COMMENT_FIRST = f"comment,time,command,axis,angle_deg\nfirst,{T},SLEW,x,12.5\n"
ANGLES = "time,command,roll_deg,pitch_deg,comment\n"
SHEETS = {
    "cut in a number": (f"{HEAD}{ROW}{LATER},SLEW,x,-1", "refused: t.csv, line 3: the file may"),
    "cut in quotes": (f'{BARE}{T},SLEW,x,"-1', "refused: t.csv, line 2: the file may"),
    "cut in the only row": (f"{HEAD}{T},SLEW,x,-1", "warned: t.csv, line 2: the file may"),
    "cut before an option": (f"{ANGLES}{T},SUN,1,2,\n{LATER},SUN", "warned: t.csv, line 3"),
    "cut in the last column": (f"{BARE}{T},SLEW,x,1.50\n{LATER},SLEW,x,1.2", "warned"),
    "cut in a time": (f"command,time\nHOLD,{T}\nSUN,{LATER[:-3]}", "warned"),
    "no last line end": (HEAD + ROW.strip(), "clean"),
    "none after a number": (f"{BARE}{T},SLEW,x,12.5\n{LATER},SLEW,x,-2.5", "clean"),
    "none after typed rows": (f"{HEAD}{T},SLEW,x,12\n{LATER},SLEW,x,-1", "clean"),
    "none after a command": (f"{BARE}{T},SLEW,x,12\n{LATER},SUN", "clean"),
    "a short row, ended": (f"{HEAD}{ROW}{LATER},SLEW,x,-1\n", "clean"),
    "decimal comma": (f"{HEAD}{T},SLEW,x,-27,35\n", "refused: t.csv, line 2: '-27,35'"),
    "one among points": (f"{HEAD}{ROW}{LATER},SLEW,x,0,5\n", "refused: t.csv, line 3: '0,5'"),
    "one that shifts cells": (f"{ANGLES}{T},SUN,1,5,-2\n", "refused: t.csv, line 2: '1,5'"),
    "one in a time": (f"command,time,note\nHOLD,{T},5\n", "refused"),
    "one that widens a row": (f"{ANGLES}{T},SUN,1,5,,\n", "warned: t.csv, line 2"),
    "numbered comments": (f"{HEAD}{T},SLEW,x,1.5,1\n{LATER},SLEW,x,2,2\n", "clean"),
    "a quoted comment": (f'{HEAD}{T},SLEW,x,-27,"35"\n', "clean"),
    "a comment with a number": (f"{HEAD}{T},SLEW,x,-27,35 s early\n", "clean"),
    "curly quotes": (f"{HEAD}{T},\u201cSLEW\u201d,x,\u20141,\u201ca, b\u201d\n", "clean"),
    "# in a comment": (f"{COMMENT_FIRST}#2 slew,{LATER},SLEW,x,5\n", "refused: t.csv, line 3"),
    "# in a quoted comment": (f'{COMMENT_FIRST}"#2 slew",{LATER},SLEW,x,5\n', "clean"),
    "# before a row": (f"{HEAD}{ROW}#{LATER},HOLD\n", "warned: t.csv, line 3: this looks"),
    "# and words before a row": (f"{HEAD}# old: {LATER},hold\n{ROW}", "warned: t.csv, line 2"),
    "a row in a comment": (f"{COMMENT_FIRST}{LATER};HOLD\n", "warned: t.csv, line 3"),
    "a row above": (f"early,{T},HOLD\n{COMMENT_FIRST}", "refused: t.csv, line 1"),
    "Z against a title": (f"Times are TAI\n{HEAD}{T}Z,HOLD\n", "warned: t.csv, line 1"),
}


@pytest.mark.parametrize("name", SHEETS)
def test_damage_is_told_from_a_sound_sheet(name):
    text, expected = SHEETS[name]
    assert outcome(text).startswith(expected)


def test_many_skipped_rows_are_counted():
    warnings = []
    parse_timeline(HEAD + ROW + f"#{ROW}" * 25, "t.csv", warnings=warnings)
    assert len(warnings) == 21
    assert "5 more lines" in warnings[-1]


def test_every_reader_passes_on_its_doubts(tmp_path):
    def saved(header, *rows):
        (tmp_path / "s.csv").write_text("\n".join([header, f"#{rows[0]}", *rows, ""]))
        return tmp_path / "s.csv"

    warnings, orbit = [], sim.load_scenario("smm-halley").orbit.path
    read_temperatures(saved("time,temperature_c", f"{T},1", f"{LATER},2"), warnings)
    read_directions(saved("time,ra_deg,dec_deg", f"{T},1,2", f"{LATER},2,3"), warnings)
    table = saved("tracker,x_arcsec", "a,1")
    parse_alignment(table.read_text(), "s.csv", ["a"], warnings)
    warnings += describe(table).warnings
    warnings += describe(saved(HEAD.strip(), ROW.strip())).warnings
    warnings += solve_file(
        saved("l1,l2,l3,b1,b2,b3", "1,0,0,1,0,0", "0,1,0,0,1,0"), 5, 0.1
    ).warnings
    seen = saved("time,position_angle_deg,separation_deg", "1986-01-28T02:00:00,90,1.2")
    warnings += locate_file(orbit, seen).warnings
    days = [f"2026-02-0{day}T00:00:00,{day},{day**2}" for day in range(1, 6)]
    warnings += fit_file(saved("time,temperature_c,yaw_arcsec", *days)).warnings
    assert ["s.csv, line 2: this looks like a row" in text for text in warnings] == [True] * 8


@pytest.mark.parametrize(
    "text",
    [
        "2026. 2. 3. 오후 1:46:00",
        "2026年2月3日 午後1:46",
        "Tuesday, 3 February 2026 13:46 Zulu",
        "2026\u201302\u201303T10:16:00\u221203:30",
        "2026-02-04T03:46+14:00",
        "2026:034:13:46:00",
    ],
)
def test_every_word_of_a_date_counts(text):
    assert read_time(text) == time.parse("2026-02-03T13:46:00")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2026-02-03 μ.μ. 1:46", "'μ' is no part"),
        ("2026-02-03 晚上 8:46", "no part"),
        ("sunset 2026-02-03 1:46", "'sunset' is no part"),
        ("~2026-02-03 1:46", "'~' is no part"),
        ("Mon 3 Feb 2026 1:46", "is a Tuesday"),
        (f"{T}+00:75", "no time zone"),
        (f"{T}+15:00", "no time zone"),
        (f"{T}-13", "no time zone"),
        ("2026-02-03 01:46-01:50", "no time zone"),
        (f"{T} GPS+02", "not both"),
        (f"{T} CEST", "'CEST' is no zone"),
    ],
)
def test_a_date_with_a_stray_word_or_an_impossible_zone_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_time(text)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("stk.v.11.0\nBEGIN Attitude\nNumberOfAttitudePoints 2\n", "STK"),
        ("# by a tool\nstk.v.12.0\nBEGIN Ephemeris\n", "STK"),
        ("CIC_AEM_VERS = 1.0\nMETA_START\nOBJECT_NAME = X\nMETA_STOP\n", "CIC"),
        ('{"commands": []}', "header row"),
        ("<html><body>404</body></html>", "header row"),
        ("time,q1,q2,q3,q4\n", "header row"),
    ],
)
def test_a_foreign_file_is_no_format_that_i_know(tmp_path, text, hint):
    (tmp_path / "p.a").write_text(text)
    message = f"p.a: this is no format that I know.*{hint}"
    with pytest.raises(InputError, match=message):
        describe(tmp_path / "p.a")
    with pytest.raises(InputError, match=message):
        compile_load(sim.load_scenario("smm-halley"), [Product.read(tmp_path / "p.a")])


def test_an_empty_product_is_called_empty():
    with pytest.raises(InputError, match="is empty"):
        _ = Product("p.csv", b"\n").kind
