"""All that a run was flown from, so that a replan can fly it again as far as the new start."""

import json
from dataclasses import dataclass
from pathlib import Path

from pyfsw import Table
from pyfsw.commands import TableLoad, decode_command
from sim.astro.arrays import floats
from sim.formats.text import read_bytes
from sim.ground.compiling.load import Load
from sim.handover import Handover, Plain, line_from, packed, plain_line, unpacked
from sim.record import Transmission
from sim.spec.scenario import Scenario
from sim.spec.source import with_files_renamed, with_times


@dataclass(frozen=True)
class AsFlown:
    scenario: Scenario
    load: Load
    after: Handover | None
    """Where it started, if it followed another run."""


def _plain_transmission(sent: Transmission) -> Plain:
    return {
        "table": sent.content.name if isinstance(sent.content, Table) else None,
        "packets": [packet.body().hex() for packet in sent.packets],
        "line": sent.line and plain_line(sent.line),
        "stored": [plain_line(line) for line in sent.stored],
    }


def _transmission(plain: Plain) -> Transmission:
    packets = tuple(decode_command(bytes.fromhex(body)) for body in plain["packets"])
    image = b"".join(packet.data for packet in packets if isinstance(packet, TableLoad))
    return Transmission(
        Table(plain["table"], image) if plain["table"] else packets[-1],
        packets,
        plain["line"] and line_from(plain["line"]),
        tuple(map(line_from, plain["stored"])),
    )


def plain_as_flown(flown: AsFlown) -> Plain | None:
    """None if the scenario was changed after it was read, so that no keys describe it."""
    scenario, load = flown.scenario, flown.load
    origin = scenario._origin
    if not origin or any(getattr(scenario, key) is not made for key, made in origin.fields.items()):
        return None
    named = dict.fromkeys(scenario.files[len(scenario._files) :])
    names = {path: f"{number}-{path.name}" for number, path in enumerate(named)}
    keys = with_files_renamed(json.loads(origin.keys), scenario.files[0].parent, names)
    sent = [_plain_transmission(sent) for sent in load.transmissions]
    start = None if flown.after else [part.tolist() for part in load.initial_state(scenario)]
    return {
        "scenario": keys,
        "files": {name: packed(read_bytes(path)) for path, name in names.items()},
        "load": packed(json.dumps(sent).encode()),
        "initial": start,
        "after": flown.after and flown.after.plain(),
    }


def as_flown_from(plain: Plain, scratch: Path) -> AsFlown:
    """Undoes `plain_as_flown`. The scenario's files go in `scratch`, and are needed while it flies.

    Raises ValueError, KeyError or TypeError if `plain` did not come of that.
    """
    for name, data in plain["files"].items():
        (scratch / Path(name).name).write_bytes(unpacked(data))
    scenario = Scenario.model_validate(with_times(plain["scenario"]), context=scratch / "scenario")
    sent = tuple(map(_transmission, json.loads(unpacked(plain["load"]))))
    start = plain["initial"] and (floats(plain["initial"][0]), floats(plain["initial"][1]))
    after = plain["after"] and Handover(**plain["after"])
    return AsFlown(scenario, Load(sent, starts_at=start), after)
