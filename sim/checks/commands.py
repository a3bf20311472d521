"""Every command is accepted, and runs."""

from pyfsw import Event
from pyfsw.dictionary import ROWS
from sim.astro import time
from sim.checks.base import Check, Flight, Result
from sim.record import Block


class Commands(Check):
    name = "commands"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._waiting = dict(enumerate(flight.lines))
        self._refusals = 0
        self._first_refusal: Event | None = None
        self._link_fault: Event | None = None
        self._last_packet: dict[str, float] | None = None

    def watch(self, block: Block) -> None:
        for event in block.telemetry.events:
            if event.stored:
                self._waiting.pop(event.id, None)
            if event.name == "SEQUENCE_GAP" or (
                event.name == "PACKET_REPEATED" and not self._link_fault
            ):
                self._link_fault = event
            elif event.name == "PACKET_REPEATED":
                continue
            elif event.severity == "refusal":
                self._refusals += event.stored or not self._first_refusal
                self._first_refusal = self._first_refusal or event
        if len(packets := block.telemetry.housekeeping):
            last = packets[-1]
            self._last_packet = {
                key: float(abs(last[key]).max())
                for key in ("slewing", "bgdt", "safe", "packets_lost")
            }

    def _failure(self, time_us: int, line_id: int | None, detail: str) -> Result:
        lines, count = self.flight.lines, self._refusals + len(self._waiting)
        cause = str(lines[line_id]) if line_id is not None and line_id < len(lines) else None
        return Result(self.name, "fail", count, 0, "commands", -count, time_us, cause, detail)

    def _refused(self, event: Event) -> Result:
        if event.name == "SCHEDULE_LATE":
            detail = (
                "Its time had passed when the load arrived, so the computer refused the whole load."
            )
            return self._failure(event.time_us, event.detail, detail)
        detail = (
            f"The computer refused {event.command or 'a packet'} with {event.name}. {event.text}"
        )
        if not event.stored and len(self.flight.lines) > (most := ROWS["SCHEDULE"].most_rows):
            detail += f" It stores at most {most} commands."
        elif event.name in ("TABLE_TOO_LARGE", "TABLE_INVALID") and self.flight.profile:
            detail += f" It stores at most {ROWS['PROFILE'].most_rows} segments of profile."
        return self._failure(event.time_us, event.id if event.stored else None, detail)

    def result(self) -> Result:
        if self._first_refusal:
            return self._refused(self._first_refusal)
        if not self._last_packet:
            return Result(self.name, "fail", detail="It saw no telemetry.")
        if self._waiting:
            line_id, line = min(self._waiting.items(), key=lambda item: item[1].time_us)
            detail = "It never ran."
            if line.time_us > self.scenario.last_tick_us:
                detail = (
                    f"It never ran: the scenario stops at {time.utc_text(self.scenario.stop, 0)}."
                )
            return self._failure(line.time_us, line_id, detail)
        if (fault := self._link_fault) and fault.name == "SEQUENCE_GAP":
            return self._failure(
                fault.time_us, None, f"{fault.detail} packet(s) never reached the computer."
            )
        if self._last_packet["packets_lost"]:
            detail = "Telemetry overflowed on board, so a refusal may have been lost."
            return self._failure(self.scenario.stop, None, detail)
        for key, what in (
            ("slewing", "A manoeuvre is still running"),
            ("bgdt", "BGDT is not zero"),
            ("safe", "The computer is in safe hold"),
        ):
            if self._last_packet[key]:
                detail = f"{what} when the scenario stops. What follows has not been judged."
                return Result(
                    self.name, "warn", 0, 0, "commands", 0, self.scenario.stop, None, detail
                )
        result = Result(self.name, "pass", 0, 0, "commands", 0)
        if fault:
            return result.also(
                "warn", fault.time_us, "A packet arrived twice; the repeat was ignored."
            )
        for part in self.flight.profile:
            if (
                part.rows.start_us < self.scenario.start
                or part.rows.stop_us > self.scenario.last_tick_us
            ):
                when = (
                    self.scenario.start
                    if part.rows.start_us < self.scenario.start
                    else self.scenario.stop
                )
                return result.also(
                    "warn",
                    when,
                    "Part of the profile lies outside the scenario, and was not flown.",
                )
        return result
