"""The closed loop."""

from collections.abc import Iterator, Sequence

from pyfsw import FlightComputer, Refused, RemoteComputer, Table
from pyfsw.commands import AdjustClock, Command, Report, Samples, SetAttitude, Sun
from sim.errors import InputError
from sim.ground.compiling import onboard
from sim.ground.compiling.load import Load
from sim.loop import snapshot as snapshots
from sim.loop.downlink import Downlink
from sim.loop.uplink import Uplink
from sim.plant import Diverged, Plant
from sim.record import Arrival, Block, Truth
from sim.spec.faults import Fault
from sim.spec.scenario import Scenario

BLOCK_TICKS = 32768


class Simulation:
    """A scenario in flight. Between calls to `advance`, look at or change `plant` and `computer`."""

    def __init__(
        self,
        scenario: Scenario,
        load: Load | None = None,
        computer: Sequence[str] = (),
        *,
        truth: Scenario | None = None,
    ) -> None:
        """Boots the computer of `scenario`, gives it its tables and its attitude, and uplinks
        `load`.

        `computer` is the command line of a program to fly in place of the built-in core. `truth` is
        the world as it is, if not as `scenario` says: it makes the plant and the faults.

        Raises InputError if the computer refuses a table made from the spacecraft, and ComputerDied
        if the program fails.
        """
        load, craft, truth = load or Load(), scenario.spacecraft, truth or scenario
        attitude, rate = load.initial_state(scenario)
        self.scenario = scenario
        self.plant = Plant(truth, (attitude, rate))
        boot = craft.tick_s, scenario.start
        self.computer = RemoteComputer(computer, *boot) if computer else FlightComputer(*boot)
        self._uplink = Uplink()
        self._downlink = Downlink()
        self._arrivals: list[Arrival] = []
        self._tumbled = False
        self._own_ephemeris = any(
            isinstance(sent.content, Table) and sent.content.name == "EPHEMERIS"
            for sent in load.transmissions
        )
        self._begun: list[tuple[int, str]] = []

        def tables() -> list[Table]:
            return [
                *onboard.stated_tables(scenario.spacecraft, scenario.alignment_table),
                onboard.ephemeris_table(scenario.orbit.path, scenario.start, scenario.stop),
            ]

        for table in scenario._once("tables", tables):
            self._configure(table)
        if craft.wheels:
            self.computer.send(SetAttitude(attitude.tolist(), rate.tolist()))
            if scenario.initial.attitude == "sun":
                self.computer.send(Sun())
        self.computer.send(Samples(craft.sample_period_s))

        # Each is a time, whether it begins or ends, and the fault; the soonest is last.
        changes = [(fault.time or scenario.start, True, fault) for fault in truth.fault]
        changes += [(fault.stop, False, fault) for fault in truth.fault if fault.stop]
        self._changes = sorted(changes, key=lambda change: change[:2])[::-1]
        self._apply_faults()
        self._uplink.waiting += load.commands
        self._deliver()

    def _renew_ephemeris(self, now_us: int) -> None:
        orbit, stop_us = self.scenario.orbit.path, self.scenario.stop
        self._configure(onboard.ephemeris_table(orbit, now_us, stop_us))

    def _configure(self, table: Table) -> None:
        try:
            self.computer.load(table)
        except Refused:
            if most_rows := self.computer.telemetry().events[-1].detail:
                raise InputError(
                    f"{self.scenario.label}: the {table.name} table for this run is too large: this "
                    f"build of the computer holds {most_rows} rows. Shorten the run, or build it "
                    "with larger capacities (docs/processor-in-the-loop.md)."
                ) from None
            raise InputError(
                f"{self.scenario.label}: the computer refuses the {table.name} table made from the "
                "spacecraft. A figure is outside the range that docs/dictionary.md gives; check its unit."
            ) from None

    def _drain(self) -> None:
        """Takes the telemetry. Then the samples' stamps follow the clock, if that has been moved."""
        self._downlink.add(self.computer.drain(), self.plant.clock_ahead_us)
        self.plant.clock_ahead_us = self.computer.time_us - self.plant.time_us

    def _deliver(self) -> None:
        self._drain()
        for arrival in self._uplink.deliver(self.computer, self.plant.time_us):
            self._arrivals.append(arrival)
            self._drain()

    def _set_fault(self, fault: Fault, active: bool) -> None:
        if active:
            self._begun.append((self.plant.time_us, str(fault)))
        if fault.part == "uplink":
            self._uplink.arm(fault)
            return
        self._drain()
        self.plant.set_fault(fault, active)
        if fault.part == "clock":
            self.computer.send(AdjustClock((fault.size or 0.0) * (1 if active else -1)))

    def _apply_faults(self) -> None:
        while self._changes and self._changes[-1][0] <= self.plant.time_us:
            _, active, fault = self._changes.pop()
            self._set_fault(fault, active)

    @property
    def ticks_left(self) -> int:
        """How many ticks are still to run; 0 once the flight has ended."""
        return 0 if self._tumbled else self.scenario.ticks - self.plant.tick

    def send(self, command: Command) -> None:
        """Uplinks `command` now. As in flight, a refusal shows only in the telemetry.

        Raises ValueError if one of its values does not fit its field.
        """
        command.body()  # so that a malformed one is not left in the queue
        self._uplink.waiting.append(command)
        self._deliver()

    def inject(
        self, part: str, kind: str, size: float | None = None, *, for_s: float | None = None
    ) -> None:
        """Starts a fault now, with the `part`, `kind` and `size` of a scenario's [[fault]].

        The unit of `size` depends on the kind; docs/faults.md gives it. With `for_s`, the part mends
        after so many seconds. Raises ValueError if the spacecraft has no such part, or the part no
        such fault.
        """
        fault = Fault.model_validate({"part": part, "kind": kind, "size": size})
        fault.check(self.scenario.spacecraft, "inject")
        self._set_fault(fault, True)
        if for_s is not None and part != "uplink":
            self._changes.append((self.plant.time_us + round(for_s * 1e6), False, fault))
            self._changes.sort(key=lambda change: change[:2], reverse=True)

    def save(self) -> bytes:
        """A snapshot of the whole flight, which is the same on every machine."""
        pending = snapshots.Pending(self._uplink, self._changes, self._begun, self._downlink.stream)
        return snapshots.encode(self.scenario, self.plant.state(), self.computer.save(), pending)

    def restore(self, snapshot: bytes) -> None:
        """Continues from a `snapshot` that `save` made, bit for bit, however far this one has got.

        Raises InputError, and changes nothing, if it is damaged or of another scenario.
        """
        plant, computer, pending = snapshots.decode(self.scenario, snapshot)
        before = self.plant.state()
        try:
            self.plant.set_state(plant)
            self.computer.restore(computer)
        except (ValueError, TypeError, KeyError, IndexError, OverflowError) as error:
            self.plant.set_state(before)
            raise InputError(f"The snapshot cannot be restored: {error}.") from None
        self._uplink, self._changes, self._begun = pending.uplink, pending.changes, pending.begun
        self._downlink, self._arrivals, self._tumbled = Downlink(), [], False
        self._downlink.add(pending.telemetry, self.plant.clock_ahead_us)

    def _extend(self, stop_us: int) -> None:
        """Lets the flight go on past the scenario's stop: to this time, or as far as the orbit goes."""
        truth = self.plant.scenario.until(stop_us)
        self.scenario = self.scenario.until(truth.stop)
        self.plant.extend(truth)
        renewed = self.plant.time_us - self.scenario.start > onboard.EPHEMERIS_RENEWED_US
        if self.ticks_left and (renewed or not self._own_ephemeris):
            self._renew_ephemeris(self.plant.time_us)

    def _attend(self) -> int:
        """Does whatever is due before the coming tick. Returns how many ticks may run untended."""
        tick_us, now_us = self.scenario.spacecraft.tick_us, self.plant.time_us
        renew_every = onboard.EPHEMERIS_RENEWED_US // tick_us
        if self.plant.tick and not self.plant.tick % renew_every:
            self._renew_ephemeris(now_us)
        self._apply_faults()
        self._deliver()
        due_us = [when for when, _, _ in self._changes[-1:]]
        if self._uplink.waiting:
            due_us.append(self._uplink.held_until_us)
        until_renewal = renew_every - self.plant.tick % renew_every
        return min([until_renewal, *(-((now_us - when) // tick_us) for when in due_us)])

    def _fly(self, ticks: int) -> Truth:
        """Runs ticks that need no tending. A tumble ends them early."""
        try:
            truth, telemetry = self.plant.fly(self.computer, ticks)
        except Diverged as diverged:
            # A body that is lost at once, or has nothing to turn it, is a mistake in its file.
            truth, telemetry = diverged.truth, diverged.telemetry
            if not self.scenario.spacecraft.wheels or truth.first_tick + len(truth) < 2:
                raise
            self._tumbled = True
        self._downlink.add(telemetry, self.plant.clock_ahead_us)
        if self._tumbled:
            self._downlink.cut(truth.first_us + len(truth) * truth.tick_us)
        return truth

    def advance(self, ticks: int = 1) -> Block:
        """Runs so many `ticks`, or to the scenario's end, and returns their truth and telemetry.

        How a run is cut changes no bit of it. If the spacecraft comes to turn too fast to be
        followed, the flight ends there, and the block is `tumbled`. Raises ValueError for fewer
        than one tick or once the flight has ended, and RunError if it breaks.
        """
        if ticks < 1 or not self.ticks_left:
            raise ValueError("the scenario has ended" if ticks > 0 else "ticks must be 1 or more")
        end, parts = self.plant.tick + min(ticks, self.ticks_left), []
        while self.plant.tick < end and not self._tumbled:
            parts.append(self._fly(min(end - self.plant.tick, self._attend())))
        if not self.ticks_left and not self._tumbled:
            self.computer.send(Report())  # or the peaks of the last seconds would stay on board
            self._drain()
        block = Block(
            Truth.joined(parts),
            self._downlink.stream,
            tuple(self._begun),
            tuple(self._arrivals),
            self._downlink.clock,
            self._tumbled,
        )
        self._downlink, self._begun, self._arrivals = Downlink(), [], []
        return block

    def blocks(self, ticks: int = BLOCK_TICKS) -> Iterator[Block]:
        """Runs to the end, yielding a block of so many `ticks` at a time. Raises as `advance` does."""
        while self.ticks_left:
            yield self.advance(ticks)
