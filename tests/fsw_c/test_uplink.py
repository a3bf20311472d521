"""Packets, and refusals that change nothing but a counter."""

import math
import struct

import pytest
from support import computer, event_names, state_bytes

from pyfsw import FlightComputer, Refused, ccsds
from pyfsw.commands import (
    Bgdt,
    Hold,
    Noop,
    Point,
    Profile,
    Report,
    SetAttitude,
    Slew,
    Sun,
    TableActivate,
    TableLoad,
    TableValidate,
)


def sealed(packet):
    return packet[:-2] + ccsds.crc16(packet[:-2]).to_bytes(2)


def edited(packet, offset, replacement):
    return sealed(packet[:offset] + replacement + packet[offset + len(replacement) :])


GOOD = Slew("x", 10).packet(0)
BAD_PACKETS = [
    *((GOOD[:size], "PACKET_TOO_SHORT") for size in range(10)),
    (edited(GOOD, 4, b"\xff\xff"), "PACKET_BAD_LENGTH"),
    (GOOD + b"\0", "PACKET_BAD_LENGTH"),
    (TableLoad(2, 0, bytes(2000)).packet(0), "PACKET_BAD_LENGTH"),
    (GOOD[:-1] + bytes([GOOD[-1] ^ 1]), "PACKET_BAD_CRC"),
    (edited(GOOD, 0, b"\x19\x01"), "PACKET_BAD_HEADER"),
    (edited(GOOD, 0, b"\x09\x00"), "PACKET_BAD_HEADER"),
    (edited(GOOD, 2, b"\x40"), "PACKET_BAD_HEADER"),
    (edited(GOOD, 6, b"\x02"), "PACKET_BAD_VERSION"),
]
BAD_BODIES = [
    (b"\xee", "UNKNOWN_OPCODE"),
    (Noop().body() + b"\0", "WRONG_SIZE"),
    (Slew("x", 1).body()[:-1], "WRONG_SIZE"),
    (TableLoad(2, 0).body(), "WRONG_SIZE"),
    (Slew(3, 1).body(), "OUT_OF_RANGE"),
    (Slew("x", 361).body(), "OUT_OF_RANGE"),
    (Bgdt(0, math.nan, 0).body(), "OUT_OF_RANGE"),
    (Bgdt(-math.inf, 0, 0).body(), "OUT_OF_RANGE"),
    (Point(0, 0, 0, 0).body(), "NOT_UNIT"),
    (Profile().body(), "NO_PROFILE"),
    (SetAttitude([1, 1, 0, 0]).body(), "NOT_UNIT"),
    (TableLoad(200, 0, b"x").body(), "TABLE_UNKNOWN"),
    (TableLoad(2, 0xFFFFFFFF, b"xx").body(), "TABLE_TOO_LARGE"),
    (TableLoad(2, 0xFFFFFF00, bytes(0x100)).body(), "TABLE_TOO_LARGE"),
    (TableLoad(2, 2**20 - 1, b"xx").body(), "TABLE_TOO_LARGE"),
    (TableLoad(2, 8, b"x").body(), "TABLE_OUT_OF_ORDER"),
    (TableValidate(2, 48, 0).body(), "TABLE_INCOMPLETE"),
    (TableActivate(2).body(), "TABLE_NOT_VALIDATED"),
]


@pytest.mark.parametrize(("given", "cause"), BAD_PACKETS + BAD_BODIES)
def test_a_refusal_is_counted_and_named_and_changes_nothing(given, cause):
    fc = computer()
    is_body = (given, cause) in BAD_BODIES
    before = state_bytes(fc)
    assert fc.uplink(ccsds.command_packet(given, fc._sequence) if is_body else given) == cause
    assert state_bytes(fc) == before
    fc.send(Report())
    telemetry = fc.telemetry()
    assert [event.name for event in telemetry.events] == [cause]
    assert telemetry.housekeeping["commands_refused"].tolist() == [1]


def test_every_single_bit_error_is_refused():
    fc = computer()
    for bit in range(8 * len(GOOD)):
        assert fc.uplink((int.from_bytes(GOOD) ^ 1 << bit).to_bytes(len(GOOD)))


@pytest.mark.parametrize("command", [Slew("x", 1), Bgdt(0, 0, 0), Sun(), Hold(), Point(0, 0, 0, 1)])
def test_an_idle_computer_refuses_to_steer(command):
    with pytest.raises(Refused, match="NO_ATTITUDE"):
        FlightComputer().send(command)


def test_the_attitude_needs_the_tables():
    with pytest.raises(Refused, match="NOT_CONFIGURED"):
        FlightComputer().send(SetAttitude([0, 0, 0, 1]))


def test_the_sequence_count_wraps_without_a_false_gap():
    fc = FlightComputer()
    assert not any(fc.uplink(Noop().packet(count)) for count in range(16380, 16390))
    assert event_names(fc) == []


def test_a_gap_is_reported_and_a_repeat_refused():
    fc = FlightComputer()
    outcomes = [fc.uplink(Noop().packet(count)) for count in (16382, 2, 2)]
    assert outcomes == [None, None, "PACKET_REPEATED"]
    gap = fc.telemetry().events[0]
    assert (gap.name, gap.detail) == ("SEQUENCE_GAP", 3)


def test_telemetry_counts_wrap_too():
    fc, counts = FlightComputer(), []
    for _ in range(17):
        for _ in range(1000):
            fc.uplink(b"")
        counts += fc.telemetry()["EVENT"]["sequence"].tolist()
    assert counts == [count % 16384 for count in range(17000)]


def test_full_telemetry_loses_whole_packets_and_says_so():
    fc = FlightComputer()
    for _ in range(3000):
        fc.uplink(b"")
    kept = len(fc.telemetry().events)
    fc.send(Report())
    assert 0 < fc.telemetry().housekeeping["packets_lost"][0] == 3000 - kept


def test_spacepackets_agrees_on_our_headers():
    from spacepackets.ccsds import PacketType, SpacePacketHeader

    fc = FlightComputer()
    fc.send(Report())
    for packet, kind, apid in ((GOOD, PacketType.TC, 0x100), (fc.drain(), PacketType.TM, 0x102)):
        header = SpacePacketHeader.unpack(packet)
        assert (header.packet_type, header.apid, header.packet_len) == (kind, apid, len(packet))
        assert header.sec_header_flag


def test_the_wire_is_big_endian_with_the_ccsds_crc():
    assert ccsds.crc16(b"123456789") == 0x29B1  # the published check value of CCITT-FALSE
    assert GOOD[6:-2] == struct.pack(">BBBd", 1, 0x14, 0, 10.0)
