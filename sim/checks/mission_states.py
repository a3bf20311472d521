"""The mission's own states, and when each command last ran, as the computer really ran them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from sim.checks.log import Executed


@dataclass(frozen=True)
class Step:
    """One command as a rule sees it."""

    name: str
    """In lower case: the mission's own, or the computer's."""
    tick_us: int
    due_us: int
    """Its time tag, if it ran on the first tick after that; or else the time of its tick."""
    arguments: Mapping[str, float | str]
    sets: Mapping[str, float | str]
    cause: str


class MissionStates:
    """Takes the commands of each block in turn."""

    def __init__(
        self, states: Mapping[str, float | str], own_commands: Collection[str], tick_us: int
    ) -> None:
        """`states` are those at the start. One of `own_commands` hides the computer's of its name."""
        self._own, self._tick_us = own_commands, tick_us
        self.values = dict(states)
        self.last_run_us: dict[str, int] = {}
        self.causes: dict[str, str] = {}
        """The line that last set each state, of those that this run has set."""
        self.values_before: dict[str, float | str] = {}
        self.last_run_before_us: dict[str, int] = {}
        self.steps: list[Step] = []
        """Those of the last block. The members `before` are as it began; the others, as it ended."""

    def watch(self, executed: Sequence[Executed]) -> None:
        """`executed` are the block's commands, in order."""
        self.values_before, self.last_run_before_us = dict(self.values), dict(self.last_run_us)
        self.steps = [step for done in executed for step in self._steps(done)]
        for step in self.steps:
            self.values |= step.sets
            self.causes |= dict.fromkeys(step.sets, step.cause)
            self.last_run_us[step.name] = step.due_us

    def _steps(self, done: Executed) -> list[Step]:
        """The mission's command that begins with this one, if any does, and then the computer's."""
        line = done.line if done.line and done.line.command == done.name else None
        on_time = line and 0 <= done.time_us - line.time_us < self._tick_us
        times = done.time_us, line.time_us if line and on_time else done.time_us
        steps, own = [], line.own if line else None
        if own and own.begins:
            steps.append(Step(own.name.lower(), *times, own.arguments, own.sets, done.cause))
        if done.name.lower() not in self._own and not (own and done.name == "NOOP"):
            steps.append(Step(done.name.lower(), *times, done.arguments, {}, done.cause))
        return steps
