"""Harm just outside what was asked for: beside an arc or a pointing, and just after stop."""

import math

import numpy as np
import pytest
from support import (
    ARCSEC,
    STAR,
    aem,
    bgdt,
    binary,
    changed,
    coasting,
    flagged,
    judged,
    off_sun,
    on_star,
    seconds_in,
    slew,
    smm,
    span,
    switch,
    timeline,
    wren,
)

import sim
from pyfsw import Table
from pyfsw.commands import AdjustClock, Noop

TO_STAR = slew(10, "y", -55)
ENGINE = {"thrust_n": 0.001, "pivot_m": 0.1, "range_deg": 5, "rate_deg_s": 0.1}
ENGINE |= {"acceleration_deg_s2": 0.01, "step_deg": 0.002, "excursion_deg": 0.01}


def burn(*more, **keys):
    arc = span(100, 300, thrust=True, target=STAR, tolerance_deg=0.5)
    rows = TO_STAR, switch(100, "ENGINE", "on"), switch(309, "ENGINE", "off"), *more
    scenario = wren(330, {"engine": ENGINE}, point=[arc], **keys)
    return judged(scenario, *sorted(rows, key=lambda row: row[0]))["thrust_direction"]


def test_a_burn_that_stops_late_must_keep_its_direction():
    assert burn(slew(310, "y", 10)).status == "pass"
    result = burn(slew(300, "y", 10))
    assert (result.status, "line 4: SLEW" in result.cause) == ("fail", True)


def test_a_burn_with_no_steering_warns_unless_that_is_declared():
    result = burn(switch(5, "EPMEC", "off"))
    assert (result.status, "line 2: EPMEC" in result.cause) == ("warn", True)
    assert burn(switch(5, "EPMEC", "off"), switch(50, "EPMEC", "on")).status == "pass"
    assert burn(switch(5, "EPMEC", "off"), end_state={"engine_steering": "off"}).status == "pass"


def shutter(seconds):
    return seconds, "SHUTTER", {"camera": "main"}


@pytest.mark.parametrize(
    ("opens_s", "leaves_s", "status"), [(159, 160, "fail"), (159, 168, "pass"), (163, 160, "pass")]
)
def test_an_exposure_that_outlasts_its_pointing(opens_s, leaves_s, status):
    scenario = wren(190, {"cameras": {"main": {"exposure_s": 8}}}, point=[on_star()])
    rows = sorted([TO_STAR, shutter(opens_s), slew(leaves_s, "y", 10)], key=lambda row: row[0])
    assert judged(scenario, *rows)["shutter"].status == status


@pytest.mark.parametrize(("turns_s", "status"), [(10, "pass"), (60, "fail")])
def test_an_early_exposure_must_be_on_target(turns_s, status):
    expose = [span(100, 120, camera="main", every_s=20)]
    scenario = wren(130, point=[on_star(100, 120)], expose=expose)
    assert judged(scenario, slew(turns_s, "y", -55), shutter(98.2))["shutter"].status == status


@pytest.mark.parametrize(("angle_deg", "flags"), [(-55, {}), (-50, {"pointing": "fail"})])
def test_a_pointing_between_ticks_is_judged_at_both(angle_deg, flags):
    scenario = wren(110, point=[on_star(100.05, 100.15)])
    assert flagged(judged(scenario, slew(10, "y", angle_deg))) == flags


def watched(seconds, response="safe"):
    monitor = {"signal": "sun_angle_deg", "above": 30, "for_s": 60, "response": response}
    return wren(seconds, {"monitors": {"off_sun": monitor}})


def test_a_monitor_that_is_counting_at_stop_is_flown_until_it_trips():
    result = judged(watched(70), TO_STAR)["end_state"]
    assert (result.status, "monitor off_sun trips" in result.detail) == ("fail", True)
    assert not flagged(judged(watched(70), slew(10, "y", -25)))
    assert not flagged(judged(watched(70, "event"), TO_STAR))


def test_a_timer_that_is_running_at_stop_warns():
    face = {"normal": "-z", "sustained_above_deg": 30, "sustained_min": 5}
    scenario = wren(120, {"faces": {"radiator": face}})
    result = judged(scenario, TO_STAR)["end_state"]
    # The Sun passes 30° about 22 s into the slew, which starts at 18:29:10.
    assert (result.status, "expires at 2025-03-19T18:34:3" in result.detail) == ("warn", True)
    assert not flagged(judged(scenario, TO_STAR, slew(60, "y", 55)))


def test_so_does_an_outage_of_the_trackers():
    craft = {"limits": {"tracker_outage_min": 2}, "trackers": {"main": {"boresight": "+x"}}}
    result = judged(wren(30, craft), (1, "NOOP"))["end_state"]
    assert (result.status, "expires at 2025-03-19T18:30:59" in result.detail) == ("warn", True)


def test_a_turn_that_outlasts_the_orbit_fails(monkeypatch):
    assert flagged(judged(wren(20, end_state={"fly_on_s": 2}), TO_STAR)) == {"end_state": "warn"}
    monkeypatch.setattr(type(wren(20)), "until", lambda scenario, stop_us: scenario)
    assert flagged(judged(wren(20), TO_STAR)) == {"end_state": "fail"}


def test_an_engine_that_a_sequence_will_stop_is_not_said_to_be_left_on():
    trim = [{"after_s": 30, "command": "ENGINE", "state": "on"}]
    trim += [{"after_s": 4000, "command": "ENGINE", "state": "off"}]
    scenario = coasting(10, spacecraft={"sequences": {"trim": trim}}, end_state={"fly_on_s": 60})
    result = judged(scenario, (1, "SEQUENCE", {"sequence": "trim"}))["end_state"]
    assert result.status == "fail"
    assert not any("left on" in found.detail for found in result.violations)


@pytest.mark.parametrize(("times", "status"), [(1, "pass"), (2, "fail")])
def test_a_clock_that_is_corrected_twice(times, status):
    scenario = wren(10, fault=[{"part": "clock", "kind": "offset", "size": 20}])
    assert judged(scenario, binary(*[AdjustClock(-20)] * times))["end_state"].status == status


@pytest.mark.parametrize(("sign", "status"), [(1, "pass"), (-1, "fail")])
def test_an_alignment_is_judged_at_every_temperature(sign, status):
    scenario = smm(4)
    thermal = scenario.spacecraft.thermal
    slope, now_c = np.array(thermal.misalignment_arcsec_per_c), thermal.base_c
    now_c += thermal.instruments_c
    turn = (thermal.misalignment_arcsec + slope * now_c) * ARCSEC
    rows = [{"turn_rad": turn, "turn_rad_per_c": sign * slope * ARCSEC}] * 2
    table = Table.of("ALIGNMENT", rows, reference_c=now_c)
    assert judged(scenario, binary(table))["end_state"].status == status


def test_a_declared_table_is_shown_and_must_be_sent():
    scenario = wren(4, end_state={"tables": ["LIMITS"]})
    result = judged(scenario, binary(changed(scenario, "LIMITS", rate_rad_s=1)))["end_state"]
    assert (result.status, "LIMITS.rate_rad_s is 1," in result.detail) == ("pass", True)
    assert flagged(judged(scenario, binary(Noop()))) == {"end_state": "warn"}


@pytest.mark.parametrize(
    ("percent", "needed", "status"),
    [(1, None, "fail"), (50, None, "warn"), (50, 80, "fail"), (50, 50, "pass"), (5, 5, "pass")],
)
def test_a_span_may_state_the_power_that_it_needs(percent, needed, status):
    keys = {} if needed is None else {"instruments_percent": needed}
    scenario = wren(30, expose=[span(10, 30, camera="main", every_s=20, **keys)])
    verdict = judged(scenario, (1, "INSTRUMENTS", {"percent": percent}), shutter(10))
    assert verdict["instruments"].status == status


def test_an_exposure_that_is_missed_in_safe_hold_is_blamed_on_it():
    scenario = wren(40, expose=[span(10, 30, camera="main", every_s=20)])
    assert "line 2: SAFE" in judged(scenario, (5, "SAFE"), (35, "RESUME"))["shutter"].cause
    assert judged(scenario, (1, "SAFE"), (2, "RESUME"))["shutter"].cause is None


def test_a_stray_command_is_not_taken_for_a_slip():
    scenario = wren(130, point=[on_star(100, 120)])
    product = timeline(scenario, TO_STAR, bgdt(80, x=math.radians(0.05)), bgdt(125))
    result = sim.check(scenario, [product])["pointing"]
    assert (result.status, "as if" in result.detail) == ("fail", False)


def test_no_row_past_the_usable_span_is_blamed():
    scenario, t = wren(30, point=[on_star(20, 25)]), np.arange(0, 31, 2)
    product = aem(scenario, (t, off_sun(scenario)))
    usable = b"USEABLE_START_TIME = 2025-03-19T18:29:00\nUSEABLE_STOP_TIME = 2025-03-19T18:29:08\n"
    data = product.text.encode().replace(b"META_STOP", usable + b"META_STOP")
    verdict = judged(scenario, type(product)("test.aem", data))
    assert seconds_in(scenario, verdict["continuity"].first_violation_us) == 8
    assert verdict["pointing"].cause == verdict["continuity"].cause
