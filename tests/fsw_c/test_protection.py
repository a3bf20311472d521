"""Monitors, sequences, safe hold and the clock, on the computer alone."""

import math

import pytest
from support import computer, event_names

from pyfsw import FlightComputer, Refused, StoredCommand, Table
from pyfsw import commands as c
from pyfsw.dictionary import ROWS
from sim.spec.protection import Signal


def monitor(signal="temperature_c", below=-1e9, above=30, for_s=0, response="event", sequence=0):
    return locals()


def watching(*rows, fc=None):
    fc = fc or FlightComputer(1.0, 10**9)
    fc.load(Table.of("MONITORS", rows, period_s=0))
    fc.drain()
    return fc


def trips(fc, temperatures):
    found = []
    for tick, temperature in enumerate(temperatures):
        fc.step(temperature_c=temperature)
        found += [(tick, e.detail) for e in fc.telemetry().events if e.name == "MONITOR_TRIPPED"]
    return found


def test_the_spacecraft_file_and_the_core_agree_on_the_signals():
    assert Signal.__args__ == ROWS["MONITORS"].fields[0].choices


def test_persistence_and_rearming():
    temperatures = [31, 31, 20, 31, 31, 31, 31, 20, -6, -6, -6]
    assert trips(watching(monitor(below=-5, for_s=2)), temperatures) == [(5, 0), (10, 0)]


@pytest.mark.parametrize(("bad", "tick"), [(math.nan, 1), (None, 5)])
def test_an_invalid_or_missing_sample_is_a_violation(bad, tick):
    assert trips(watching(monitor()), [20] + [bad] * 9) == [(tick, 0)]


def test_disabling_one_monitor_leaves_the_next_one_working():
    fc = watching(monitor(), monitor(), monitor())
    fc.send(c.Monitor(1, "off"))
    assert trips(fc, [40]) == [(0, 0), (0, 2)]
    fc.send(c.Monitor(1, "on"))
    assert trips(fc, [40]) == [(0, 1)]
    with pytest.raises(Refused, match="NO_SUCH_ROW"):
        fc.send(c.Monitor(3, "on"))


@pytest.mark.parametrize(
    ("signal", "good", "bad"),
    [
        ("sun_angle_deg", {"coarse_sun": [1, 0, 0]}, {"coarse_sun": [0, 1, 0]}),
        ("sun_angle_deg", {}, {"coarse_sun": [math.nan, 1, 0]}),
        ("sun_disagreement_deg", {}, {"coarse_sun": [0, 1, 0]}),
        ("rate_deg_s", {}, {"gyro_rad_s": [0, 0.1, 0]}),
        ("rate_deg_s", {}, {"gyro_rad_s": None}),
        ("control_error_deg", {}, {"gyro_rad_s": [0, 0.5, 0]}),
        ("wheel_percent", {"wheel_speeds_rad_s": [0, 0, 9]}, {"wheel_speeds_rad_s": [0, 0, -30]}),
        ("wheel_percent", {"wheel_speeds_rad_s": [0, 0, 9]}, {}),
        ("tracker_age_s", {"trackers": [[0, 0, 0, 1]]}, {}),
        ("articulation_error_deg", {"articulation_rad": [0, 0.01]}, {"articulation_rad": [0.1, 0]}),
        ("articulation_error_deg", {"articulation_rad": [0, 0]}, {}),
    ],
)
def test_each_signal(signal, good, bad):
    fc = watching(monitor(signal, above=2), fc=computer())
    for samples, tripped in ((good, False), (bad, True)):
        for _ in range(30):
            fc.step(**{"gyro_rad_s": [0, 0, 0]} | samples)
        assert ("MONITOR_TRIPPED" in event_names(fc)) == tripped


def test_a_monitor_runs_its_sequence_at_its_delays():
    fc = watching(monitor(response="sequence", sequence=1))
    fc.load(
        Table.sequences(
            [
                [(0, c.Instruments(1))],
                [(2, c.Instruments(20)), (0, c.Instruments(50)), (3, c.Hold())],
            ]
        )
    )
    powers = [fc.step(temperature_c=t).instruments_percent for t in (0, 40, 40, 40, 40, 40)]
    assert powers == [100, 50, 50, 20, 20, 20]
    assert event_names(fc)[-1] == "NO_ATTITUDE"


def test_a_monitor_whose_sequence_is_missing_enters_safe_hold():
    fc = watching(monitor(response="sequence", sequence=5))
    fc.step(temperature_c=40)
    assert event_names(fc) == ["MONITOR_TRIPPED", "SAFE_HOLD"]


ORDERED = Table.sequences([[(1, c.Noop()), (2, c.Noop())], [(0, c.Noop())]]).image


@pytest.mark.parametrize(
    "table",
    [
        Table.sequences([[(0, c.Sequence(0))]]),
        Table.sequences([[(0, c.ScheduleClear())]]),
        Table("SEQUENCES", ORDERED[:-1] + b"\xee"),
        Table("SEQUENCES", ORDERED[:4] + ORDERED[14:24] + ORDERED[4:14] + ORDERED[24:]),
        Table("SEQUENCES", ORDERED[:4] + ORDERED[24:] + ORDERED[4:24]),
        Table.of("MONITORS", [monitor(below=31), monitor()], period_s=1),
        Table.of("MONITORS", [monitor()] * 17, period_s=1),
    ],
)
def test_invalid_tables(table):
    with pytest.raises(Refused, match="TABLE_INVALID"):
        FlightComputer().load(table)


def test_safe_hold_stops_everything_until_resume():
    fc = computer()
    fc.load(Table.of("CAMERAS", [{"exposure_s": 99, "assembly": 0}], pause_s=0))
    fc.load(Table.of("MIRROR", regard_rad=1, rate_rad_s=1, gate_rad=0.1, lost_s=1))
    fc.load(Table.sequences([[(1, c.Instruments(70))]]))
    fc.schedule([StoredCommand(10**6, c.Noop())])
    for command in (c.Shutter(0), c.Door("open"), c.Bgdt(1e-5, 0, 0), c.Sequence(0)):
        fc.send(command)
    assert fc.step([0, 0, 0], sun_clear=[True]).shutters
    fc.send(c.Safe())
    fc.send(c.Safe())
    for _ in range(40):
        out = fc.step([0, 0, 0], sun_clear=[True])
        assert (out.shutters, out.door, out.instruments_percent) == (0, "closed", 0)
    last = fc.telemetry().housekeeping[-1]
    assert (last["safe"], last["commands_pending"], last["stored_run"], last["bgdt"].any()) == (
        1,
        0,
        0,
        False,
    )
    for command in (
        c.Shutter(0),
        c.Sun(),
        c.Instruments(1),
        c.Engine("on"),
        c.Door("open"),
    ):
        with pytest.raises(Refused, match="IN_SAFE_HOLD"):
            fc.send(command)
    fc.send(c.Resume())
    fc.send(c.Sun())
    with pytest.raises(Refused, match="NOT_IN_SAFE_HOLD"):
        fc.send(c.Resume())


def test_setting_the_clock_back_does_not_lengthen_an_exposure_or_replay_a_command():
    fc = FlightComputer(1.0, 10**9)
    fc.load(Table.of("CAMERAS", [{"exposure_s": 3, "assembly": 0}], pause_s=0))
    fc.schedule([StoredCommand(10**9, c.Shutter(0))])
    fc.step(sun_clear=[True])
    fc.send(c.AdjustClock(-5))
    assert [fc.step(sun_clear=[True]).shutters for _ in range(9)] == [1, 1] + [0] * 7
    for computer_, offset in ((FlightComputer(), -1), (FlightComputer(time_us=9 * 10**15), 1)):
        with pytest.raises(Refused, match="OUT_OF_RANGE"):
            computer_.send(c.AdjustClock(offset))
