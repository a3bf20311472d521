"""Reads products and compiles them into one load."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from pyfsw import StoredCommand, Table
from pyfsw.commands import Command, Profile
from sim.astro.arrays import Floats
from sim.errors import InputError
from sim.formats.aem import attitude_segments
from sim.formats.alignment import parse_alignment
from sim.formats.ndm import is_message, read_message
from sim.formats.sheet import has_columns
from sim.formats.text import decode, read_bytes
from sim.formats.timeline import parse_timeline
from sim.ground.compiling import profile_table, unbroken_parts
from sim.record import Line, ProfilePart
from sim.spec.scenario import Scenario


@dataclass(frozen=True)
class Product:
    """A product file's name and contents."""

    name: str
    data: bytes
    path: Path | None = None
    """None if it has not been saved."""

    @classmethod
    def read(cls, path: Path) -> "Product":
        return cls(path.name, read_bytes(path), path)

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.label)

    @cached_property
    def kind(self) -> Literal["message", "alignment", "timeline"]:
        """Told from the contents alone."""
        if is_message(self.text):
            return "message"
        is_table = has_columns(self.text, ["tracker"]) and not has_columns(
            self.text, ["time", "command"]
        )
        return "alignment" if is_table else "timeline"

    @property
    def label(self) -> str:
        return str(self.path or self.name)


@dataclass(frozen=True)
class Load:
    commands: tuple[Command, ...] = ()
    """In the order of their uplink."""
    lines: tuple[Line, ...] = ()
    """The source of each stored command, at the index that is its id."""
    profile: tuple[ProfilePart, ...] = ()
    """The attitude profile as the files give it, in order of time."""
    warnings: tuple[str, ...] = ()

    def packets(self) -> bytes:
        return b"".join(command.packet(count) for count, command in enumerate(self.commands))

    def initial_state(self, scenario: Scenario) -> tuple[Floats, Floats]:
        """The attitude and rate at the scenario's start. Before a late profile, it is at rest."""
        if scenario.initial.attitude != "product" or not self.profile:
            return scenario.initial_state()
        part = next((p for p in self.profile if p.rows.stop_us > scenario.start), self.profile[0])
        when = min(max(scenario.start, part.rows.start_us), part.rows.stop_us)
        return part.curve.attitude(when), part.curve.rate(when) * (when == scenario.start)


def _profile_start(scenario: Scenario, profile: Sequence[ProfilePart]) -> tuple[Line, Command]:
    """A profile that is under way at the scenario's start is joined there."""
    start_us = profile[0].rows.start_us
    if start_us < scenario.start < max(part.rows.stop_us for part in profile):
        start_us = scenario.start
    return replace(profile[0].line_at(start_us), time_us=start_us, command="PROFILE"), Profile()


def compile_load(scenario: Scenario, products: Sequence[Product]) -> Load:
    """All the commands go in one schedule, so that the computer takes all of them or none."""
    timed: list[tuple[Line, Command]] = []
    profile: list[ProfilePart] = []
    warnings: list[str] = []
    names = [product.name for product in products]
    for product in products:
        name = product.name if names.count(product.name) == 1 else product.label
        text = product.text
        if product.kind == "message":
            message = read_message(text, product.label)
            warnings += message.warnings
            profile += unbroken_parts(name, attitude_segments(message, scenario.orbit.path))
        elif product.kind == "timeline":
            for entry in parse_timeline(text, product.label, scenario.spacecraft.names):
                line = Line(
                    entry.time_us,
                    name,
                    entry.line,
                    entry.command.definition.name,
                    entry.command.arguments(),
                )
                timed.append((line, entry.command))

    commands: list[Command] = []
    alignments = [product for product in products if product.kind == "alignment"]
    if alignments[1:]:
        raise InputError(f"{alignments[1].label}: this is a second alignment table. Give only one.")
    for table in alignments or ([Product.read(scenario.alignment)] if scenario.alignment else []):
        commands += parse_alignment(
            table.text, table.label, list(scenario.spacecraft.trackers)
        ).commands()
    if profile:
        profile.sort(key=lambda part: part.rows.start_us)
        commands += profile_table(profile, scenario.spacecraft.limits).commands()
        timed.insert(0, _profile_start(scenario, profile))
    if timed:
        stored = (StoredCommand(line.time_us, c, index) for index, (line, c) in enumerate(timed))
        commands += Table.schedule(stored).commands()
    return Load(tuple(commands), tuple(line for line, _ in timed), tuple(profile), tuple(warnings))
