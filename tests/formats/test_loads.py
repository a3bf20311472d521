"""A binary load is judged as the products that it was made from, and a damaged one never flies."""

import numpy as np
import pytest
from support import aem, bgdt, failed, off_sun, slew, smart1, smm, timeline

import sim
from pyfsw import StoredCommand, Table, ccsds, tuning
from pyfsw.commands import ScheduleClear, Shutter, Slew, TableActivate, TableLoad
from sim.astro import rotations
from sim.formats.products import Product
from sim.job import Job


def binary(*commands, first=0):
    return Product("l.bin", b"".join(c.packet(n) for n, c in enumerate(commands, first)))


def compiled(scenario, *products):
    return Product("l.bin", Job(scenario, products).load.packets())


def schedule(scenario, *rows):
    stored = (StoredCommand(scenario.start + s * 10**6, command, 77) for s, command in rows)
    return Table.schedule(stored).commands()


def swing(scenario, first_s=0, last_s=900, y_deg=0):
    seconds = np.arange(first_s, last_s + 1, 2)
    return seconds, off_sun(scenario, 3 - 3 * np.cos(seconds * np.pi / 450), y_deg)


def test_a_timelines_load_gives_the_same_bytes_and_verdict():
    scenario = smm()
    source = timeline(scenario, slew(10, "y", 2), bgdt(300, x=0.02))
    load = compiled(scenario, source)
    assert compiled(scenario, load).data == load.data
    ours, theirs = sim.check(scenario, [load]), sim.check(scenario, [source])
    assert [(c.name, c.status, c.worst) for c in ours.checks] == [
        (c.name, c.status, c.worst) for c in theirs.checks
    ]
    assert ours["rate"].status == "fail"
    assert ours["rate"].cause == "l.bin, line 3: BGDT"


def test_a_profiles_load_passes_and_is_the_same_curve():
    scenario = smart1(900)
    seconds, attitudes = swing(scenario)
    load = compiled(scenario, aem(scenario, (seconds, attitudes)))
    (part,) = Job(scenario, [load]).load.profile
    apart = rotations.angle_apart(part.curve.attitude(scenario.start + seconds * 10**6), attitudes)
    assert np.degrees(apart.max()) <= scenario.spacecraft.limits.profile_fit_deg
    verdict = sim.check(scenario, [load])
    assert verdict.passed, verdict
    assert verdict["following"].status == verdict["continuity"].status == "pass"


@pytest.mark.parametrize(("resume_s", "y_deg", "words"), [(460, 0, "gap"), (450, 0.5, "steps")])
def test_a_break_in_a_profile_is_still_found_in_its_load(resume_s, y_deg, words):
    scenario = smart1(900)
    source = aem(scenario, swing(scenario, 0, 450), swing(scenario, resume_s, 900, y_deg))
    result = sim.check(scenario, [compiled(scenario, source)])["continuity"]
    assert result.status == "fail"
    assert words in result.detail


def test_no_cut_flip_or_shuffle_of_a_load_passes():
    scenario = smart1(900)
    whole = compiled(scenario, aem(scenario, swing(scenario))).data
    packets = [packet for _, packet in ccsds.split(whole)]
    ends = np.cumsum([len(packet) for packet in packets]).tolist()
    damaged = [whole[:end] for end in [1, 5, 9, *ends[:-1], len(whole) - 1]]
    for n in range(len(packets)):
        damaged.append(b"".join(packets[:n] + packets[n + 1 :]))
        damaged.append(b"".join(packets[: n + 1] + packets[n:]))
        damaged.append(b"".join([*packets[n + 1 :], *packets[:n], packets[n - 1]]))
    for at in range(0, len(whole), 7):
        damaged.append(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
    flown = []
    for data in damaged:
        try:
            flown.append(sim.check(scenario, [Product("l.bin", data)]))
        except sim.InputError as error:
            assert str(error).startswith("l.bin")  # noqa: PT017
    assert {"following" in failed(verdict) for verdict in flown} == {True}


def test_a_command_with_no_time_runs_at_the_start():
    verdict = sim.check(smm(3000), [binary(Slew("y", 70))])
    assert verdict["sun_offpoint"].status == "fail"
    assert verdict["sun_offpoint"].cause == "l.bin, line 1: SLEW"


def test_the_order_of_a_load_is_kept():
    scenario = smm()
    stored = schedule(scenario, (10, Slew("y", 1)))
    assert sim.check(scenario, [binary(ScheduleClear(), *stored)]).passed
    verdict = sim.check(scenario, [binary(*stored, ScheduleClear())])
    assert verdict["commands"].detail == "It never ran: l.bin, line 3: SCHEDULE_CLEAR discarded it."


@pytest.mark.parametrize("command", [Slew("y", float("nan")), Slew(7, 1), Shutter(0)])
def test_what_the_computer_refuses_fails(command):
    scenario = smm()
    assert "commands" in failed(sim.check(scenario, [binary(*schedule(scenario, (10, command)))]))


def test_a_late_first_count_and_a_replaced_table_are_in_the_verdict():
    load = binary(*tuning.limits_table(0.01, 0.001).commands(), first=16383)
    verdict = sim.check(smm(10), [load])
    assert "number 16383" in verdict["inputs"].detail
    assert "LIMITS.rate_rad_s is 0.01, and the spacecraft's file" in verdict["end_state"].detail


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        ([TableActivate(2)], "before its table"),
        ([TableLoad(99, 0, b"x")], "table 99"),
        ([TableLoad(2, 0, b"x"), TableLoad(3, 0, b"x")], "interrupts"),
        ([TableLoad(2, 4, b"x")], "does not follow"),
        (Table("LIMITS", bytes(49)).commands(), "49 bytes"),
        (Table("PROFILE", bytes(4)).commands(), "segments are missing"),
        (Table.schedule([StoredCommand(-1, Slew("x", 1))]).commands(), "time_us is outside"),
        (Table.schedule([StoredCommand(1, ScheduleClear())]).commands(), "cannot be stored"),
    ],
)
def test_a_malformed_table_is_named(commands, words):
    with pytest.raises(sim.InputError, match=words):
        Job(smm(), [binary(*commands)])


def test_a_load_goes_alone():
    scenario = smm()
    with pytest.raises(sim.InputError, match="Give it alone"):
        Job(scenario, [timeline(scenario, slew(1, "x", 1)), binary(Slew("x", 1))])
