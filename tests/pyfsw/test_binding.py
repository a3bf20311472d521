import dataclasses
import random
from contextlib import suppress

import numpy as np
import pytest
from support import computer

from pyfsw import FlightComputer, PacketError, Table, Telemetry, ccsds, commands
from pyfsw.commands import Noop, Report, Slew, command_type, decode_command
from pyfsw.dictionary import COMMANDS, EVENTS


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_class_agrees_with_the_core(name):
    kind, definition = command_type(name), COMMANDS[name]
    assert kind.__name__ in commands.__all__
    own = [field.name for field in dataclasses.fields(kind) if field.name != "data"]
    assert own == [field.name for field in definition.fields]
    assert set(definition.refusals) <= {n for n, e in EVENTS.items() if e.severity == "refusal"}
    command = decode_command(bytes([definition.code]) + bytes(definition.dtype.itemsize))
    assert decode_command(command.body()) == command
    assert FlightComputer().uplink(command.packet(0)) != "UNKNOWN_OPCODE"


def test_a_command_added_to_the_core_alone_gets_a_class(monkeypatch):
    monkeypatch.delitem(commands._TYPES, "SLEW")
    assert command_type("SLEW")(axis="y", angle_deg=2).body() == Slew("y", 2).body()


def test_instances_share_nothing():
    computers = [computer() for _ in range(50)]
    computers[7].send(Slew("x", 10))
    moved = [fc.step([0, 0, 0]).wheel_torque_nm.any() for fc in computers]
    assert np.flatnonzero(moved).tolist() == [7]


def test_actuators_outlive_the_next_step():
    fc = computer()
    first = fc.step([0.001, 0, 0])
    fc.step([-0.001, 0, 0])
    assert first.wheel_torque_nm[0] > 0


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: FlightComputer(0), "tick_s"),
        (lambda: FlightComputer(3), "tick_s"),
        (lambda: FlightComputer(1e-4), "tick_s"),
        (lambda: FlightComputer(float("nan")), "tick_s"),
        (lambda: FlightComputer(time_us=2**62), "time_us"),
        (lambda: Slew("w", 1).body(), "x, y, z"),
        (lambda: Slew("x", "ten").body(), "angle_deg"),
        (lambda: Slew(256, 1).body(), "does not fit"),
        (lambda: Table.of("LIMITS", rate=1), "unknown or missing"),
        (lambda: Table.of("NONE"), "no table"),
        (lambda: FlightComputer().step(wheel_speeds_rad_s=[0] * 9), "at most 8"),
        (lambda: FlightComputer().step([1, 2]), "shape"),
    ],
)
def test_misuse_gets_a_message(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()


def test_damaged_telemetry_is_refused():
    fc = FlightComputer()
    fc.send(Report())
    packet = fc.drain()
    assert Telemetry(packet).housekeeping.dtype.isnative
    for damaged, cause in (
        (packet[:-1], "cut short"),
        (packet[:-1] + b"!", "CRC"),
        (Report().packet(0), "APID"),
    ):
        with pytest.raises(PacketError, match=cause):
            Telemetry(damaged)


def test_the_quick_walk_stops_where_the_plain_one_does():
    fc, chance = FlightComputer(), random.Random(1)
    for command in (Report(), Noop(), Report()):
        fc.send(command)
    whole = fc.drain() + ccsds.command_packet(b"", 0)
    streams = [whole[:size] for size in range(len(whole) + 1)]
    for place in range(len(whole)):
        spoilt = bytes([whole[place] ^ 1 << chance.randrange(8)])
        streams.append(whole[:place] + spoilt + whole[place + 1 :])
    for head in (b"\x08\x01\xc0\x00\x00\x02\x02", b"\x08\x01\xc0\x00\x00\x01"):
        streams.append(whole + head + ccsds.crc16(head).to_bytes(2) + whole)  # format 2; too short
    for stream in streams:
        expected = []
        with suppress(PacketError):
            for pair in ccsds.split(stream):
                expected += [pair]
        found = zip(*ccsds.locate(stream), strict=True)
        assert [(apid, stream[at : at + size]) for at, apid, size in found] == expected
    assert ccsds.locate(whole)[2].sum() == len(whole)
