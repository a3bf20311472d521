"""Stored commands."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import computer, event_names

from pyfsw import FlightComputer, Refused, StoredCommand, Table
from pyfsw.commands import (
    AdjustClock,
    Noop,
    Report,
    ScheduleClear,
    Sequence,
    Slew,
    Sun,
    TableActivate,
)

TICK = 128_000


def ran(fc, ticks):
    events = []
    for _ in range(ticks):
        fc.step()
        events += fc.telemetry().events
    return [(event.time_us, event.id) for event in events if event.name == "STORED_COMMAND_RAN"]


def pending(fc):
    fc.send(Report())
    return fc.telemetry().housekeeping["commands_pending"][-1]


@given(st.lists(st.lists(st.integers(0, 8).map(lambda n: n * TICK // 2), max_size=6), max_size=4))
def test_loads_merge_by_time_with_ties_in_load_order(loads):
    fc, expected = FlightComputer(), []
    for tags in loads:
        stored = [StoredCommand(tag, Noop(), len(expected) + i) for i, tag in enumerate(tags)]
        fc.schedule(stored)
        expected += stored
    expected.sort(key=lambda stored: stored.time_us)
    assert ran(fc, 6) == [(-(-s.time_us // TICK) * TICK, s.id) for s in expected]


def test_a_thousand_commands_gather_no_delay():
    fc, tags = FlightComputer(), np.arange(1000) * 300_007
    fc.schedule(StoredCommand(int(tag), Noop(), i) for i, tag in enumerate(tags))
    late = np.array([time_us for time_us, _ in ran(fc, 2400)]) - tags
    assert late.min() >= 0
    assert late.max() < TICK


def test_a_past_tag_refuses_the_whole_load_and_names_itself():
    fc = FlightComputer(time_us=10**9)
    with pytest.raises(Refused, match="SCHEDULE_LATE"):
        fc.schedule([StoredCommand(10**9 + 5, Noop(), 1), StoredCommand(10**9 - 1, Noop(), 7)])
    assert fc.telemetry().events[-1].detail == 7
    assert pending(fc) == 0


@pytest.mark.parametrize("bad", [Slew("x", 999), TableActivate(2), ScheduleClear()])
def test_one_bad_command_refuses_the_whole_load(bad):
    fc = FlightComputer()
    with pytest.raises(Refused, match="TABLE_INVALID"):
        fc.schedule([StoredCommand(0, Noop()), StoredCommand(1, bad)])
    assert ran(fc, 3) == []


def test_a_damaged_image_is_invalid():
    image = Table.schedule([StoredCommand(5, Noop()), StoredCommand(9, Noop())]).image
    swapped = image[:4] + image[17:] + image[4:17]
    for damaged in (swapped, image + b"\0", image[:-1], image[:-1] + b"\xee"):
        with pytest.raises(Refused, match="TABLE_INVALID"):
            FlightComputer().load(Table("SCHEDULE", damaged))


def test_a_full_schedule_refuses_more_until_it_is_cleared():
    fc = FlightComputer()
    fc.schedule([StoredCommand(10**9, Noop())] * 8192)
    with pytest.raises(Refused, match="SCHEDULE_FULL"):
        fc.schedule([StoredCommand(10**9, Noop())])
    assert fc.telemetry().events[-1].detail == 8192
    assert pending(fc) == 8192
    fc.send(ScheduleClear())
    assert pending(fc) == 0


def test_a_stored_command_may_be_refused_when_its_time_comes():
    fc = computer()
    fc.schedule([StoredCommand(0, Slew("x", 30), 1), StoredCommand(TICK, Slew("y", 30), 2)])
    for _ in range(2):
        fc.step([0, 0, 0])
    refusal = fc.telemetry().events[-1]
    assert (refusal.name, refusal.command, refusal.stored, refusal.id) == (
        "SLEW_RUNNING",
        "SLEW",
        True,
        2,
    )
    assert event_names(fc) == []


def turns(fc, ticks):
    """Of each command that ran: its tick, its id or its sequence, and its reported delay."""
    found = []
    for tick in range(ticks):
        fc.step()
        for event in fc.telemetry().events:
            if event.name == "COMMAND_DELAYED":
                found[-1] = (*found[-1][:2], event.detail)
            elif event.name.endswith("COMMAND_RAN"):
                found.append((tick, event.id if event.stored else f"sequence {event.detail}", 0))
    return found


@pytest.mark.parametrize(("command", "each_tick"), [(Noop(), 14), (Sun(), 7), (Report(), 3)])
def test_commands_beyond_a_ticks_bound_wait_in_order_and_say_so(command, each_tick):
    fc = computer()
    fc.schedule([StoredCommand(0, command, n) for n in range(40)])
    fc.schedule([StoredCommand(15 * TICK, command, 40)])
    waiting = [(n // each_tick, n, n // each_tick) for n in range(40)]
    assert turns(fc, 16) == [*waiting, (15, 40, 0)]


def crowded():
    """Sequence 1 runs from tick 0, and a stored command starts sequence 0 on tick 1."""
    fc = FlightComputer()
    fc.load(Table.sequences([[(0, Noop()), (0.2, Noop())], [(0, Noop())] * 20 + [(0.1, Noop())]]))
    fc.send(Sequence(1))
    tags = [0] * 30 + [TICK] * 30 + [2 * TICK, 3 * TICK]
    fc.schedule(StoredCommand(t, Sequence(0) if n == 35 else Noop(), n) for n, t in enumerate(tags))
    return fc


def test_sequences_and_the_schedule_share_the_bound_and_keep_their_order():
    due_by_tick = [
        [*["sequence 1"] * 20, *range(30)],
        ["sequence 1", *range(30, 60)],
        ["sequence 0", 60],
        ["sequence 0", 61],
    ]
    due = [(tick, name) for tick, names in enumerate(due_by_tick) for name in names]
    expected = [(n // 14, name, n // 14 - tick) for n, (tick, name) in enumerate(due)]
    assert turns(crowded(), 8) == expected


def test_a_backlog_goes_through_a_snapshot():
    original, restored = crowded(), FlightComputer()
    turns(original, 4)
    restored.restore(original.save())
    assert turns(restored, 4) == turns(original, 4) != []


def test_a_tag_that_the_clock_jumps_over_has_not_waited():
    fc = FlightComputer()
    fc.schedule([StoredCommand(TICK, Noop(), n) for n in range(15)])
    fc.send(AdjustClock(60))
    assert turns(fc, 2)[-2:] == [(0, 13, 0), (1, 14, 1)]


def test_a_table_with_too_many_rows_is_told_the_capacity():
    sun = [{"sun": [1, 0, 0]}]
    for rows, detail in ((2049, 2048), (3, 0)):
        fc = FlightComputer()
        with pytest.raises(Refused, match="TABLE_INVALID"):
            fc.load(Table.of("EPHEMERIS", sun * rows, start_us=0, step_s=1, pole=[0, 0, 1]))
        assert fc.telemetry().events[-1].detail == detail
