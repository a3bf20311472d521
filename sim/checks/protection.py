"""The spacecraft never has to protect itself."""

from dataclasses import replace

from pyfsw import Event
from sim.astro import time
from sim.checks.base import Check, Flight, Result
from sim.record import Block
from sim.trace import Plot

_PLANNED = 254
_SYMPTOMS = {
    "SAMPLE_STALE": "sends old samples",
    "SAMPLE_IMPOSSIBLE": "sends impossible samples",
    "SAMPLE_STUCK": "is stuck",
    "UNIT_DROPPED": "is dropped",
    "WHEEL_STRANDED": "has failed and cannot be spared",
    "ESTIMATE_RESET": "overrules the estimate",
}
_MOST_LINKS = 8


class SafeHold(Check):
    """Fails on an unplanned safe hold, and warns of any lesser response. `worst` counts the former.

    Its detail is the chain from fault to symptom to monitor to response.
    """

    name = "safe_hold"

    def __init__(self, flight: Flight) -> None:
        super().__init__(flight)
        self._chain: list[tuple[int, str]] = []
        self._result = Result(self.name, "pass", 0, 0, "times", 0)
        self._holds, self._heard = 0, False
        self._temperature = flight.trace()

    def applies(self) -> bool:
        return bool(self.craft.wheels or self.craft.monitors) or any(
            line.command == "SAFE" for line in self.flight.lines
        )

    def _link(self, event: Event) -> str | None:
        if event.name in _SYMPTOMS:
            return (
                f"{self.craft.sensor_numbers.get(event.detail, 'a sensor')} {_SYMPTOMS[event.name]}"
            )
        if event.name == "MONITOR_TRIPPED":
            monitors = dict(enumerate(self.craft.monitors.items()))
            if event.detail not in monitors:
                return f"monitor {event.detail} trips"
            name, monitor = monitors[event.detail]
            return f"monitor {name} trips on {monitor.signal}"
        if event.name == "SEQUENCE_COMMAND_RAN":
            return f"a sequence runs {event.command}"
        return "safe hold" if event.name == "SAFE_HOLD" and event.detail != _PLANNED else None

    def watch(self, block: Block) -> None:
        self._heard |= bool(len(block.telemetry.housekeeping))
        if self.craft.thermal:
            self._temperature.add(block.truth.time_us, block.truth.temperature_c[:, 0])
        faults = [(when, f"fault: {text}", None) for when, text in block.faults]
        links = [(e.time_us, link, e) for e in block.telemetry.events if (link := self._link(e))]
        for when, link, event in sorted([*faults, *links], key=lambda item: item[0]):
            if not self._holds and (
                len(self._chain) < _MOST_LINKS
                or not event
                or event.name in ("SAFE_HOLD", "MONITOR_TRIPPED")
            ):
                self._chain = [
                    *self._chain[:_MOST_LINKS],
                    *self._chain[_MOST_LINKS:][-2:],
                    (when, link),
                ]
            if event and event.name == "SAFE_HOLD":
                self._holds += 1
                self._result = self._result.also("fail", when, "")
            elif event and event.name != "SEQUENCE_COMMAND_RAN":
                self._result = self._result.also("warn", when, "")

    def result(self) -> Result:
        if not self._heard:
            return Result(self.name, "fail", detail="It saw no telemetry.")
        chain = " → ".join(f"{link} ({time.utc_text(when, 0)[11:]})" for when, link in self._chain)
        detail = f"{chain}." if self._result.status != "pass" else ""
        return replace(self._result, worst=self._holds, margin=-self._holds, detail=detail)

    def plots(self) -> list[Plot]:
        varies = self.craft.thermal and self._temperature.spread > 0.01
        return [Plot("The plate's temperature", "°C", [self._temperature])] if varies else []
