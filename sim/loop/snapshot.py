"""A whole simulation as bytes: a mark, a SHA-256, and compressed JSON with everything by name."""

import hashlib
import json
import zlib
from collections import deque
from dataclasses import dataclass
from typing import Any

from pyfsw.commands import decode_command
from sim.errors import InputError
from sim.loop.uplink import Uplink
from sim.spec.faults import Fault
from sim.spec.scenario import Scenario

FORMAT = 1
_MARK = b"PYFSWSIM"
_DIGEST_BYTES = 32
_LARGEST_BYTES = 256 << 20


@dataclass(frozen=True)
class Pending:
    """What the loop itself has in hand between two ticks."""

    uplink: Uplink
    changes: list[tuple[int, bool, Fault]]
    begun: list[tuple[int, str]]
    telemetry: bytes


def _identity(scenario: Scenario) -> dict[str, Any]:
    craft = scenario.spacecraft
    parts = {key: list(getattr(craft, key)) for key in ("wheels", "trackers", "cameras")}
    return {
        "start": scenario.start,
        "seed": scenario.seed,
        "tick": craft.tick_us,
        "spacecraft": craft.name,
    } | parts


def _fault(fault: Fault) -> dict[str, Any]:
    return fault.model_dump(include={"part", "kind", "size", "packet"})


def encode(scenario: Scenario, plant: dict[str, Any], computer: bytes, pending: Pending) -> bytes:
    uplink = pending.uplink
    content = {
        "format": FORMAT,
        "scenario": _identity(scenario),
        "plant": plant,
        "computer": computer.hex(),
        "waiting": [command.body().hex() for command in uplink.waiting],
        "armed": [[number, _fault(fault)] for number, fault in uplink.armed],
        "sent": uplink.sent,
        "held_until_us": uplink.held_until_us,
        "changes": [[when, begins, _fault(fault)] for when, begins, fault in pending.changes],
        "begun": pending.begun,
        "telemetry": pending.telemetry.hex(),
    }
    body = zlib.compress(json.dumps(content).encode())
    return _MARK + hashlib.sha256(body).digest() + body


def decode(scenario: Scenario, snapshot: bytes) -> tuple[dict[str, Any], bytes, Pending]:
    """The plant's state, the computer's snapshot, and the rest."""
    body = snapshot[len(_MARK) + _DIGEST_BYTES :]
    if not body or snapshot != _MARK + hashlib.sha256(body).digest() + body:
        raise InputError("The snapshot is damaged, or is not one of a simulation.")
    content = json.loads(zlib.decompressobj().decompress(body, _LARGEST_BYTES))
    if content["format"] != FORMAT:
        raise InputError(f"The snapshot is format {content['format']}. Upgrade pyfsw to read it.")
    if other := [
        key for key, value in _identity(scenario).items() if content["scenario"][key] != value
    ]:
        raise InputError(f"The snapshot is of a scenario with another {other[0]}. Load that one.")
    uplink = Uplink(
        deque(decode_command(bytes.fromhex(body)) for body in content["waiting"]),
        [(number, Fault(**fault)) for number, fault in content["armed"]],
        content["sent"],
        content["held_until_us"],
    )
    changes = [(when, begins, Fault(**fault)) for when, begins, fault in content["changes"]]
    begun = [(when, text) for when, text in content["begun"]]
    pending = Pending(uplink, changes, begun, bytes.fromhex(content["telemetry"]))
    return content["plant"], bytes.fromhex(content["computer"]), pending
