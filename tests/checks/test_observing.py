"""Exposures in their slots, power for the instruments, and stars for the trackers in use."""

import pytest
from support import binary, changed, flagged, judged, slew, smm, span, spans_s, wren

from sim.formats.products import Product

SMM_START = "1986-01-28T01:45:00"


def photographs(*seconds, first=(), **keys):
    scenario = wren(180, expose=[span(80, 160, camera="main", every_s=20)], **keys)
    rows = [(second, "SHUTTER", {"camera": "main"}) for second in seconds]
    return scenario, judged(scenario, *first, (179, "NOOP"), *rows)


@pytest.mark.parametrize(
    "seconds",
    [(80, 100, 120, 140), (83, 103, 123, 143), (79, 99, 119, 139), (10, 80, 90, 100, 120, 140)],
)
def test_an_exposure_in_every_slot_passes(seconds):
    assert not flagged(photographs(*seconds)[1])


@pytest.mark.parametrize(
    ("seconds", "missed"),
    [
        ((107, 134), [(80, 100), (140, 160)]),
        ((80, 85, 90, 95), [(100, 120), (120, 140), (140, 160)]),
        ((76, 103, 123, 143), [(80, 100)]),
        ((), [(80, 100), (100, 120), (120, 140), (140, 160)]),
    ],
)
def test_each_missed_slot_is_a_violation(seconds, missed):
    scenario, verdict = photographs(*seconds)
    assert flagged(verdict) == {"shutter": "fail"}
    assert spans_s(scenario, verdict["shutter"]) == missed


def test_slots_lost_to_the_attitude_warn_and_a_span_with_none_made_fails():
    craft = {"keep_out": False}
    scenario, verdict = photographs(80, 100, 120, first=[slew(90, "y", 70)], spacecraft=craft)
    assert flagged(verdict) == {"shutter": "warn"}
    assert spans_s(scenario, verdict["shutter"]) == [(140, 160)]
    result = photographs(first=[slew(5, "y", 70)], spacecraft=craft)[1]["shutter"]
    assert (result.status, "makes no sunlit exposure" in result.detail) == ("fail", True)


@pytest.mark.parametrize(
    ("percent", "back_s", "status"), [(0, 15, "pass"), (0, 50, "fail"), (50, 50, "warn")]
)
def test_the_instruments_need_power_in_an_observation(percent, back_s, status):
    scenario = smm(60, observe=[span(20, 40, SMM_START, tolerance_deg=0.1, target={"body": "sun"})])
    rows = (
        (5, "INSTRUMENTS", {"percent": percent}),
        (6, "NOOP"),
        (back_s, "INSTRUMENTS", {"percent": 100}),
    )
    result = judged(scenario, *rows)["instruments"]
    assert (result.status, result.worst) == (status, 100 if status == "pass" else percent)
    if status != "pass":
        assert "line 2: INSTRUMENTS" in result.cause
        assert spans_s(scenario, result) == [pytest.approx((20, 40), abs=0.2)]


def test_no_power_for_an_exposure_fails():
    off = [(5, "INSTRUMENTS", {"percent": 0}), (170, "INSTRUMENTS", {"percent": 100})]
    assert flagged(photographs(80, 100, 120, 140, first=off)[1]) == {"instruments": "fail"}


def with_a_blind_spare(seconds=300, **keys):
    spare = {"boresight": "+x", "field_deg": 15.0, "noise_arcsec": 10.0, "sun_deg": 35.0}
    main = {"boresight": "-x"}
    return wren(
        seconds,
        {"limits": {"tracker_outage_min": 2}, "trackers": {"main": main, "spare": spare}},
        **keys,
    )


def alignment(arcsec):
    return Product("alignment.csv", f"tracker,y_arcsec\nmain,{arcsec}\nspare,0\n".encode())


def test_a_dropped_tracker_does_not_cover_for_a_blind_one():
    scenario = with_a_blind_spare()
    assert not flagged(judged(scenario, alignment(2), (1, "NOOP")))
    dead = with_a_blind_spare(fault=[{"part": "trackers.main", "kind": "dead"}])
    result = judged(dead, (1, "NOOP"))["tracker_blinding"]
    assert (result.status, result.worst) == ("fail", pytest.approx(5, abs=0.5))


def test_nor_does_one_that_the_table_leaves_out():
    scenario = with_a_blind_spare(end_state={"tables": ["ESTIMATOR"]})
    verdict = judged(scenario, binary(changed(scenario, "ESTIMATOR", keep=slice(0))))
    assert verdict["tracker_blinding"].status == "fail"
    assert verdict["tracker_blinding"].worst == pytest.approx(5, abs=0.02)


def test_a_long_time_on_gyros_by_command_warns():
    scenario = with_a_blind_spare()
    result = judged(scenario, slew(10, "x", 5))["tracker_blinding"]
    assert (result.status, "leaves the trackers unused" in result.detail) == ("warn", True)
    assert not flagged(judged(scenario, slew(10, "x", 5), (60, "HOLD")))
