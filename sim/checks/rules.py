"""The mission's flight rules, each as a check of its own."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from sim.astro import time
from sim.astro.arrays import Bools, Ints
from sim.checks.base import Check, Flight, Result
from sim.checks.influences import Influences
from sim.checks.log import Executed
from sim.checks.rule_values import Moments, RuleValues
from sim.checks.stopwatch import Stopwatch
from sim.checks.violations import MOST_VIOLATIONS, Spells, Violation
from sim.expressions import Expression, Truths, Value, Words, evaluate
from sim.handover import Plain
from sim.record import Block
from sim.spec.rules import Rule, ScenarioRule
from sim.wording import figure

_SHOWN_CALLS = ("angle", "limb", "elevation", "lunar_elevation", "since", "interpolate")
_MOST_EXPLAINED = 50  # spells of one rule whose values are given


def _label(node: Expression) -> str:
    if node.operation == "name":
        return str(node.value)
    given = [repr(one.value) if one.operation == "constant" else "…" for one in node.operands]
    return f"{node.value}({', '.join(map(str.upper, given) if node.value == 'since' else given)})"


def _shown(value: Value, index: int) -> str:
    def at(values: object) -> float:
        return float(np.ravel(cast(float, values))[index if np.ndim(cast(float, values)) else 0])

    if isinstance(value, Words):
        return repr(value.choices[int(at(value.place))])
    if isinstance(value, Truths):
        return "true" if at(value.true) else "false"
    number = at(value)
    return (
        figure(number, 6) if math.isfinite(number) else "infinite" if number > 0 else "not a number"
    )


def _values_at(expression: Expression, moments: Moments, index: int) -> str:
    """A sentence on what each name in the expression is at one of the moments."""
    nodes = {
        _label(node): node
        for node in expression.nodes()
        if (node.operation == "name" and node.value not in ("pi", "time_s"))
        or (node.operation == "call" and node.value in _SHOWN_CALLS)
    }
    facts = [f"{text} is {_shown(evaluate(node, moments), index)}" for text, node in nodes.items()]
    return f" There, {', '.join(facts)}." if facts else ""


class RuleCheck(Check):
    """What the two forms of rule share."""

    def __init__(self, flight: Flight, name: str, rule: Rule, values: RuleValues) -> None:
        super().__init__(flight)
        self.name, self.rule, self._values = f"rules.{name}", rule, values
        self._expression = rule.expression
        self._start_us = self._stop_us = None
        if isinstance(rule, ScenarioRule):
            self._start_us, self._stop_us = rule.start, rule.stop
        self._watched = False
        self.doubts = list(self._of_new_commands())
        """What the earlier run cannot tell this rule, for the check `inputs`."""

    def _of_new_commands(self) -> Iterator[str]:
        after = self.flight.after
        if not after or after.commands is None:
            return
        calls = (node for node in self._expression.nodes() if node.operation == "call")
        timed = {str(node.operands[0].value) for node in calls if node.value == "since"}
        for name in sorted(timed.intersection(self.craft.commands)):
            if name not in after.commands and name not in after.last_run_us:
                yield (
                    f"{self.name} counts from {name.upper()}, which the earlier run's spacecraft "
                    "did not describe, so it is taken never to have run. If it did, check that load "
                    "again with this spacecraft."
                )

    def cannot_judge(self) -> str | None:
        why = self._values.why_unknown([self._expression])
        return why and f"It {why}"

    def _holds_at(self, time_us: Ints) -> Bools:
        if not self._start_us and not self._stop_us:
            return np.ones(len(time_us), bool)  # NumPy is ten times as slow with a lone True
        return (time_us >= (self._start_us or -math.inf)) & (time_us <= (self._stop_us or math.inf))

    def _judged(self, moments: Moments) -> tuple[Bools, Bools]:
        """Where the expression is true, and where it is false."""
        try:
            truths = cast(Truths, evaluate(self._expression, moments))
        except ValueError:  # a word was to be chosen by what is not a number
            truths = Truths(False, False)
        shape = moments.time_us.shape
        return np.broadcast_to(truths.true, shape), np.broadcast_to(truths.false, shape)

    def _because(self, text: str) -> str:
        reason = self.rule.reason.strip()
        return f"{text} {reason.removesuffix('.')}." if reason else text


class Never(RuleCheck):
    """`worst` is the longest that the expression is true at a stretch."""

    def __init__(self, flight: Flight, name: str, rule: Rule, values: RuleValues) -> None:
        super().__init__(flight, name, rule, values)
        self._stopwatch = Stopwatch()
        self._broken, self._unknown = flight.spells(), flight.spells()
        self._explained: dict[int, str] = {}
        self._longest_s = 0.0
        self._was_timed = not flight.after
        self._now_us = self.scenario.start
        self._influences = Influences([self._expression], self.craft)
        self.holds_after_stop = self._influences.on_attitude  # a turn may outlast stop

    def could_cause(self, done: Executed) -> bool:
        return self._influences.include(done)

    def hand_over(self) -> Plain:
        return {"true_ticks": self._stopwatch.running, "never": self.rule.text}

    def take_over(self, state: Plain) -> None:
        self._stopwatch = Stopwatch(state["true_ticks"])
        is_same = state.get("never", self.rule.text) == self.rule.text
        self._was_timed = is_same or bool(state["true_ticks"])

    def _note(self, spells: Spells, moments: Moments, bad: Bools, seconds: object = 0.0) -> None:
        places = np.flatnonzero(bad)
        held_s = np.broadcast_to(cast(float, seconds), bad.shape)[places]
        spells.add(moments.time_us[places], held_s, self.rule.for_s)
        firsts = places[np.diff(places, prepend=-2) > 1]
        for place in firsts[: _MOST_EXPLAINED - len(self._explained)].tolist():
            self._explained[int(moments.time_us[place])] = _values_at(
                self._expression, moments, place
            )

    def _true_at(self, moments: Moments) -> Bools:
        true, false = self._judged(moments)
        holds = self._holds_at(moments.time_us)
        if (unknown := ~(true | false) & holds).any():
            self._note(self._unknown, moments, unknown)
        return true & holds

    def watch(self, block: Block) -> None:
        self._watched = True
        self._values.watch(block)
        moments, tick_us = self._values.at_ticks, block.truth.tick_us
        true = self._true_at(moments)
        if true[0] and self.rule.for_s and not self._was_timed:
            self.doubts.append(
                f"{self.name} is new or changed, and {self.rule.text} is true already when the "
                "earlier run ends. Its timer starts at zero there. To count the time before, check "
                "that load again with this rule."
            )
        self._was_timed, self._now_us = True, int(moments.time_us[-1])
        ticks = self._stopwatch.ticks(true)
        if true.any():
            broken = true & ((ticks - 1) * tick_us >= round(self.rule.for_s * 1e6))
            self._longest_s = max(self._longest_s, float(ticks.max()) * tick_us / 1e6)
            if broken.any():
                self._note(self._broken, moments, broken, ticks * (tick_us / 1e6))
        if not self.rule.for_s and (between := self._values.between_ticks):
            if (true := self._true_at(between)).any():
                self._note(self._broken, between, true)

    def result(self) -> Result:
        if not self._watched:
            return Result(self.name, "fail", detail="It saw no samples.")
        for_s, status, text = self.rule.for_s, self.rule.severity, self.rule.text
        found = []
        for spell in self._broken:
            limit = f"; the limit is {figure(for_s, 6)}" if for_s else ""
            length = (
                f" for {figure(spell.worst, 6)} s{limit}" if spell.worst else " between two ticks"
            )
            detail = f"{text} is true{length}.{self._explained.get(spell.start_us, '')}"
            found.append(
                Violation(status, spell.start_us, spell.stop_us, self._because(detail), spell.worst)
            )
        for spell in self._unknown:
            detail = (
                f"{text} cannot be judged, since a value in it is not a number, as one outside a "
                f"lookup's rows is.{self._explained.get(spell.start_us, '')}"
            )
            found.append(Violation(status, spell.start_us, spell.stop_us, detail))
        worst = self._longest_s if self._broken else min(self._longest_s, for_s)
        detail = "" if self._longest_s else f"{text} is never true."
        if running := self._stopwatch.running:
            limit_us = self._now_us - (running - 1) * self.craft.tick_us + round(for_s * 1e6)
            detail = (
                f"{text} is still true at stop; its time is up at {time.utc_text(limit_us, 0)}."
            )
        result = Result(self.name, "pass", worst, for_s, "s", for_s - worst, detail=detail)
        return result.with_violations(found)


class Requires(RuleCheck):
    """`worst` counts the times that the command runs when it should not."""

    holds_after_stop = True

    def __init__(self, flight: Flight, name: str, rule: Rule, values: RuleValues) -> None:
        super().__init__(flight, name, rule, values)
        self._runs = self._breaks = 0
        self._found: list[Violation] = []

    def could_cause(self, done: Executed) -> bool:
        """Each violation names its own line."""
        return False

    def watch(self, block: Block) -> None:
        self._watched = True
        self._values.watch(block)
        steps = self._values.states.steps
        places = [place for place, step in enumerate(steps) if step.name == self.rule.command]
        if not places:
            return
        moments = self._values.before(places, self._expression.names())
        true, false = self._judged(moments)
        holds = self._holds_at(moments.time_us)
        self._runs += int(holds.sum())
        for index in np.flatnonzero(holds & ~true).tolist():
            self._breaks += 1
            step = steps[places[index]]
            self.flight.mark(self.name, step.due_us)
            if len(self._found) >= MOST_VIOLATIONS:
                self._found[-1] = replace(self._found[-1], stop_us=step.due_us)
                continue
            outcome = "is false" if false[index] else "cannot be judged"
            detail = f"{step.name.upper()} requires {self.rule.text}, which {outcome}."
            detail = self._because(detail + _values_at(self._expression, moments, index))
            self._found.append(
                Violation(self.rule.severity, step.due_us, step.due_us, detail, cause=step.cause)
            )

    def result(self) -> Result:
        if not self._watched:
            return Result(self.name, "fail", detail="It saw no samples.")
        command = str(self.rule.command).upper()
        detail = f"{command} runs {self._runs} time(s)." if self._runs else f"{command} never runs."
        result = Result(self.name, "pass", self._breaks, 0, "times", -self._breaks, detail=detail)
        return result.with_violations(self._found)


def rule_checks(flight: Flight, values: RuleValues) -> list[RuleCheck]:
    """One for each rule of the spacecraft and the scenario. They all read the same `values`."""
    return [
        (Requires if rule.command else Never)(flight, name, rule, values)
        for name, rule in flight.scenario.all_rules.items()
    ]
