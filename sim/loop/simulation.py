"""The closed loop."""

from collections.abc import Iterator
from contextlib import suppress

from pyfsw import FlightComputer, Refused, Table, Telemetry
from pyfsw.commands import Command, Report, Samples, SetAttitude, Sun
from sim.errors import InputError
from sim.ground import onboard
from sim.ground.load import Load
from sim.plant import Plant
from sim.record import Block, Truth
from sim.spec.scenario import Scenario

BLOCK_TICKS = 16384


class Simulation:
    """A scenario in flight. Between calls to `advance`, look at or change `plant` and `computer`."""

    def __init__(self, scenario: Scenario, load: Load | None = None) -> None:
        """Boots the computer, gives it its tables and its attitude, and uplinks the load."""
        self.scenario = scenario
        load = load or Load()
        attitude, rate = load.initial_state(scenario)
        self.plant = Plant(scenario, (attitude, rate))
        self.computer = FlightComputer(scenario.spacecraft.tick_s, scenario.start)
        self._downlink: list[bytes] = []
        self._renew_every = onboard.EPHEMERIS_RENEWED_US // scenario.spacecraft.tick_us

        for table in onboard.spacecraft_tables(scenario.spacecraft):
            self._configure(table)
        self._configure(onboard.ephemeris_table(scenario, scenario.start))
        if scenario.spacecraft.wheels:
            self.computer.send(SetAttitude(attitude.tolist(), rate.tolist()))
            if scenario.initial.attitude == "sun":
                self.computer.send(Sun())
        self.computer.send(Samples(scenario.spacecraft.sample_period_s))
        for command in load.commands:
            self.send(command)

    def _configure(self, table: Table) -> None:
        try:
            self.computer.load(table)
        except Refused:
            raise InputError(
                f"spacecraft: the computer refuses the {table.name} table made from it. A figure "
                "is outside the range that docs/dictionary.md gives; check its unit."
            ) from None

    @property
    def ticks_left(self) -> int:
        return self.scenario.ticks - self.plant.tick

    def send(self, command: Command) -> None:
        """Uplinks a command now. As in flight, a refusal shows only in the telemetry."""
        with suppress(Refused):
            self.computer.send(command)
        self._downlink.append(self.computer.drain())

    def advance(self, ticks: int = 1) -> Block:
        """Runs so many ticks, or to the scenario's end. How a run is cut changes no bit of it."""
        if ticks < 1 or not self.ticks_left:
            raise ValueError("the scenario has ended" if ticks > 0 else "ticks must be 1 or more")
        end, parts = self.plant.tick + min(ticks, self.ticks_left), []
        while self.plant.tick < end:
            since_renewal = self.plant.tick % self._renew_every
            if self.plant.tick and not since_renewal:
                self._configure(onboard.ephemeris_table(self.scenario, self.plant.time_us))
            count = min(end - self.plant.tick, self._renew_every - since_renewal)
            truth, telemetry = self.plant.fly(self.computer, count)
            parts.append(truth)
            self._downlink.append(telemetry)
        if not self.ticks_left:
            self.send(Report())  # or the peaks of the last few seconds would stay on board
        stream, self._downlink = b"".join(self._downlink), []
        return Block(Truth.joined(parts), Telemetry(stream))

    def blocks(self, ticks: int = BLOCK_TICKS) -> Iterator[Block]:
        """Runs to the end."""
        while self.ticks_left:
            yield self.advance(ticks)
