"""The closed loop."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from operator import attrgetter

from pyfsw import FlightComputer, Refused, RemoteComputer, StoredCommand, Table
from pyfsw.commands import (
    AdjustClock,
    Command,
    Nadir,
    Report,
    Samples,
    ScheduleClear,
    SetAttitude,
    Sun,
)
from sim.astro.arrays import Floats
from sim.errors import InputError
from sim.ground.compiling import onboard
from sim.ground.compiling.load import Load
from sim.handover import Handover, Plain, hardware_of, packed, unpacked
from sim.loop import configuring
from sim.loop import snapshot as snapshots
from sim.loop.downlink import Downlink
from sim.loop.fault_times import continued, fault_changes, plain_faults, timed
from sim.loop.uplink import Uplink
from sim.plant import Diverged, Plant
from sim.record import Arrival, Block, Line, Relayed, Transmission, Truth
from sim.spec.faults import Fault
from sim.spec.scenario import Scenario

BLOCK_TICKS = 32768
_TIME = attrgetter("time_us")


def _is_ephemeris(sent: Transmission) -> bool:
    return isinstance(sent.content, Table) and sent.content.name == "EPHEMERIS"


class Simulation:
    """A scenario in flight, as `sim.simulate` returns it.

    Between calls to `advance`, you may look at or change `plant` and `computer`.
    """

    def __init__(
        self,
        scenario: Scenario,
        load: Load | None = None,
        computer: Sequence[str] = (),
        *,
        truth: Scenario | None = None,
        after: Handover | None = None,
    ) -> None:
        """Boots the computer of `scenario`, gives it its tables and its attitude, and uplinks
        `load`.

        `computer` is the command line of a program to fly in place of the built-in core. `truth` is
        the world as it is, if not as `scenario` says: it makes the plant and the faults. With
        `after`, the flight goes on from an earlier run's, and `load` goes up at the scenario's start.

        Raises InputError if the computer refuses a table made from the spacecraft, and ComputerDied
        if the program fails.
        """
        load, craft, truth = load or Load(), scenario.spacecraft, truth or scenario
        initial = None if after else scenario._once("start", lambda: load.initial_state(scenario))
        self.scenario = scenario.since(after.time_us) if after else scenario
        self.plant = Plant(truth, initial, after=after)
        """The true spacecraft, a `sim.Plant`."""
        boot = craft.tick_s, self.scenario.start
        self.computer = RemoteComputer(computer, *boot) if computer else FlightComputer(*boot)
        """The flight computer, a `pyfsw.FlightComputer`."""
        self._uplink = Uplink()
        self._downlink = Downlink()
        self._arrivals: list[Arrival] = []
        self._tumbled = False
        self._own_ephemeris = any(map(_is_ephemeris, load.transmissions))
        self._relayed: list[Relayed] = []
        """What a live link sends up, in order of time."""
        for sent in load.live.sent if load.live else ():
            self._relay(sent)
        self._cut_us = load.live.cut_us if load.live else None
        """The flight ends with the first tick at or after this, if that is before the scenario's."""
        self._begun: list[tuple[int, str]] = []
        self._after = after
        self._stated = scenario._once(
            "tables", lambda: onboard.stated_tables(craft, scenario.alignment_table)
        )
        self._sendings: dict[int, list[Command]] = {}
        """What goes up later than the first tick, by the time of the tick that it precedes."""
        self._faults = [timed(fault, scenario.start) for fault in truth.fault]
        """Those of the scenario, and those that an earlier run has left in force."""

        if after:
            self._resume(after, truth)
            self._time_the_uplink(load, scenario.start, after)
        elif initial:
            self._boot(*initial)
            self._uplink.waiting += load.commands
            self._changes = fault_changes(self._faults)
        self._apply_faults()
        self._deliver()

    def _boot(self, attitude: Floats, rate: Floats) -> None:
        scenario, craft = self.scenario, self.scenario.spacecraft
        span = scenario.orbit.path, scenario.start, scenario.stop
        ephemeris = scenario._once("ephemeris", lambda: onboard.ephemeris_table(*span))
        for table in (*self._stated, ephemeris):
            self._configure(table)
        if craft.is_three_axis:
            told = rate / max(*abs(rate), 1.0)  # SET_ATTITUDE takes up to 1 rad/s
            self.computer.send(SetAttitude(attitude.tolist(), told.tolist()))
            if scenario.initial.kind == "sun":
                self.computer.send(Sun())
        elif craft.sun_spin_deg_s and scenario.initial.kind == "sun":
            self.computer.send(Sun())
        elif craft.law == "momentum_bias" and scenario.initial.kind == "orbit":
            self.computer.send(Nadir())
        self.computer.send(Samples(craft.sample_period_s))
        self._send_set_point({})

    def _send_set_point(self, before: Plain) -> None:
        for command in configuring.new_set_point(before, self.scenario.spacecraft):
            if refusal := self.computer.uplink(self.computer.packet(command)):
                raise InputError(
                    f"The computer refuses spacecraft.momentum_set_point_nms with {refusal}. Make "
                    "it small enough for the wheels that are in use."
                )

    def _resume(self, after: Handover, truth: Scenario) -> None:
        """Takes up the earlier run's computer and faults, and then what this run's files change."""
        craft, before, uplinked = self.scenario.spacecraft, after.configuration, after.log["tables"]
        try:
            self.computer.restore(unpacked(after.computer))
        except ValueError:
            raise InputError(
                "The computer cannot take up the earlier run's snapshot, which another program or a "
                "later pyfsw made. Check the earlier load again with this one."
            ) from None
        self.computer.send(Report())  # its peaks are the earlier run's
        disabled = int(self.computer.telemetry().housekeeping[-1]["monitors_disabled"])
        commands = configuring.new_sample_period(before, craft)
        for table in configuring.replacements(after.outdated_tables(self._stated), self._stated):
            self._configure(table)
            if table.name == "MONITORS":
                commands += configuring.monitors_left_off(before, disabled, craft)
        if "EPHEMERIS" in uplinked:
            self._own_ephemeris = True
        else:  # on the grid that one long run would have
            renewed_us = after.time_us - self.plant.tick % self._renew_every * craft.tick_us
            self._renew_ephemeris(self.scenario.known_since(renewed_us, after.time_us))
        for command in commands:
            self.computer.send(command)
        self._send_set_point(before)
        self.computer.drain()
        self.computer.send(Report())  # so that the checks know how things stand
        self._faults, self._changes = continued(after.faults, self._faults, truth.fault)

    def _time_the_uplink(self, load: Load, start_us: int, after: Handover) -> None:
        """It precedes the last tick at or before `start_us`, so that a command at start is not late.

        A profile that comes last waits for start itself, for the one on board to be flown until then.
        """
        early_us = after.tick_before(start_us)
        self._sendings[early_us] = list(load.commands)
        last = load.transmissions[-1] if load.transmissions else None
        is_profile = last and isinstance(last.content, Table) and last.content.name == "PROFILE"
        if last and is_profile and early_us < start_us:
            del self._sendings[early_us][-len(last.packets) :]
            self._sendings[early_us + after.tick_us] = list(last.packets)
        self._changes = [
            (
                min(when, early_us) if fault.part == "uplink" and when <= start_us else when,
                on,
                fault,
            )
            for when, on, fault in self._changes
        ]
        self._changes.sort(key=lambda change: change[:2], reverse=True)

    @property
    def _renew_every(self) -> int:
        """The ticks from one ephemeris to the next."""
        return onboard.EPHEMERIS_RENEWED_US // self.scenario.spacecraft.tick_us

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
        whole = self.plant.scenario
        flown = whole.cut(self._cut_us) if self._cut_us else whole
        return 0 if self._tumbled else flown.ticks - self.plant.tick

    def _relay(self, sent: Transmission) -> None:
        """Takes a live link's next packet, whose time must not have passed."""
        self._relayed += (packet for packet in sent.packets if isinstance(packet, Relayed))
        self._own_ephemeris |= _is_ephemeris(sent)

    def _cut(self) -> None:
        """Makes the coming tick the last."""
        self._cut_us = self.plant.time_us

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

    def _drop_from(self, cut_us: int, kept: Sequence[Line], profile: Table | None) -> None:
        """For a replan: leaves only the `kept` commands stored, and ends the `profile` at `cut_us`."""
        now_us = self.computer.time_us
        self.computer.send(ScheduleClear())
        if kept:  # one that is due would be refused as late, and runs on the coming tick either way
            self.computer.schedule(
                StoredCommand(max(line.time_us, now_us), line.to_command(), line.id)
                for line in kept
            )
        if profile:
            self.computer.load(configuring.profile_until(profile, cut_us))
        self.computer.drain()

    def _hand_over(self, stop_us: int) -> Plain:
        """Its share of a Handover's arguments. Faults that begin after `stop_us` are left out."""
        craft, after = self.scenario.spacecraft, self._after
        return {
            "epoch_us": self.plant.scenario.start,
            "time_us": self.plant.time_us,
            "tick_us": craft.tick_us,
            "errors_seed": after.errors_seed if after else self.plant.scenario.seed,
            "hardware": hardware_of(craft),
            "began_on": after.began_on if after else self.scenario.initial.kind,
            "plant": self.plant.state(),
            "computer": packed(self.computer.save()),
            "configuration": configuring.configuration_of(craft, self._stated),
            "faults": plain_faults(self._faults, self._changes, stop_us),
        }

    def _extend(self, stop_us: int) -> None:
        """Lets the flight go on past the scenario's stop: to this time, or as far as the orbit goes."""
        self._cut_us = self._cut_us and stop_us
        truth = self.plant.scenario.until(stop_us)
        self.scenario = self.scenario.until(truth.stop)
        self.plant.extend(truth)
        renewed = self.plant.time_us - truth.start > onboard.EPHEMERIS_RENEWED_US
        if self.ticks_left and (renewed or not self._own_ephemeris):
            self._renew_ephemeris(self.plant.time_us)

    def _attend(self) -> int:
        """Does whatever is due before the coming tick. Returns how many ticks may run untended."""
        tick_us, now_us = self.scenario.spacecraft.tick_us, self.plant.time_us
        renew_every = self._renew_every
        if self.plant.tick and not self.plant.tick % renew_every:
            self._renew_ephemeris(now_us)
        self._apply_faults()
        self._uplink.waiting += self._sendings.get(now_us, ())
        later = bisect_right(self._relayed, now_us, key=_TIME)
        self._uplink.waiting += self._relayed[bisect_left(self._relayed, now_us, key=_TIME) : later]
        self._deliver()
        due_us = [when for when, _, _ in self._changes[-1:]]
        due_us += map(_TIME, self._relayed[later : later + 1])
        due_us += [when for when in self._sendings if when > now_us]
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
            if not self.scenario.spacecraft.is_steered or truth.first_tick + len(truth) < 2:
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
