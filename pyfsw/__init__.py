"""The flight computer as a Python object. The closed-loop simulator around it is `sim`."""

from pyfsw import commands, tuning
from pyfsw.ccsds import PacketError
from pyfsw.computer import Actuators, FlightComputer, Refused, SnapshotError
from pyfsw.remote import ComputerDied, RemoteComputer
from pyfsw.tables import StoredCommand, Table
from pyfsw.telemetry import Event, Telemetry

__all__ = [
    "Actuators",
    "ComputerDied",
    "Event",
    "FlightComputer",
    "PacketError",
    "Refused",
    "RemoteComputer",
    "SnapshotError",
    "StoredCommand",
    "Table",
    "Telemetry",
    "commands",
    "tuning",
]
