"""`pyfsw inspect`."""

import csv
import json

import pytest
from support import ROOT, SHARED, cli

import sim
from pyfsw import Table, ccsds
from pyfsw.commands import Noop, Slew
from sim.inspection import describe

SOURCES = SHARED / "ccsds" / "SOURCES.tsv"


def inspected(*arguments):
    done = cli("inspect", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_load_lists_the_commands_of_its_timeline(run):
    def timed(found):
        rows = found["commands"]
        return [
            (row["time"], row["command"], row["arguments"])
            for row in rows
            if row["time"] and row["command"] not in ("segment", "PROFILE")
        ]

    load, timeline = (
        inspected(run / "load.bin", "--scenario", "cubesat"),
        inspected(run / "planned.csv"),
    )
    assert (load["kind"], timeline["kind"]) == ("load", "timeline")
    assert timed(load) == timed(timeline) != []
    assert [row["line"] for row in load["commands"]] == list(range(1, len(load["commands"]) + 1))
    assert "SHUTTER" in cli("inspect", run / "load.bin").stdout


def test_a_load_shows_its_tables_and_what_is_not_a_number(tmp_path):
    commands = [*Table.sequences([[(2, Noop())]]).commands(), Slew("x", float("nan"))]
    (tmp_path / "l").write_bytes(b"".join(c.packet(n) for n, c in enumerate(commands)))
    table, slew = inspected(tmp_path / "l")["commands"]
    assert table["arguments"]["rows"][0]["command"] == "NOOP"
    assert slew["arguments"] == {"axis": "x", "angle_deg": "nan"}


def test_telemetry_is_decoded_and_a_missing_packet_warns(run, tmp_path):
    packets = list(ccsds.split((run / "telemetry.bin").read_bytes()))
    found = inspected(run / "telemetry.bin")
    assert sum(row["count"] for row in found["packets"]) == len(packets)
    assert "SHUTTER" in {event["command"] for event in found["events"]}
    assert found["warnings"] == []
    del packets[len(packets) // 2]
    (tmp_path / "t").write_bytes(b"".join(packet for _, packet in packets))
    assert "some are missing" in cli("inspect", tmp_path / "t").stderr


def test_telemetry_is_no_product(run, tmp_path):
    done = cli("check", "cubesat", run / "telemetry.bin", "-o", tmp_path)
    assert (done.returncode, "this is telemetry" in done.stderr) == (2, True)


def test_an_alignment_table_reads_back_in_its_own_unit(tmp_path):
    (tmp_path / "a.csv").write_bytes("tracker;z_arcsec\nüne;12,5\n".encode() + b"tw\xf6;0\n")
    assert [row["tracker"] for row in inspected(tmp_path / "a.csv")["trackers"]] == ["üne", "twö"]
    assert inspected(tmp_path / "a.csv")["trackers"][0]["turn_arcsec"] == pytest.approx(
        [0, 0, 12.5]
    )


def test_rows_out_of_order_warn(tmp_path):
    (tmp_path / "t.csv").write_text(
        "time,command\n2020-01-02T00:00:00,SUN\n2020-01-01T00:00:00,HOLD\n"
    )
    assert "line 3" in inspected(tmp_path / "t.csv")["warnings"][0]


@pytest.mark.parametrize("name", ["README.md", "docs", "missing"])
def test_what_cannot_be_read_gets_exit_2(name):
    done = cli("inspect", ROOT / name, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(str(ROOT / name))


@pytest.mark.skipif(not SOURCES.exists(), reason="the public files are absent")
def test_the_public_files():
    for source in csv.DictReader(SOURCES.read_text().splitlines(), delimiter="\t"):
        path = SOURCES.parent / source["file"]
        if source["validity"] == "valid":
            found = json.loads(describe(path).to_json())
            assert found["kind"] == path.parent.name.upper()
            assert found["warnings"] or not source["deviations_found"], path
        else:
            with pytest.raises(sim.InputError, match=r"line \d+"):
                describe(path)
