"""Turns the rows of timelines, in a mission's own commands, into the computer's commands."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from pyfsw.commands import Command, Noop
from pyfsw.dictionary import COMMANDS
from sim.errors import InputError, suggestion
from sim.expressions import Expression, Truths, Value, Words, evaluate
from sim.formats.sheets import Dialect, Row, TimedRow, command_in, refuse_stray_cells, spelling
from sim.record import Line, OwnCommand
from sim.spec.mission_commands import Action, Lookup, MissionCommand, in_braces
from sim.spec.spacecraft import Spacecraft

_NEAR_MISS = 0.85  # how alike two names must be, for one to look like a slip for the other
_STORABLE = {name.lower() for name, command in COMMANDS.items() if command.storable}


def dialect_of(craft: Spacecraft) -> Dialect:
    """What the timelines of this `craft` may hold, beside the computer's commands."""
    arguments = [name for command in craft.commands.values() for name in command.arguments]
    ignores = bool(craft.ignored_commands) or craft.unknown_commands == "ignore"
    return Dialect({spelling(name).upper() for name in craft.commands}, arguments, ignores)


class _Known:
    """The arguments of one command, and the states before it."""

    def __init__(self, values: Mapping[str, float | str], lookups: Mapping[str, Lookup]) -> None:
        self._values, self._lookups = values, lookups

    def of_name(self, name: str) -> Value:
        value = self._values[name]
        return Words((value,)) if isinstance(value, str) else value

    def of_call(self, function: str, arguments: tuple[Any, ...]) -> float:
        return float(self._lookups[arguments[0]].at(arguments[1]))

    def work_out(self, expression: Expression, written: str) -> float | str | bool:
        """Raises ValueError if it comes to what is not a finite number."""
        value = evaluate(expression, self)
        if isinstance(value, Words):
            return value.choices[int(value.place)]
        if not (value.true or value.false if isinstance(value, Truths) else np.isfinite(value)):
            raise ValueError(f"{written} is not a number with these values; check them.")
        return bool(value.true) if isinstance(value, Truths) else float(value)

    def of(self, written: Any) -> Any:
        """A value of `does` or `sets`."""
        expression = in_braces(written)
        return self.work_out(expression, written) if expression else written


class Translator:
    """Follows the mission's states through a load, as they will be if every command runs."""

    def __init__(
        self, craft: Spacecraft, states: Mapping[str, float | str], stored: Sequence[Line] = ()
    ) -> None:
        """`states` are those before the first command; `stored` ones of an earlier load set them too."""
        self._stored = deque(stored)
        self._craft, self._names, self._states = craft, craft.names, dict(states)
        self._own = {spelling(name): name for name in craft.commands}
        self._listed = [spelling(name) for name in craft.ignored_commands]
        self._columns = {
            *dialect_of(craft).arguments,
            *(field.name for command in COMMANDS.values() for field in command.fields),
        }
        self._found_ignorable: set[str] = set()
        self.ignored_lines: list[Line] = []
        """The commands that do not matter, with their cells as arguments."""
        self.warnings: list[str] = []

    def lines(self, timelines: Sequence[tuple[str, Sequence[TimedRow]]]) -> list[Line]:
        """Takes each file's name and rows. Equal times keep the order in which they are given.

        Raises InputError at a command that is unknown, or whose arguments are not allowed.
        """
        rows = [(file, timed) for file, timeline in timelines for timed in timeline]
        made: dict[int, list[Line]] = {}
        for place in sorted(range(len(rows)), key=lambda place: rows[place][1].time_us):
            made[place] = self._translated(*rows[place])
        if rows and not any(made.values()):
            self.warnings.append(f"{rows[0][1].row.file}: every command in it is ignored.")
        return [line for place in range(len(rows)) for line in made[place]]

    def _translated(self, file: str, timed: TimedRow) -> list[Line]:
        while self._stored and self._stored[0].time_us <= timed.time_us:
            if (own := self._stored.popleft().own) and own.begins:
                self._states |= {key: v for key, v in own.sets.items() if key in self._states}
        row = timed.row
        name = spelling(row.text("command"))
        if name in self._own:
            return self._of_own(self._own[name], file, timed)
        if name in _STORABLE and name not in self._listed:
            return [Line.of(timed.time_us, file, row.line, command_in(row, self._names))]
        self._ignore(name, row)
        cells = {key: cell for key, cell in row.cells.items() if key not in ("time", "command")}
        self.ignored_lines.append(Line(timed.time_us, file, row.line, name.upper(), cells))
        return []

    def _ignore(self, name: str, row: Row) -> None:
        if name not in self._found_ignorable and name not in self._listed:
            known = [other.upper() for other in (*self._craft.commands, *sorted(_STORABLE))]
            matched = any(fnmatchcase(name, pattern) for pattern in self._listed)
            if not matched and self._craft.unknown_commands == "refuse":
                raise row.error(self._unknown(row.text("command"), known))
            known += COMMANDS  # those that cannot be stored are no less likely to be meant
            alike = get_close_matches(name.upper(), known, n=1, cutoff=_NEAR_MISS)
            shuffled = [other for other in known if sorted(other) == sorted(name.upper())]
            for near in alike or shuffled[:1]:  # a short name is unlike itself with letters swapped
                self.warnings.append(
                    f"{row.file}, line {row.line}: {name.upper()} is ignored, but is very like "
                    f"{near}. Correct it, or list it in the spacecraft's ignored_commands."
                )
        self._found_ignorable.add(name)

    def _unknown(self, written: str, known: Sequence[str]) -> str:
        listed = [name.upper() for name in self._listed if not set(name) & set("*?[")]
        return (
            f"there is no command '{written}'. {suggestion(written, [*known, *listed])} If it is "
            "the mission's own, add it to the spacecraft's [commands] or ignored_commands."
        )

    def _arguments(self, name: str, command: MissionCommand, row: Row) -> dict[str, float | str]:
        for column in sorted(row.cells.keys() - {"time", "command", *self._columns}):
            if row.cells[column].strip("0.,-") and command.arguments:
                raise row.error(
                    f"{name} takes no {column}. {suggestion(column, command.arguments)}"
                )
        refuse_stray_cells(row, name, command.arguments)
        for key, argument in command.arguments.items():
            if key not in row.cells and argument.default is None:
                raise row.error(f"{name} needs {key}, but that cell is empty.")
        return {key: argument.read(row, key) for key, argument in command.arguments.items()}

    def _command(self, action: Action, known: _Known) -> Command:
        cells = {key: str(known.of(value)) for key, value in action.arguments.items()}
        return command_in(Row("", 0, cells | {"command": action.command}, "."), self._names)

    def _of_own(self, key: str, file: str, timed: TimedRow) -> list[Line]:
        """One that has nothing to do at its own time goes up as a NOOP, so that it is seen to run."""
        name, command, row = key.upper(), self._craft.commands[key], timed.row
        arguments = self._arguments(name, command, row)
        known = _Known(self._states | arguments, self._craft.lookups)
        try:
            steps = [
                (round(action.after_s * 1e6), self._command(action, known))
                for action in sorted(command.does, key=lambda action: action.after_s)
                if not action.condition or known.work_out(action.condition, str(action.when))
            ]
            sets = {state: known.of(value) for state, value in command.sets.items()}
        except (InputError, ValueError) as error:
            raise row.error(
                f"{name} cannot be sent as commands.{name} describes it: {error}"
            ) from None
        self._states |= sets
        if not steps or steps[0][0]:
            steps.insert(0, (0, Noop()))
        own = OwnCommand(name, arguments, sets)
        return [
            replace(
                Line.of(timed.time_us + delay_us, file, row.line, step),
                own=replace(own, begins=number == 0, delay_us=delay_us),
            )
            for number, (delay_us, step) in enumerate(steps)
        ]
