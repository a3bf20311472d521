"""Fills the report's template."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pyfsw import Event
from sim.astro import time
from sim.astro.windows import Window
from sim.checks import Check, Flight, Verdict
from sim.ground.findings import Findings
from sim.record import Line
from sim.report import axes, charts, figures, maps
from sim.report.journal import Journal
from sim.report.words import describe, figure, heading


@dataclass(frozen=True)
class Ground:
    """What the ground worked out, before and after the flight. No check uses any of it."""

    plan: Findings | None
    analysis: Findings
    inhibits: Mapping[str, list[Window]]


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"utc": time.utc_text, "figure": figure, "heading": heading}
    environment.globals |= {"axes": axes, "lay_out_map": maps.lay_out, "lay_out": figures.lay_out}
    return environment


def _command_marks(lines: Sequence[Line], x: axes.Axis) -> list[tuple[float, str]]:
    """One mark per pixel, however many commands fall on it."""
    by_pixel: dict[int, list[Line]] = {}
    for line in lines:
        if x.low <= line.time_us <= x.high and (not line.own or line.own.begins):
            by_pixel.setdefault(round(float(x(line.time_us))), []).append(line)
    return [
        (pixel, str(here[0]) + (f", and {len(here) - 1} more" if here[1:] else ""))
        for pixel, here in by_pixel.items()
    ]


def _log_row(event: Event, when: str, flight: Flight) -> dict[str, Any]:
    about = flight.log.sources.get(event, event.command)
    text = describe(event, flight.scenario.spacecraft)
    return {
        "time": when,
        "name": event.name,
        "severity": event.severity,
        "about": about,
        "text": text,
    }


def render_findings(title: str, source: str, found: Findings) -> str:
    return templates().get_template("findings.html").render(title=title, source=source, found=found)


def render(
    flight: Flight,
    checks: Sequence[Check],
    journal: Journal,
    verdict: Verdict | None,
    products: Sequence[str],
    ground: Ground,
) -> str:
    """With no verdict, the page has only the plots and the log."""
    scenario = flight.scenario
    x = axes.time_axis(scenario.start, scenario.last_tick_us)
    began = (
        {result.name: result.first_violation_us for result in verdict.failures}
        if verdict is not None
        else {}
    )
    failed_first = sorted(checks, key=lambda check: check.name not in began)
    times = time.utc_texts([event.time_us for event in journal.events])
    log = [
        {
            "time": time.utc_text(when),
            "name": "FAULT",
            "severity": "refusal",
            "about": "",
            "text": f"Injected: {text}.",
        }
        for when, text in journal.faults
    ]
    log += [
        _log_row(event, when, flight) for event, when in zip(journal.events, times, strict=True)
    ]
    return (
        templates()
        .get_template("report.html")
        .render(
            scenario=scenario,
            source="/".join(scenario.files[0].resolve().parts[-2:]) if scenario.files else "",
            products=products,
            earlier=flight.earlier,
            load_start_us=flight.load_start_us,
            ignored=flight.ignored,
            verdict=verdict,
            ground=ground,
            x=x,
            charts=[
                charts.strips(plot, x, ground.inhibits)
                if plot.flags
                else charts.chart(plot, x, began.get(check.name))
                for check in failed_first
                for plot in check.plots()
            ],
            eclipses=charts.shaded(journal.sunlight.least < 0.5),
            commands=_command_marks(flight.lines, x),
            manoeuvres=journal.manoeuvres.rows(),
            log=sorted(log, key=lambda row: row["time"]),
            left_out=journal.left_out,
        )
    )
