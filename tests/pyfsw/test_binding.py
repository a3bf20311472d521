import dataclasses

import numpy as np
import pytest
from support import computer

from pyfsw import FlightComputer, PacketError, Table, Telemetry, commands
from pyfsw.commands import Report, Slew, command_type, decode_command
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
