"""`pyfsw inspect`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.cli import terminal
from sim.cli.masking import one_line
from sim.inspection import Description, describe
from sim.spec.loading import load_scenario


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{key}={_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return f"{value + 0.0:.9g}"
    return "" if value is None else one_line(str(value))


def _show_pairs(pairs: Mapping[str, Any], indent: str = "") -> None:
    for key, value in pairs.items():
        if value is not None:
            print(f"{indent}{key + ':':<15} {_text(value)}")


def _show_table(rows: list[dict[str, Any]]) -> None:
    """A line per row, however long, so that it can be searched and compared."""
    lines = [list(rows[0]), *([_text(value) for value in row.values()] for row in rows)]
    widths = [min(max(map(len, column)), 44) for column in zip(*lines, strict=True)]
    for cells in lines:
        print("  ".join(map(str.ljust, cells, widths)).rstrip())


def _campaign(path: Path) -> Description:
    from sim.campaign.reporting import report_campaign

    result = report_campaign(path)
    facts = {
        "kind": "campaign",
        "verdict": result.verdict,
        "earlier_build": result.earlier_build,
        "runs": len(result.runs),
        **{status: result.count(status) for status in ("pass", "fail", "broken")},
    }
    warnings = [str(result), *result.notes] if result.verdict == "none" else []
    return Description(facts, {"margins": result.margins, "drivers": result.drivers}, warnings)


def inspect(path: Path, scenario: str | None, as_json: bool, reader: Path | None) -> None:
    if path.name == "campaign.db" or os.path.isfile(path / "campaign.db"):
        found = _campaign(path)
    else:
        craft = load_scenario(scenario).spacecraft if scenario else None
        if reader:
            from sim.cli.own_code import load_reader

            found = describe(path, craft, load_reader(reader))
        else:
            found = describe(path, craft)
    if as_json:
        print(found.to_json(), end="")
    else:
        _show_pairs(found.facts)
        for topic, rows in found.tables.items():
            if topic == "segments":
                for number, row in enumerate(rows, 1):
                    print(f"\nsegment {number}")
                    _show_pairs(row, "  ")
            elif rows:
                print(f"\n{topic.replace('_', ' ')}: {len(rows)}")
                _show_table(rows)
    for warning in found.warnings:
        terminal.warn(warning)
