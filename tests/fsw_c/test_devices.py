"""A device follows from its line in fsw/devices.def, and leaves protocol 1 as it is."""

import inspect
import shutil
import struct
import subprocess

import numpy as np
import pytest
from support import ROOT

from pyfsw import FlightComputer
from pyfsw._native import ffi, lib
from pyfsw.devices import SENSORS
from pyfsw.fuzz import presets
from pyfsw.fuzz.presets import SOUND_SAMPLES
from pyfsw.samples import as_arguments

SENSOR = 'FSW_SENSOR(TRIAL, trial, {}, SCALAR, 9.0, "trial", "trial", "trial", "", "0", "")\n'
ACTUATOR = 'FSW_ACTUATOR(trial, REAL, "")\n'
ECHO = """
#include <stdio.h>
#include <string.h>
#include "io_wire.h"
int main(int count, char **words) {
    uint8_t bytes[FSW_IO_WIRE_BYTES];
    fsw_sensors s;
    fsw_actuators a;
    memset(&s, 1, sizeof s);
    memset(&a, 1, sizeof a);
    size_t size = fread(bytes, 1, sizeof bytes, stdin);
    const bool is_s = words[count - 1][0] == 's';
    if (!(is_s ? fsw_get_sensors(&s, bytes, size) : fsw_get_actuators(&a, bytes, size))) return 1;
    fprintf(stderr, "%g", is_s ? s.trial.value : a.trial);
    size = is_s ? fsw_put_sensors(&s, bytes) : fsw_put_actuators(&a, bytes);
    return fwrite(bytes, 1, size, stdout) != size;
}
"""
FIXED = {"s": bytes(826), "a": bytes(171)}


def headers_with(folder, lines):
    shutil.copytree(ROOT / "fsw_c/include", folder / "include")
    with (folder / "include/fsw/devices.def").open("a") as file:
        file.write(lines)
    return ["cc", "-std=c99", "-I", folder / "include", "-I", ROOT / "fsw_c/host"]


@pytest.fixture(scope="module")
def echo(tmp_path_factory):
    """Reads a frame and writes it again, in a build with one more sensor and one more actuator."""
    folder = tmp_path_factory.mktemp("devices")
    (folder / "echo.c").write_text(ECHO)
    sources = [
        ROOT / "fsw_c" / f for f in ("host/io_wire.c", "src/base/walker.c", "src/base/wire.c")
    ]
    compiler = headers_with(folder, SENSOR.format(15) + ACTUATOR)
    subprocess.run([*compiler, folder / "echo.c", *sources, "-o", folder / "echo"], check=True)
    return lambda kind, frame: subprocess.run(
        [folder / "echo", kind], input=frame, capture_output=True
    )


@pytest.mark.parametrize("kind", FIXED)
def test_frames_without_the_new_device_keep_their_bytes(echo, kind):
    done = echo(kind, FIXED[kind])
    assert (done.returncode, done.stdout, done.stderr) == (0, FIXED[kind], b"0")


@pytest.mark.parametrize("kind", FIXED)
def test_a_new_device_is_a_tagged_record_that_a_build_without_it_refuses(echo, kind):
    place = len(ffi.typeof("fsw_actuators").fields)
    record = (
        struct.pack(">B?qd", 15, True, 7, 2.5) if kind == "s" else struct.pack(">Bd", place, 2.5)
    )
    frame = FIXED[kind] + record
    done = echo(kind, frame)
    assert (done.returncode, done.stdout, done.stderr) == (0, frame, b"2.5")
    for wrong in (frame[:-1], frame + record, FIXED[kind] + b"\xff" + record[1:]):
        assert echo(kind, wrong).returncode == 1
    name = "sensors" if kind == "s" else "actuators"
    assert not getattr(lib, f"fsw_get_{name}")(ffi.new(f"fsw_{name} *"), frame, len(frame))


@pytest.mark.parametrize(("number", "builds"), [(15, True), (7, False), (11, False), (32, False)])
def test_a_sensor_needs_a_number_of_its_own(tmp_path, number, builds):
    source = ROOT / "fsw_c/src/sensing/screening.c"
    command = [*headers_with(tmp_path, SENSOR.format(number)), "-fsyntax-only", source]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert said == "" if builds else "needs_its_own_number" in said


@pytest.mark.parametrize("sensor", SENSORS, ids=lambda sensor: sensor.argument)
def test_each_argument_of_step_reaches_its_own_sample(sensor):
    assert sensor.argument in inspect.signature(FlightComputer.step).parameters
    computer, given = FlightComputer(), SOUND_SAMPLES[sensor.argument]
    computer.step(**{sensor.argument: given})
    units = {s.key: len(given) if s is sensor else 0 for s in SENSORS if s.most}
    found = as_arguments(computer._sensors, units)
    assert np.array(found.pop(sensor.argument)) == pytest.approx(np.array(given))
    assert not any(found.values())


def sample_events(computer):
    return [(e.name, e.detail) for e in computer.telemetry().events if e.name.startswith("SAMPLE_")]


def configured():
    computer = FlightComputer(2.0, presets.START_US)
    for table in presets.tables():
        computer.load(table)
    return computer


def test_sensors_that_fail_together_are_reported_once_each_in_the_released_order():
    computer = configured()
    for _ in range(2):
        computer.step(**SOUND_SAMPLES, age_us=10**7)
    found = [event for event in sample_events(computer) if event[1] not in (13, 14, 15)]
    order = [5, 6, 24, 25, 26, 3, 7, 12, 4, 0, 1, 2, 8, 9, 16, 17, 18, 19]
    assert found == [("SAMPLE_STALE", number) for number in order]


def test_a_gyro_that_repeats_itself_for_20_s_is_stuck():
    computer = configured()
    for _ in range(11):
        computer.step([1e-4, 0, 0])
    assert sample_events(computer) == []
    computer.step([1e-4, 0, 0])
    assert sample_events(computer) == [("SAMPLE_STUCK", 0)]
