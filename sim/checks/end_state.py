"""What the product leaves behind: switches, tables, the clock, and whatever is still going on."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyfsw import Table
from sim.astro import rotations, time
from sim.astro.arrays import norm
from sim.checks import magnetic_mode, switches
from sim.checks.base import Activity, Check, Flight, Result
from sim.checks.end_tables import Departure, departures
from sim.checks.housekeeping import last_packet
from sim.checks.log import Executed
from sim.checks.mission_states import MissionStates
from sim.checks.violations import Violation
from sim.handover import Plain
from sim.record import STEERING, Block
from sim.wording import figure

_PROFILE_MODE = 3
_TURNING_SHARE = 0.1  # of the slew rate: a reference that turns faster has not come to rest
LOOK_AGAIN_US = 10 * time.SECOND
_BIAS_FLOWN_S = 3600.0  # at the least, since a bias never ends by itself
_BGDT_PERIOD_S = 0.512
_CLOCK_OUT_S = 1.0
_ROUNDING = 1e-12  # of a state that is a sum
_SET_POINT = "momentum_set_point_nms"
_DOES_NOTHING = ("NOOP", "REPORT")


class EndState(Check):
    """The switches are judged once all that was set going has ended. `worst` counts the findings."""

    name = "end_state"
    holds_after_stop = True

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._switches = switches.Switches(self.craft)
        self._as_found = dict(self._switches.values)
        self._packet: np.void | None = None
        self._now_us, self._clock_ahead_s, self._temperature_c = self.scenario.start, 0.0, 0.0
        self._attitude_error_deg, self._magnetic_mode = 0.0, "off"
        self._later: list[Violation] = []
        self.left: list[Violation] = []
        """What the other checks say is left running."""
        self.states = MissionStates(self.craft.states, self.craft.commands, self.craft.tick_us)
        """The judge puts here the one that it keeps up to date."""

    def could_cause(self, done: Executed) -> bool:
        """Each finding names its own line, or has none."""
        return False

    def hand_over(self) -> Plain:
        """A switch that is as the file has it follows the next file."""
        usual = switches.at_boot(self.craft)
        return {"switches": {k: v for k, v in self._switches.values.items() if v != usual[k]}}

    def take_over(self, state: Plain) -> None:
        values = self._switches.values
        values |= {key: value for key, value in state["switches"].items() if key in values}
        before = self.flight.after.configuration if self.flight.after else {}
        if tuple(before.get(_SET_POINT, (0, 0, 0))) != self.craft.momentum_set_point_nms:
            values[_SET_POINT] = switches.at_boot(self.craft)[_SET_POINT]  # the new file's is sent
        self._as_found = dict(values)

    def watch(self, block: Block) -> None:
        truth = block.truth
        self._switches.watch(block, self.flight.log.latest)
        self._now_us = int(truth.time_us[-1])
        if block.clock:
            self._clock_ahead_s = block.clock[-1][1] / 1e6
        if self.craft.thermal:
            self._temperature_c = float(truth.temperature_c[-1, 0])
        packets = block.telemetry.housekeeping
        if len(packets):
            self._packet, self._magnetic_mode = packets[-1], magnetic_mode.last_mode(block)
        if latest := last_packet(block):
            packet, row = latest
            error = rotations.angle_apart(packet["attitude"], truth.inertial_to_body[row])
            self._attitude_error_deg = math.degrees(error)

    def still_running(self) -> list[Activity]:
        if self._packet is None:
            return []
        log, found = self.flight.log, []
        for running in log.sequences.values():
            end_us = max(running.start_us + running.steps[-1][1], self._now_us) + LOOK_AGAIN_US
            acts = any(step.definition.name not in _DOES_NOTHING for _, _, step in running.steps)
            found.append(Activity("A sequence", end_us, running.cause, must_be_flown=acts))
        if biased := self._switches.values["bias"] == "on":
            found += self._biased(self._packet["bgdt"])
        if self._switches.values["safe_hold"] == "off":
            found += self._turning(self._packet, biased)
        return found

    def _biased(self, bgdt: ArrayLike) -> list[Activity]:
        end_us = self.scenario.stop + round(self._bias_flown_s(bgdt) * 1e6)
        if self.scenario.end_state.bias == "on" or self._now_us >= end_us:
            return []
        return [Activity("", end_us, self.flight.log.last_cause(self._now_us, "BGDT"))]

    @property
    def _is_within_bound(self) -> bool:
        """Only the bound that the scenario sets excuses a turn from being flown to its end."""
        bound_us = self.scenario.stop + round(self.scenario.end_state.fly_on_s * 1e6)
        return self._now_us < bound_us - 2 * self.craft.tick_us

    def _bias_flown_s(self, bgdt: ArrayLike) -> float:
        """Where the attitude has a limit, a whole turn shows whether the bias reaches it."""
        craft, rate_rad_s = self.craft, float(np.linalg.norm(np.asarray(bgdt))) / _BGDT_PERIOD_S
        limited = craft.keep_out or craft.faces or craft.limits.sun_offpoint_deg is not None
        limited = limited or any(m.signal == "sun_angle_deg" for m in craft.monitors.values())
        if not limited or not rate_rad_s:
            return _BIAS_FLOWN_S
        allowed_s = self.scenario.end_state.fly_on_s - 2 * craft.tick_s
        return max(_BIAS_FLOWN_S, min(2 * math.pi / rate_rad_s, allowed_s))

    def _turning(self, packet: np.void, biased: bool) -> Iterator[Activity]:
        """The rate that a bias gives is no manoeuvre."""
        limits, profile = self.craft.limits, self.flight.profile
        soon_us, stop_us = self._now_us + LOOK_AGAIN_US, self.scenario.stop
        needed = self._is_within_bound
        end_us = max((part.rows.stop_us for part in profile), default=0)
        if packet["mode"] == _PROFILE_MODE and end_us > self._now_us + self.craft.tick_us:
            yield Activity(
                "The profile", end_us + LOOK_AGAIN_US, self.flight.profile_line(stop_us), needed
            )
            return
        rate_deg_s = 0.0 if biased else math.degrees(norm(packet["reference_rate_rad_s"]))
        # A profile that tracks a target until stop can only end while it turns.
        near_stop = abs(end_us - stop_us) <= 2 * self.craft.tick_us
        if near_stop and any(pointing.stop >= stop_us for pointing in self.scenario.attitudes):
            return
        step_deg_s = limits.acceleration_deg_s2 * limits.rate_step_s
        last_deg_s = math.degrees(norm(profile[-1].curve.rate(end_us))) if near_stop else 0.0
        if min(rate_deg_s, last_deg_s) > min(step_deg_s, _TURNING_SHARE * limits.slew_rate):
            what = f"The profile ends at {figure(last_deg_s, 3)} deg/s, so a turn"
            yield Activity(what, soon_us, self.flight.profile_line(stop_us), needed)
        elif packet["slewing"] or rate_deg_s > _TURNING_SHARE * limits.slew_rate:
            cause = self.flight.log.last_cause(self._now_us, *STEERING, "RESUME", "ENGINE")
            yield Activity("A manoeuvre", soon_us, cause, needed)

    def _finding(
        self, status: Literal["warn", "fail"], detail: str, cause: str | None
    ) -> Violation:
        return Violation(status, self.scenario.stop, self.scenario.stop, detail, cause=cause or "")

    def take_aftermath(
        self, at_stop: Sequence[Activity], at_end: Sequence[Activity], failures: Sequence[Violation]
    ) -> None:
        """What was running at `stop`, what was when the flight ended, and what failed between."""
        flown_s = max(self._now_us - self.scenario.last_tick_us, 0) / 1e6
        self._later = list(failures)
        if failures:
            return
        self._later += self.left
        for activity in at_end:
            detail = (
                f"{activity.what or 'The bias'} is still running {flown_s:.0f} s after stop, and "
                "what follows has not been judged. Move stop, raise end_state.fly_on_s, or give an "
                "orbit that lasts longer."
            )
            status: Literal["warn", "fail"] = "fail" if activity.must_be_flown else "warn"
            self._later.append(self._finding(status, detail, activity.cause))
        for activity in () if at_end else at_stop:
            if activity.what:
                detail = (
                    f"{activity.what} is still running at stop. Flown on for {flown_s:.0f} s, until "
                    "it has ended, it breaks no limit."
                )
                self._later.append(self._finding("warn", detail, activity.cause))

    def _of_the_switches(self) -> Iterator[Violation]:
        declared, values = self.scenario.end_state, self._switches.values
        wanted = {key: getattr(declared, key) for key in switches.SWITCHES}
        if declared.momentum_set_point_nms:
            wanted[_SET_POINT] = switches.vector_value(declared.momentum_set_point_nms)
        wanted |= {f"monitors.{name}": state for name, state in declared.monitors.items()}
        sequences = self.flight.log.sequences.values()
        to_come = {step.definition.name for running in sequences for _, _, step in running.steps}
        for key, usual in switches.at_boot(self.craft).items():
            switch, done = self._switches.describe(key), self._switches.cause(key, self.flight.log)
            if to_come.intersection(switch.commands):
                continue  # the flight ended first, which fails, and how it is left is not known
            words, cause = switch.words.format(values[key]), done.cause if done else None
            if wanted.get(key) is not None:
                if values[key] != wanted[key]:
                    detail = f"{words}, and end_state.{key} asks for {wanted[key]}."
                    yield self._finding("fail", detail, cause)
            elif values[key] != usual:
                if key == "instruments_percent" and values["safe_hold"] == "on":
                    continue  # that is part of safe hold
                inherited = values[key] == self._as_found[key] or (done and done.earlier)
                if inherited and key != "engine":
                    continue  # an earlier load's doing, and harmless in itself
                detail = f"{words}, {switch.outcome}." if switch.outcome else f"{words}."
                detail += f" If that is meant, set end_state.{key}."
                yield self._finding("fail" if key == "engine" else "warn", detail, cause)

    def _of_the_magnetic_mode(self) -> Iterator[Violation]:
        mode, wanted = self._magnetic_mode, self.scenario.end_state.magnetic_mode
        cause = self.flight.log.last_cause(self._now_us, *STEERING, "SAFE", "RESUME")
        if wanted and mode != wanted:
            detail = f"The magnetic mode is left {mode!r}, and end_state.magnetic_mode asks for {wanted!r}."
            yield self._finding("fail", detail, cause)
        elif not wanted and not self._packet_is("safe"):
            if harm := magnetic_mode.harm_of(mode, self.craft):
                detail = f'{harm} If that is meant, set end_state.magnetic_mode = "{mode}".'
                yield self._finding("warn", detail, cause)

    def _of_the_states(self) -> Iterator[Violation]:
        for name, wanted in self.scenario.end_state.states.items():
            value = self.states.values[name]
            if isinstance(value, str) or isinstance(wanted, str):
                is_met = value == wanted
            else:
                is_met = math.isclose(value, wanted, abs_tol=_ROUNDING)
            if not is_met:
                detail = f"{name} is left at {value!r}, and end_state.states asks for {wanted!r}."
                yield self._finding("fail", detail, self.states.causes.get(name))

    def _of_the_clock(self) -> Iterator[Violation]:
        """An error that the clock had anyway is not the product's doing."""
        moves = [done for done in self.flight.log.executed if done.name == "ADJUST_CLOCK"]
        moved_s = sum(done.arguments["offset_s"] for done in moves)
        wanted_s, ahead_s = self.scenario.end_state.clock_ahead_s, self._clock_ahead_s
        error_s = abs(ahead_s - (wanted_s or 0.0))
        if error_s < 1e-3 or (wanted_s is None and abs(moved_s) < 1e-6):
            return
        detail = (
            f"The clock is left {figure(abs(ahead_s), 6)} s {'fast' if ahead_s > 0 else 'slow'}"
        )
        if wanted_s is None:
            detail += ", so every later time tag runs at the wrong time."
            before_s = ahead_s - moved_s
            harms = error_s > _CLOCK_OUT_S and (error_s > abs(before_s) or ahead_s * before_s < 0)
        else:
            detail += f", and end_state.clock_ahead_s asks for {figure(wanted_s, 6)}."
            harms = True
        yield self._finding("fail" if harms else "warn", detail, moves[-1].cause if moves else None)

    def _of_the_estimate(self) -> Iterator[Violation]:
        cause = self.flight.log.last_cause(self._now_us, "SET_ATTITUDE")
        biased = self.flight.log.last_cause(self._now_us, "BGDT") and self._packet_is("gyro_only")
        if cause and not biased and self._attitude_error_deg > self.craft.control.gate_deg:
            error = figure(self._attitude_error_deg, 3)
            detail = f"The computer's attitude is left {error} deg from the true one."
            yield self._finding("fail", detail, cause)

    def _packet_is(self, flag: str) -> bool:
        return self._packet is not None and bool(self._packet[flag])

    def _departures(self) -> Iterator[tuple[Executed, str, Departure]]:
        """Each with the uplink of its table, and that table's name."""
        log, stated = self.flight.log, {table.name: table for table in self.flight.tables}
        inherited = self.flight.after.uplinked_tables if self.flight.after else {}

        def of(table: Table) -> list[Departure]:
            return departures(table, stated.get(table.name), self.scenario, self._temperature_c)

        for name, done in log.uplinked_tables.items():
            as_found = of(inherited[name]) if name in inherited else []
            for departure in of(log.tables[name]):
                if departure not in as_found:
                    yield done, name, departure

    def _of_the_tables(self) -> Iterator[Violation]:
        declared = self.scenario.end_state
        log = self.flight.log
        sent = {done.name.lower() for done in (*log.inherited, *log.executed)}
        for name in dict.fromkeys(key.partition(".")[0] for key in declared.tables):
            if f"{name} table" not in sent and name not in ("schedule", "profile"):
                detail = f"end_state.tables names {name.upper()}, and no such table is put to use."
                yield self._finding("warn", detail, None)
        for done, name, departure in self._departures():
            if not declared.allows(name, departure.field):
                key = f"{name}.{departure.field}" if departure.field else name
                detail = f'{departure.text} If that is meant, add "{key}" to end_state.tables.'
                yield self._finding(departure.status, detail, done.cause)

    def result(self) -> Result:
        if self._packet is None:
            return Result(self.name, "fail", detail="It saw no telemetry.")
        found = [*self._of_the_tables(), *self._of_the_switches(), *self._of_the_clock()]
        found += [*self._of_the_magnetic_mode(), *self._of_the_states()]
        found += [*self._of_the_estimate(), *self._later]
        declared = [
            f"As declared, {departure.text}"
            for _, name, departure in self._departures()
            if name == "LIMITS" and departure.status == "fail"
            if self.scenario.end_state.allows(name, departure.field)
        ]
        result = Result(self.name, "pass", len(found), unit="findings", detail=" ".join(declared))
        return result.with_violations(found)
