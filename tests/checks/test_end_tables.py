"""Tables that a product leaves on board, against the spacecraft's file."""

import math

import numpy as np
import pytest
from support import (
    ARCSEC,
    binary,
    changed,
    coasting,
    flagged,
    judged,
    lace,
    smm,
    timeline,
    wren,
)

import sim
from pyfsw import Table
from pyfsw.commands import Engine, Noop
from sim.astro import frames
from sim.formats.products import Product
from sim.ground.compiling.onboard import stated_tables


def left_by(scenario, *tables):
    verdict = judged(scenario, binary(*tables))
    assert verdict["commands"].status == "pass", verdict
    return verdict["end_state"]


@pytest.mark.parametrize("craft", [smm, coasting, wren, lace])
def test_the_files_own_tables_are_no_change(craft):
    scenario = craft(10)
    tables = stated_tables(scenario.spacecraft, scenario.alignment_table)
    assert left_by(scenario, *tables).status == "pass"


@pytest.mark.parametrize(
    ("craft", "name", "field", "value", "ours", "stated"),
    [
        (wren, "LIMITS", "rate_rad_s", math.radians(6), "0.10472", "0.0349066"),
        (wren, "LIMITS", "catch_up_per_s", 0.001, "0.001", ""),
        (wren, "CONTROL", "dipole_am2", [0, 0, 0], "[0, 0, 0]", "[0.2, 0.2, 0.2]"),
        (wren, "ESTIMATOR", "gate_rad", 0.5, "0.5", ""),
        (smm, "PROTECTION", "sun_axis", [-1, 0, 0], "[-1, 0, 0]", "[1, 0, 0]"),
        (coasting, "ARRAY", "offset_rad", 3.14, "3.14", "0"),
        (coasting, "THRUSTERS", "period_s", 0.25, "0.25", "15"),
        (coasting, "ENGINE", "torque_nm_per_rad", 0.35, "0.35", "0.035"),
        (lace, "MIRROR", "lost_s", 5, "5", "0.375"),
    ],
)
def test_a_changed_field_fails_unless_it_is_declared(craft, name, field, value, ours, stated):
    table = changed(craft(4), name, **{field: value})
    result = left_by(craft(4), table)
    assert result.status == "fail"
    assert f"{name}.{field} is {ours}, and the spacecraft's file gives {stated}" in result.detail
    assert f"{name} table" in result.cause
    assert left_by(craft(4, end_state={"tables": [f"{name}.{field}"]}), table).status == "pass"


def test_a_declared_field_excuses_no_other_and_a_declared_table_excuses_all():
    table = changed(wren(4), "LIMITS", rate_rad_s=0.1, acceleration_rad_s2=0.1)
    result = left_by(wren(4, end_state={"tables": ["LIMITS.rate_rad_s"]}), table)
    assert (result.status, result.worst) == ("fail", 1)
    assert "LIMITS.acceleration_rad_s2" in result.detail
    assert left_by(wren(4, end_state={"tables": ["limits"]}), table).status == "pass"


def test_a_table_that_is_put_back_is_no_change():
    scenario = wren(4)
    tables = changed(scenario, "LIMITS", rate_rad_s=0.1), changed(scenario, "LIMITS")
    assert left_by(scenario, *tables).status == "pass"


@pytest.mark.parametrize(("factor", "status"), [(1.00005, "pass"), (1.0005, "fail")])
def test_a_figure_typed_to_five_digits_is_the_same(factor, status):
    scenario = wren(4)
    table = changed(scenario, "CONTROL", dipole_am2=[0.2 * factor] * 3)
    assert left_by(scenario, table).status == status


@pytest.mark.parametrize(("deg_s", "status"), [(1.0, "warn"), (1.95, "warn"), (0.1, "fail")])
def test_another_slew_rate_is_harmless_unless_it_cripples(deg_s, status):
    scenario = wren(4)
    table = changed(scenario, "LIMITS", slew_rate_rad_s=math.radians(deg_s))
    assert left_by(scenario, table).status == status


@pytest.mark.parametrize(
    ("craft", "name", "change", "words"),
    [
        (smm, "MONITORS", {"keep": slice(0)}, "MONITORS has 0 rows"),
        (smm, "MONITORS", {"every_row": {"response": 0}}, "MONITORS.gyro.response is event"),
        (wren, "CAMERAS", {"every_row": {"exposure_s": 15}}, "CAMERAS.main.exposure_s is 15"),
        (wren, "ESTIMATOR", {"keep": slice(0)}, "ESTIMATOR has 0 rows"),
    ],
)
def test_changed_rows_fail(craft, name, change, words):
    scenario = craft(4)
    result = left_by(scenario, changed(scenario, name, **change))
    assert (result.status, words in result.detail) == ("fail", True)


@pytest.mark.parametrize("craft", [smm, wren])
@pytest.mark.parametrize(("response", "status"), [("event", "warn"), ("safe", "fail")])
def test_a_new_monitor_fails_only_if_it_acts(craft, response, status):
    monitor = {"signal": "rate_deg_s", "above": 5.0, "for_s": 1, "response": response}
    table = changed(craft(4, spacecraft={"monitors": {"new": monitor}}), "MONITORS")
    assert left_by(craft(4), table).status == status


@pytest.mark.parametrize(
    ("sequences", "status", "words"),
    [
        ([[(0, Engine("off"))], [(0, Noop())]], "warn", "has a sequence 1"),
        ([[(0, Noop())]], "fail", "stop_engine[1].opcode is NOOP"),
        ([[(0, Engine("on"))]], "fail", "stop_engine[1].state is on"),
        ([[(60, Engine("off"))]], "fail", "stop_engine[1].delay_us"),
        ([], "fail", "stop_engine has 0 steps"),
    ],
)
def test_sequences(sequences, status, words):
    result = left_by(coasting(4), Table.sequences(sequences))
    assert (result.status, words in result.detail) == (status, True)


@pytest.mark.parametrize(
    ("hours", "wrong_deg", "pole", "status", "words"),
    [
        (30, 0, frames.SOLAR_POLE, "pass", ""),
        (3, 0, frames.SOLAR_POLE, "warn", "runs out"),
        (0.2, 0, frames.SOLAR_POLE, "fail", "runs out"),
        (30, 0.01, frames.SOLAR_POLE, "pass", ""),
        (30, 0.05, frames.SOLAR_POLE, "fail", "from the true Sun"),
        (30, 0, [0, 0, 1], "fail", "EPHEMERIS.pole"),
    ],
)
def test_an_ephemeris_is_compared_with_the_true_sun(hours, wrong_deg, pole, status, words):
    scenario, step_s = wren(4), round(hours * 360)
    sun = scenario.observer(scenario.start + step_s * 10**6 * np.arange(-1, 11)).sun
    sun = sun + math.radians(wrong_deg) * np.array([0, 0, 1])  # it is the equinox
    rows = [{"sun": row / np.linalg.norm(row)} for row in sun]
    start_us = scenario.start - step_s * 10**6
    result = left_by(
        scenario, Table.of("EPHEMERIS", rows, start_us=start_us, step_s=step_s, pole=pole)
    )
    assert (result.status, words in result.detail) == (status, True)


@pytest.mark.parametrize(("arcsec", "status"), [(30, "pass"), (120, "fail"), (7200, "fail")])
def test_an_alignment_is_compared_with_the_mounts(arcsec, status):
    row = {"turn_rad": [arcsec * ARCSEC, 0, 0], "turn_rad_per_c": [0, 0, 0]}
    assert left_by(wren(4), Table.of("ALIGNMENT", [row], reference_c=0)).status == status


def test_a_table_that_the_computer_refuses_is_not_left_behind():
    scenario = coasting(4)
    image = changed(scenario, "THRUSTERS").image
    negative = np.array([-0.5], ">f8").tobytes() + image[8:]
    assert flagged(judged(scenario, binary(Table("THRUSTERS", negative)))) == {"commands": "fail"}


@pytest.mark.parametrize(("out_arcsec", "status"), [(2, "pass"), (7200, "fail")])
def test_a_tracker_with_a_wrong_alignment_counts_as_blind(out_arcsec, status):
    """The Sun blinds the other. The table is declared, so that only the blinding is left to fail."""
    craft = {"limits": {"tracker_outage_min": 1}, "thermal": False, "monitors": {"hot": False}}
    trackers = {"first": {"boresight": "+x"}}
    scenario = smm(
        90, spacecraft=craft | {"trackers": trackers}, end_state={"tables": ["ALIGNMENT"]}
    )
    table = Product("a.csv", f"tracker,x_arcsec\nfirst,0\nsecond,{out_arcsec}\n".encode())
    verdict = sim.check(scenario, [table, timeline(scenario, (1, "NOOP"))])
    assert verdict["tracker_blinding"].status == status
