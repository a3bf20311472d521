"""Describes any product, ephemeris or telemetry file, without asking whether it can be flown."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pyfsw import ccsds
from pyfsw.commands import Command
from pyfsw.dictionary import PACKETS
from sim.astro import time
from sim.errors import InputError
from sim.formats.ccsds import describe_message, describe_omm, read_message
from sim.formats.live_record import read_record
from sim.formats.loads import Item, load_defects, read_load, table_rows
from sim.formats.own_reader import Reader
from sim.formats.packets import is_telemetry_file, read_telemetry
from sim.formats.products import Product, read_product
from sim.formats.sheets import (
    NO_NAMES,
    Dialect,
    Names,
    TimedRow,
    command_in,
    names_in,
    parse_alignment,
    trackers_in,
)
from sim.formats.spk import is_kernel, list_segments
from sim.ground.compiling.live import Interpreter
from sim.ground.compiling.translating import Translator, dialect_of
from sim.record import Line
from sim.spec.spacecraft import Spacecraft

FORMAT = 1
Row = dict[str, Any]


@dataclass(frozen=True)
class Description:
    facts: Row
    tables: dict[str, list[Row]]
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> str:
        content = {"format": FORMAT, **self.facts, **self.tables, "warnings": self.warnings}
        return json.dumps(_plain(content), indent=1, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """What JSON can hold: a number that is not finite becomes its name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _record(row: np.void) -> Row:
    return {name: _plain(row[name]) for name in row.dtype.names or ()}


def _row(line: int, when: str | None, name: str, given: Mapping[str, Any], names: Names) -> Row:
    arguments = {
        key: dict(enumerate(names[key])).get(value, value) if key in names else value
        for key, value in given.items()
    }
    return {"line": line, "time": when, "command": name, "arguments": arguments}


def _command_row(line: int, when: str | None, command: Command, names: Names) -> Row:
    return _row(line, when, command.definition.name, command.arguments(), names)


def _translated(timeline: list[TimedRow], craft: Spacecraft, warnings: list[str]) -> list[Row]:
    """A mission's own command is shown with the computer's that it stands for."""
    translator = Translator(craft, craft.states)
    made: dict[int, list[Line]] = defaultdict(list)
    for line in translator.lines([("", timeline)]):
        made[line.number].append(line)
    warnings += translator.warnings
    rows = []
    for timed in timeline:
        lines = made[timed.row.line]
        if lines and not lines[0].own:
            rows.append(_command_row(timed.row.line, None, lines[0].to_command(), craft.names))
        else:
            rows.append(_as_written(timed))
        if translator.ignored_lines or craft.commands:
            rows[-1]["does"] = " ".join(line.command for line in lines) or "ignored"
    return rows


def _as_written(timed: TimedRow) -> Row:
    cells = {key: cell for key, cell in timed.row.cells.items() if key != "time"}
    command = cells.pop("command").upper()
    return {"line": timed.row.line, "time": None, "command": command, "arguments": cells}


def _timeline(product: Product, craft: Spacecraft | None) -> Description:
    warnings = list(product.doubts)
    timeline = product.timeline(dialect_of(craft) if craft else Dialect(), warnings)
    if craft:
        rows = _translated(timeline, craft, warnings)
    elif product.rows is not None:
        rows = [_as_written(timed) for timed in timeline]
    else:
        names = names_in(product.text, product.label)
        rows = [_command_row(t.row.line, None, command_in(t.row, names), names) for t in timeline]
    times = [timed.time_us for timed in timeline]
    texts = time.utc_texts(times, 6)
    for row, text in zip(rows, texts, strict=True):
        row["time"] = text
    warnings += [
        f"{product.label}, line {timeline[index + 1].row.line}: this is earlier than the row above "
        "it, and will run before it."
        for index in np.flatnonzero(np.diff(times) < 0)[:10]
    ]
    facts = {"kind": "timeline", "start": min(texts), "stop": max(texts)}
    return Description(facts, {"commands": rows}, warnings)


def _item_rows(item: Item, names: Names) -> Iterator[Row]:
    if isinstance(item.content, Command):
        yield _command_row(item.line, None, item.content, names)
        return
    fields, rows, commands = table_rows(item.content)
    if len(rows) and item.next_line == item.line + 1:
        fields["rows"] = [_record(row) for row in rows]
        for row, command in zip(fields["rows"], commands, strict=False):
            row |= {"command": command.definition.name, **command.arguments()}
    name = f"{item.content.name} table"
    yield {"line": item.line, "time": None, "command": name, "arguments": fields}
    if item.stored:
        texts = time.utc_texts(rows["time_us"], 6)
        for line, (when, command) in enumerate(zip(texts, commands, strict=True), item.line + 1):
            yield _command_row(line, when, command, names)
    elif item.segments is not None:
        for line, when in enumerate(time.utc_texts(rows["start_us"], 6), item.line + 1):
            segment = _record(rows[line - item.line - 1])
            span = {"span_s": (segment.pop("stop_us") - segment.pop("start_us")) / 1e6}
            yield {"line": line, "time": when, "command": "segment", "arguments": span | segment}


def _load(product: Product, names: Names) -> Description:
    items = read_load(product.data, product.label)
    facts = {
        "kind": "load",
        "version": ccsds.FORMAT_VERSION,
        "bytes": len(product.data),
        "packets": sum(1 for _ in ccsds.split(product.data)),
    }
    rows = [row for item in items for row in _item_rows(item, names)]
    return Description(facts, {"commands": rows}, load_defects(product.data, product.label))


def _live_record(product: Product, names: Names) -> Description:
    heading, entries = read_record(product.text, product.label)
    start, stop = time.utc_texts([heading.first_tick_us, heading.time_us(heading.last_tick)])
    facts = {"kind": "live record", "start": start, "stop": stop, "packets": len(entries)}
    facts |= {"skipped_bytes": heading.skipped_bytes, "dropped": heading.dropped_packets}
    interpreter = Interpreter(product.name)
    sent = [interpreter.take(heading.time_us(entry.tick), entry) for entry in entries]
    lines = [line for one in sent if one.line for line in (one.line, *one.stored)]
    rows = [
        _row(line.number, when, line.command, line.arguments, names)
        for line, when in zip(lines, time.utc_texts([s.time_us for s in lines], 6), strict=True)
    ]
    return Description(facts, {"commands": rows})


def _alignment(product: Product) -> Description:
    trackers = trackers_in(product.text, product.label)
    if not trackers:
        raise InputError(f"{product.label}: the table has no trackers. Add a row under the header.")
    warnings: list[str] = []
    table = parse_alignment(product.text, product.label, trackers, warnings)
    fields, rows, _ = table_rows(table)
    listed = [
        {"tracker": name}
        | {key.replace("rad", "arcsec"): np.degrees(row[key]) * 3600 for key in _record(row)}
        for name, row in zip(trackers, rows, strict=True)
    ]
    return Description({"kind": "alignment", **fields}, {"trackers": _plain(listed)}, warnings)


def _telemetry(path: Path) -> Description:
    counts: Counter[str] = Counter()
    missing: Counter[str] = Counter()
    first: dict[str, int] = {}
    last: dict[str, Row] = {}
    events: list[Row] = []
    for piece in read_telemetry(path):
        for name in PACKETS:
            if len(rows := piece[name]):
                numbers = rows["sequence"].astype(np.int64)
                before = last[name]["sequence"] if name in last else numbers[0] - 1
                steps = np.diff(numbers, prepend=before) % ccsds.SEQUENCE_COUNTS
                missing[name] += int(np.count_nonzero(steps != 1))
                counts[name] += len(rows)
                first.setdefault(name, int(rows["time_us"][0]))
                last[name] = _record(rows[-1])
        texts = time.utc_texts(piece["EVENT"]["time_us"])
        events += (
            {"time": when, "event": e.name}
            | {key: getattr(e, key) for key in ("severity", "command", "stored", "id", "detail")}
            for when, e in zip(texts, piece.events, strict=True)
        )
    packets = [
        {"packet": name, "count": counts[name], "first": time.utc_text(first[name])}
        | {"last": time.utc_text(last[name]["time_us"])}
        for name in counts
    ]
    latest = [
        {"packet": name, "field": f.name, "value": row[f.name], "unit": f.unit}
        for name, row in last.items()
        if name != "EVENT"
        for f in PACKETS[name].fields
    ]
    warnings = [
        f"{path}: the count of {name} packets jumps {gaps} time(s), so some are missing."
        for name, gaps in missing.items()
        if gaps
    ]
    tables = {"packets": packets, "events": events, "last_values": latest}
    return Description({"kind": "telemetry", "version": ccsds.FORMAT_VERSION}, tables, warnings)


def describe(
    path: Path, craft: Spacecraft | None = None, reader: Reader | None = None
) -> Description:
    """The file at `path`, read by the user's `reader` if there is one.

    `craft` gives the names of parts, and the mission's own commands. Raises InputError if the file
    cannot be read.
    """
    if is_telemetry_file(path):
        return _telemetry(path)
    if is_kernel(path):
        return Description({"kind": "spk"}, {"segments": list_segments(path)})
    product = read_product(path, reader)
    if product.kind == "load":
        return _load(product, craft.names if craft else NO_NAMES)
    if product.kind == "record":
        return _live_record(product, craft.names if craft else NO_NAMES)
    if product.kind == "alignment":
        return _alignment(product)
    if product.kind == "omm":
        facts, objects, warnings = describe_omm(product.text, product.label)
        return Description(facts, {"objects": objects}, warnings)
    if product.kind == "message":
        message = read_message(product.text, product.label)
        facts = describe_message(message)
        return Description(facts, {"segments": facts.pop("segments")}, message.warnings)
    return _timeline(product, craft)
