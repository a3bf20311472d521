"""Reads products and compiles them into one load."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyfsw import StoredCommand, Table
from pyfsw.commands import Command, Profile
from sim.astro.arrays import Floats
from sim.errors import InputError
from sim.formats.alignment import parse_alignment
from sim.formats.loads import load_defects, read_load
from sim.formats.products import Product
from sim.formats.timeline import parse_timeline
from sim.ground.compiling import profile_table, read_profile
from sim.ground.decompiling import profile_parts
from sim.record import Line, ProfilePart
from sim.spec.scenario import Scenario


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


def _line(time_us: int, file: str, number: int, command: Command) -> Line:
    return Line(time_us, file, number, command.definition.name, command.arguments())


def _schedule(timed: Sequence[tuple[Line, Command]], first_id: int = 0) -> list[Command]:
    stored = (StoredCommand(line.time_us, c, n) for n, (line, c) in enumerate(timed, first_id))
    return Table.schedule(stored).commands()


def _scenario_alignment(scenario: Scenario) -> list[Product]:
    return [Product.read(scenario.alignment)] if scenario.alignment else []


def _alignment(scenario: Scenario, tables: Sequence[Product]) -> list[Command]:
    if tables[1:]:
        raise InputError(f"{tables[1].label}: this is a second alignment table. Give only one.")
    trackers = list(scenario.spacecraft.trackers)
    return [c for t in tables for c in parse_alignment(t.text, t.label, trackers).commands()]


def _from_binary(scenario: Scenario, product: Product) -> Load:
    """The same commands in the same order, with each storable one labelled for the checks."""
    commands: list[Command] = []
    lines: list[Line] = []
    profile: list[ProfilePart] = []
    name, warnings = product.name, load_defects(product.data, product.label)
    alignment = _scenario_alignment(scenario)
    for item in read_load(product.data, product.label):
        content, place = item.content, f"{product.label}, line {item.line}"
        timed = [
            (_line(stored.time_us, name, number, stored.command), stored.command)
            for number, stored in enumerate(item.stored, item.line + 1)
        ]
        if isinstance(content, Command) and content.definition.storable:
            timed = [(_line(scenario.start, name, item.line, content), content)]
        if timed:
            commands += _schedule(timed, len(lines))
            lines += [line for line, _ in timed]
            continue
        if isinstance(content, Command):
            commands.append(content)
            continue
        commands += content.commands()
        if item.segments is not None:
            if profile:
                raise InputError(f"{place}: this profile replaces one above it. Leave one out.")
            profile = profile_parts(name, item.line + 1, item.segments)
        elif content.name == "ALIGNMENT":
            alignment = []
        elif content.name != "SCHEDULE":
            warnings.append(
                f"{place}: this replaces the {content.name} table made from the spacecraft's file."
            )
    commands[:0] = _alignment(scenario, alignment)
    return Load(tuple(commands), tuple(lines), tuple(profile), tuple(warnings))


def compile_load(scenario: Scenario, products: Sequence[Product]) -> Load:
    """All the commands go in one schedule, so that the computer takes all of them or none."""
    timed: list[tuple[Line, Command]] = []
    messages: list[tuple[str, Product]] = []
    warnings: list[str] = []
    names = [product.name for product in products]
    for product in products:
        name = product.name if names.count(product.name) == 1 else product.label
        if product.kind == "telemetry":
            raise InputError(f"{product.label}: this is telemetry. Give the run's load.bin.")
        if product.kind == "load":
            if products[1:]:
                raise InputError(f"{product.label}: a load is the whole uplink. Give it alone.")
            return _from_binary(scenario, product)
        if product.kind == "message":
            messages.append((name, product))
        elif product.kind == "timeline":
            parts = scenario.spacecraft.names
            entries = parse_timeline(product.text, product.label, parts, warnings)
            timed += [(_line(e.time_us, name, e.line, e.command), e.command) for e in entries]

    alignments = [product for product in products if product.kind == "alignment"]
    commands = _alignment(scenario, alignments or _scenario_alignment(scenario))
    if profile := read_profile(scenario, messages, warnings):
        commands += profile_table(profile, scenario.spacecraft.limits).commands()
        timed.insert(0, _profile_start(scenario, profile))
    if timed:
        commands += _schedule(timed)
    return Load(tuple(commands), tuple(line for line, _ in timed), tuple(profile), tuple(warnings))
