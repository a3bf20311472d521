import pytest
from support import parse_timeline

from pyfsw.commands import Bgdt, Slew, Sun
from sim import InputError
from sim.astro import time
from sim.formats.sheets.dates import read_time
from sim.formats.sheets.timeline import Entry, format_timeline
from sim.formats.text import decode

CLEAN = """time,command,axis,angle_deg,bgdt_x,bgdt_y,bgdt_z
1987-03-22T01:20:50,SLEW,x,-1.5,,,
1987-03-22T01:53:54,BGDT,,,2.5e-06,0,-1e-07
"""
MEANT = [
    (time.parse("1987-03-22T01:20:50"), Slew("x", -1.5)),
    (time.parse("1987-03-22T01:53:54"), Bgdt(2.5e-6, 0, -1e-7)),
]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content):
    data = content if isinstance(content, bytes) else content.encode()
    return [
        (entry.time_us, entry.command) for entry in parse_timeline(decode(data, "t.csv"), "t.csv")
    ]


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "code page": ("Manœuvres à 5°\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "title on time": "Local time of node 10:30\nGPS times, converted to UTC\n" + CLEAN,
    "title": "Moon, second pass,,\n\n" + CLEAN,
    "comment rows": CLEAN.replace("\n", '\n# a 5" error\n'),
    "comment column": CLEAN.replace("_z\n", "_z,Notes\n").replace(",,,\n", ',,,,"a, b"\n'),
    "units in headings": CLEAN.replace("time", "Time (UTC)").replace("angle_deg", "Angle [deg]"),
    "quoted": CLEAN.replace("-1.5", '"-1,5"').replace("2.5e-06", '"2,5e-06"'),
    "minus sign": CLEAN.replace("-1.5", "\u22121.5"),
    "zeros filled down": CLEAN.replace("-1.5,,,", "-1.5,0,0,0"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(name):
    assert read(SAVED[name]) == MEANT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(",-1e-07", ","), r"line 3: BGDT needs bgdt_z \(radians per 0.512 s\)"),
        (CLEAN.replace("SLEW", "SLOW"), "line 2: there is no command 'SLOW'. Did you mean SLEW"),
        (CLEAN.replace("SLEW", "TABLE_LOAD"), "line 2: there is no command"),
        (CLEAN.replace("angle_deg", "angle_rad"), "line 1: .* Convert its values to deg"),
        (CLEAN.replace("angle_deg", "angel_deg"), "line 1: .* Did you mean angle_deg"),
        (CLEAN.replace("time", "Time (GPS)"), "line 1: .* times are GPS"),
        ("Pass 7\nAll times TAI\n" + CLEAN, "line 2: .* times are TAI"),
        ("# in local time\n" + CLEAN, "line 1: .* times are local"),
        (CLEAN.replace("bgdt_y", "bgdt_x"), "appears twice"),
        (CLEAN.replace("-1.5", "nan"), "line 2: angle_deg is 'nan'"),
        (CLEAN.replace("-1.5", "1e999"), "finite"),
        (CLEAN.replace("-1.5", "1.5 rad"), "no unit"),
        (CLEAN.replace("-1.5", "400"), "from -360 to 360"),
        (CLEAN.replace("-1.5", "-1,5"), "line 2: SLEW takes no bgdt_x"),
        (CLEAN.replace("-1e-07", "0,5"), "line 3: '5' is under no column"),
        (CLEAN.replace("-1.5", '"1,500"'), "ambiguous"),
        (SEMICOLONS.replace("-1,5", "1.500"), "ambiguous"),
        (CLEAN.replace(",x,", ",w,"), "there is no axis 'w'"),
        (CLEAN.replace("1987-03-22T", "03/02/1987 "), "line 2: .* day first or month first"),
        (CLEAN.replace("1987-03-22T01:20:50", "31858.056"), "bare number"),
        (CLEAN.replace("1987-03-22T01:20:50", "20:50.0"), "needs a date"),
        (CLEAN.replace("1987-03-22T01:20:50", "#VALUE!"), "line 2: '#VALUE!' cannot be read"),
        (CLEAN.replace("1987-03-22T01:20:50", "########"), "line 2: '########' cannot be read"),
        (CLEAN.replace("03-22", "02-30"), "line 2: '1987-02-30"),
        ("1987-03-22T01:00:00,NOOP\n" + CLEAN, "line 1: this row is above the header"),
        (CLEAN.replace("_z\n", "_z,note\n").replace(",,,\n", ',,,,"open\n'), "Close its quotation"),
        (CLEAN.replace("_z\n", "_z,comment (format 2)\n"), "format 2"),
        (CLEAN.split("\n")[0], "no commands"),
        ("", "no header row"),
        (b"PK\x03\x04", "save it as CSV"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_bad_timeline_is_told_where_and_why(content, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    "text",
    [
        "1987-03-22 13:20:50",
        "1987-081T13:20:50.000Z",
        "1987/3/22 1:20:50 PM",
        "22.03.1987 13:20:50,0",
        "3/22/1987 13:20:50 UTC",
        "22 Mar 1987 13:20:50.000",
        "22-OCT-1987 13:20:50".replace("OCT", "MAR"),
        "March 22nd, 1987, 1:20:50 pm",
        "Sun, 22 Mar 1987 14:20:50 +0100",
        "19870322T132050Z",
    ],
)
def test_spellings_of_a_date(text):
    assert read_time(text) == time.parse("1987-03-22T13:20:50")


def test_what_is_written_reads_back():
    meant = [*MEANT, (MEANT[1][0] + 1, Sun(1.25))]
    assert (
        read(format_timeline([Entry(*pair, comment="why, and so on") for pair in meant])) == meant
    )


@pytest.mark.parametrize(
    ("row", "count"), [("2020-01-01T00:00:00,SUN\n", 100_001), ("\n", 2_000_001)]
)
def test_a_huge_sheet_is_refused(row, count):
    with pytest.raises(InputError, match="than the limit"):
        parse_timeline("time,command\n" + row * count, "t.csv")
