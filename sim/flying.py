"""Flies a load under a judge: to the scenario's stop, and on until all that it set going has ended."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

from pyfsw import ComputerDied, PacketError
from sim.checks import Flight, Judge
from sim.errors import RunError
from sim.ground.compiling import onboard
from sim.ground.compiling.load import Load
from sim.loop import Simulation
from sim.loop.simulation import BLOCK_TICKS
from sim.record import Block
from sim.spec.scenario import Scenario

Progress = Callable[[float], None]
"""Called with the fraction done."""
Watcher = Callable[[Block], None]


def flight_of(scenario: Scenario, load: Load) -> Flight:
    """What the checks may know of this load."""
    tables = tuple(onboard.stated_tables(scenario.spacecraft, scenario.alignment_table))
    sent = load.transmissions
    return Flight(scenario, load.lines, load.profile, (), sent, tables, ignored=load.ignored)


def _to_stop(
    simulation: Simulation, watchers: Sequence[Watcher], progress: Progress | None
) -> None:
    def show(block: Block) -> None:
        for watch in watchers:
            watch(block)

    # The kernel frees the interpreter, so one block is watched while the next is flown.
    with ThreadPoolExecutor(1) as watching:
        behind: deque[Future[None]] = deque()
        for block in simulation.blocks():
            behind.append(watching.submit(show, block))
            while len(behind) > (2 if simulation.ticks_left else 0):
                behind.popleft().result()
            if progress:
                progress(1 - simulation.ticks_left / simulation.scenario.ticks)


def fly_on(simulation: Simulation, judge: Judge) -> None:
    """From the scenario's stop, for as long as the judge asks and `end_state.fly_on_s` allows."""
    scenario = simulation.scenario
    until_us = judge.fly_on_until()
    if until_us is not None:
        simulation._extend(scenario.stop + round(scenario.end_state.fly_on_s * 1e6))
    while until_us is not None and simulation.ticks_left:
        ticks = (until_us - simulation.plant.time_us) // scenario.spacecraft.tick_us + 2
        judge.watch(simulation.advance(min(max(ticks, 1), BLOCK_TICKS)))
        until_us = judge.fly_on_until()


def fly(
    scenario: Scenario,
    load: Load,
    judge: Judge,
    *,
    computer: Sequence[str] = (),
    watchers: Sequence[Watcher] = (),
    progress: Progress | None = None,
) -> None:
    """Shows the whole flight to the judge, and the part up to `stop` to the `watchers`.

    `scenario` is what the ground believes; the truth is the judge's. `computer` is the command line
    of a program to fly in place of the built-in core. Raises RunError if the run breaks.
    """
    try:
        simulation = Simulation(scenario, load, computer, truth=judge.flight.scenario)
        with closing(simulation.computer):
            _to_stop(simulation, [judge.watch, *watchers], progress)
            fly_on(simulation, judge)
    except ComputerDied as error:
        raise RunError(str(error)) from None
    except PacketError as error:
        raise RunError(f"The computer's telemetry cannot be decoded: {error}.") from None
