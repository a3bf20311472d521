"""Names the slip behind a failure, if a flight without that slip passes."""

from dataclasses import replace

from sim import flying
from sim.checks import Flight, Judge, Verdict
from sim.checks.log import Executed
from sim.errors import InputError, RunError
from sim.ground.compiling.load import Load
from sim.ground.compiling.slips import Slip, slips
from sim.record import Line
from sim.spec.scenario import Scenario

MOST_TICKS = 4_000_000
"""For all the trial flights of one verdict together."""
_OF_INTENT = ("pointing", "thrust_direction", "field_of_view", "shutter", "continuity", "following")
"""Only a miss of what was meant can show a slip: any smaller turn would mend a broken limit."""
_BLOCK_TICKS = 4096


def _suspects(executed: list[Executed], time_us: int) -> list[Line]:
    """The last line of each kind that can hold a slip, of those that had run by this time."""
    last: dict[str, Line] = {}
    for done in executed:
        if done.time_us <= time_us and done.line and done.line.command == done.name:
            if not done.line.earlier and (done.name != "BGDT" or any(done.arguments.values())):
                last[done.name] = done.line
    return sorted(last.values(), key=lambda line: -line.time_us)


class _Trials:
    def __init__(self, scenario: Scenario, flight: Flight, verdict: Verdict, missed: str) -> None:
        self._scenario, self._flight = scenario, flight
        self._may_fail = {check.name for check in verdict.failures} - {missed}
        self._missed = missed
        self.ticks_left = MOST_TICKS

    def passes(self, load: Load) -> bool:
        """Whether the miss is gone, and nothing else fails that did not. It stops at a miss."""
        sent = load.transmissions
        flight = replace(self._flight, lines=load.lines, profile=load.profile, transmissions=sent)
        judge = Judge(flight)
        simulation = flying.simulation_of(self._scenario, load, flight)
        for block in simulation.blocks(_BLOCK_TICKS):
            judge.watch(block)
            self.ticks_left -= len(block.truth)
            if self.ticks_left < 0 or judge.has_passed_a_limit(self._missed):
                return False
        flying.fly_on(simulation, judge)
        return {check.name for check in judge.verdict().failures} <= self._may_fail


def with_slips(scenario: Scenario, load: Load, judge: Judge, verdict: Verdict) -> Verdict:
    """The verdict, with a sentence added to its first miss if undoing a common slip mends that.

    `scenario` is what the ground believes, and `judge` has seen the flight.
    """
    missed = next((check for check in verdict.failures if check.name in _OF_INTENT), None)
    if missed is None or missed.first_violation_us is None:
        return verdict
    trials = _Trials(scenario, judge.flight, verdict, missed.name)
    suspects = _suspects(judge.flight.log.executed, missed.first_violation_us)

    def mends(slip: Slip) -> bool:
        return trials.passes(slip.undone(load, scenario.start, scenario.spacecraft.limits))

    found: list[Slip] = []
    for slip in slips(load, suspects, scenario.start):
        # Two time scales may both be near enough, so all are tried.
        if trials.ticks_left < scenario.ticks or (found and not found[0].is_of_time):
            break
        try:
            if mends(slip):
                if (left_out := slip.left_out()) and mends(left_out):
                    break  # the command is a stray, which any slip that shrinks it would mend
                found.append(slip)
        except (InputError, RunError):
            continue  # so that was not the slip
    if not found:
        return verdict
    guesses = ", or ".join(slip.text for slip in found)
    hint = f"It looks as if {guesses}: with that undone, this check passes."
    explained = replace(missed, detail=f"{missed.detail} {hint}")
    return replace(verdict, checks=tuple(explained if c is missed else c for c in verdict.checks))
