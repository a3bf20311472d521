"""Monitors whose signal is out of limits, and which have yet to trip."""

import math

import numpy as np

from pyfsw.dictionary import ROWS
from sim.astro import rotations, time
from sim.astro.arrays import angle_between, floats, norm
from sim.checks.base import Activity, Flight
from sim.checks.housekeeping import last_packet
from sim.checks.stopwatch import Stopwatch
from sim.formats.loads import table_rows
from sim.record import STEERING, Block
from sim.wording import figure

_LOOK_AGAIN_US = 10 * time.SECOND
_SPARE_S = 10.0  # for the sensors' periods


class Countdowns:
    """Telemetry does not say that a monitor is counting, so its signal is taken from the truth."""

    def __init__(self, flight: Flight) -> None:
        self._flight, self._craft = flight, flight.scenario.spacecraft
        self._signals: dict[str, float] = {}
        self._packet: np.void | None = None
        self.blind, self._now_us = Stopwatch(), flight.scenario.start
        self._noticed_us: dict[int, int] = {}
        """When each monitor was first found to be counting."""

    def watch(self, block: Block) -> None:
        """Takes each block in turn."""
        if "MONITORS" not in self._flight.log.tables:
            return
        truth, craft, signals = block.truth, self._craft, self._signals
        self._now_us = int(truth.time_us[-1])
        signals["sun_angle_deg"] = math.degrees(math.acos(np.clip(truth.sun_body[-1, 0], -1, 1)))
        signals["rate_deg_s"] = math.degrees(norm(truth.rate_body_rad_s[-1]))
        if craft.wheels:
            limits = [wheel.limit_nms for wheel in craft.wheels.values()]
            signals["wheel_percent"] = 100 * np.abs(truth.wheel_momentum_nms[-1] / limits).max()
        if craft.thermal:
            signals["temperature_c"] = float(truth.temperature_c[-1, 0])
        if latest := last_packet(block):
            packet, row = latest
            self._packet = packet
            signals["control_error_deg"] = math.degrees(norm(floats(packet["control_error_rad"])))
            signals.pop("sun_disagreement_deg", None)
            biased = packet["gyro_only"] and self._flight.log.last_cause(self._now_us, "BGDT")
            if packet["mode"] and truth.sunlight[row] > 0 and not biased:
                sun = rotations.unapply(truth.inertial_to_body[row], truth.sun_body[row])
                expected = rotations.apply(floats(packet["attitude"]), sun)
                apart = angle_between(expected, truth.sun_body[row])
                signals["sun_disagreement_deg"] = math.degrees(apart)
        if craft.trackers and self._packet is not None:
            lost = truth.blind.astype(np.int64) | int(self._packet["trackers_dropped"])
            age_s = self.blind.at_end(lost == (1 << len(craft.trackers)) - 1) * craft.tick_s
            signals["tracker_age_s"] = 0.0 if self._packet["gyro_only"] else age_s

    def still_running(self) -> list[Activity]:
        """One for each monitor that will act unless its signal comes back."""
        log, found = self._flight.log, list[Activity]()
        if self._packet is None:
            return found
        head, rows, _ = table_rows(log.tables["MONITORS"])
        idle = int(self._packet["monitors_tripped"] | self._packet["monitors_disabled"])
        for number, wire in enumerate(rows):
            row = {f.name: f.from_wire(wire[f.name]) for f in ROWS["MONITORS"].fields}
            value = self._signals.get(row["signal"])
            inside = value is None or row["below"] <= value <= row["above"]
            if inside or idle >> number & 1 or row["response"] == "event":
                self._noticed_us.pop(number, None)
                continue
            since_s = (self._now_us - self._noticed_us.setdefault(number, self._now_us)) / 1e6
            if since_s <= row["for_s"] + head["period_s"] + _SPARE_S:
                name = dict(enumerate(self._craft.monitors)).get(number, number)
                what = f"The count of monitor {name}, whose {row['signal']} is {figure(value)},"
                commands = ("INSTRUMENTS",) if row["signal"] == "temperature_c" else STEERING
                cause = log.last_cause(self._now_us, *commands, "MONITOR")
                found.append(Activity(what, self._now_us + _LOOK_AGAIN_US, cause))
        return found
