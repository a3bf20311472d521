"""Streams a run into its files: the true attitude, the history and the telemetry."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from sim.astro import time
from sim.astro.arrays import Floats, distinct
from sim.formats.ccsds import AEM_SEGMENT_END, aem_rows, aem_segment_start, kvn_header
from sim.formats.history import HistoryWriter
from sim.record import Block, Truth
from sim.spec.scenario import Scenario

FILES = ("truth.aem", "history.npz", "telemetry.bin")

_HISTORY_STEP_US = 4_096_000
_AEM_STEP_US = 10 * time.SECOND
_LONG_AEM_STEP_US = 60 * time.SECOND  # in a run of more than a day
_UNITS = {
    "time_us": "TAI microseconds since 1958-01-01",
    "inertial_to_body": "quaternion, scalar last",
    "rate_body_rad_s": "rad/s",
    "sun_body": "unit vector",
    "sunlight": "fraction",
    "blind": "a bit per tracker",
    "wheel_momentum_nms": "N m s",
    "wheel_torque_nm": "N m",
    "firing": "1 or 0",
    "articulation_rad": "rad",
    "array_angle_rad": "rad",
    "shutters": "a bit per camera",
    "inhibited": "a bit per camera",
    "door": "0 closed, 1 open, 2 mirror",
    "camera_axes": "three unit vectors",
    "temperature_c": "deg C",
}
_DERIVED_UNITS = {"battery_percent": "% of battery_wh"}


class Recorder:
    def __init__(self, scenario: Scenario, folder: Path, files: ExitStack) -> None:
        """The files are complete once every block is written and `files` is closed."""
        self._scenario, self._files = scenario, files
        tick_us = scenario.spacecraft.tick_us
        is_long = scenario.stop - scenario.start > time.DAY
        self._aem_ticks = (_LONG_AEM_STEP_US if is_long else _AEM_STEP_US) // tick_us
        self._history_ticks = _HISTORY_STEP_US // tick_us
        self._aem, self._history_file, self._telemetry = (
            files.enter_context((folder / name).open("wb")) for name in FILES
        )
        self._history: HistoryWriter | None = None
        self._spool = files.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
        self._aem.write(kvn_header().encode())
        self._segment_at = self._aem.tell()
        self._start_segment(scenario.last_tick_us)

    def _start_segment(self, stop_us: int) -> None:
        name, start_us = self._scenario.spacecraft.name, self._scenario.start
        centre = self._scenario.observer(start_us).first_centre
        self._aem.write(aem_segment_start(name, start_us, stop_us, centre=centre).encode())

    def watch(self, block: Block, derived: Mapping[str, Floats]) -> None:
        """`derived` are further columns for the history, with a row for each tick."""
        ticks_before = (block.truth.first_us - self._scenario.start) // block.truth.tick_us
        truth = replace(block.truth, first_tick=ticks_before)  # a chain counts from its first run
        self._telemetry.write(block.downlink)
        self._write_attitude(
            truth, truth.first_tick + len(truth) == self._scenario.ticks or block.tumbled
        )
        self._write_history(truth, derived)
        if block.tumbled:  # the segment stops early; its heading is of the same length
            self._aem.seek(self._segment_at)
            self._start_segment(truth.first_us + (len(truth) - 1) * truth.tick_us)

    def _write_attitude(self, truth: Truth, ends: bool) -> None:
        rows = np.arange(*truth.every(self._aem_ticks).indices(len(truth)))
        if ends and len(truth):
            rows = distinct(np.append(rows, len(truth) - 1))
        self._aem.write(aem_rows(truth.time_us[rows], truth.inertial_to_body[rows]).encode())
        if ends:
            self._aem.write(AEM_SEGMENT_END.encode())

    def _write_history(self, truth: Truth, derived: Mapping[str, Floats]) -> None:
        chosen = truth.every(self._history_ticks)
        columns = {name: getattr(truth, name)[chosen] for name in _UNITS}
        columns |= {name: column[chosen] for name, column in derived.items()}
        columns = {name: column for name, column in columns.items() if 0 not in column.shape[1:]}
        if not self._history:
            dtype = np.dtype([(name, c.dtype, c.shape[1:]) for name, c in columns.items()])
            units = {name: (_UNITS | _DERIVED_UNITS)[name] for name in columns}
            self._history = HistoryWriter(self._history_file, self._spool, dtype, units)
            self._files.callback(self._history.close)
        rows = np.empty(len(columns["time_us"]), self._history.dtype)
        for name, column in columns.items():
            rows[name] = column
        self._history.write(rows)
