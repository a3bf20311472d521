"""The mirror can follow its commands, tracks when it is asked to, and is left at rest."""

import math

import pytest
from support import flagged, judged, lace, span

START = "1991-06-13T06:00:00"


def cubics(seconds, span_s, **terms):
    zeros = {f"{axis}{power}": 0 for axis in "xy" for power in range(4)}
    return seconds, "MIRROR", {"span_s": span_s, **zeros, **terms}


def scan(seconds, pattern, amplitude_deg=1, period_s=16):
    return (
        seconds,
        "SCAN",
        {"pattern": pattern, "amplitude_deg": amplitude_deg, "period_s": period_s},
    )


@pytest.mark.parametrize(("period_s", "status"), [(2, "pass"), (1, "fail")])
def test_a_circle_asks_for_its_circumference_in_each_period(period_s, status):
    result = judged(lace(10), scan(1, "circle", 1, period_s), scan(5, "off"))["mirror"]
    assert (result.status, result.worst) == (status, pytest.approx(2 * math.pi / period_s))


@pytest.mark.parametrize(("span_s", "status"), [(2, "pass"), (3, "fail")])
def test_a_cubic_asks_for_its_slope_within_its_span(span_s, status):
    result = judged(lace(10), cubics(1, span_s, y2=1))["mirror"]
    assert (result.status, result.worst) == (status, pytest.approx(2 * span_s, abs=1e-3))


@pytest.mark.parametrize(
    ("span_s", "flags"), [(8, {}), (40, {"end_state": "warn"}), (60, {"end_state": "fail"})]
)
def test_a_cubic_that_runs_on_past_stop(span_s, flags):
    """The field of regard is 50°."""
    assert flagged(judged(lace(10), cubics(1, span_s, x1=1))) == flags


@pytest.mark.parametrize(("rate", "status"), [(0, "warn"), (0.1, "fail")])
def test_a_vernier_that_is_left_with_a_rate(rate, status):
    vernier = 1, "VERNIER", {"x_deg": 1, "y_deg": 0, "x_deg_s": rate, "y_deg_s": 0}
    assert flagged(judged(lace(10), vernier)) == {"end_state": status}


def viewed(*rows, position="open", **keys):
    site = {"latitude_deg": 34.38, "longitude_deg": -117.68}
    scenario = lace(20, view=[span(10, 15, START, target=site, **keys)])
    return judged(scenario, (1, "DOOR", {"position": position, "door_deg": 45}), *rows)


def track(seconds, tracking):
    return seconds, "TRACK", {"tracking": tracking}


@pytest.mark.parametrize(
    ("rows", "statuses"),
    [
        ([track(5, "revert"), track(15, "off")], []),
        ([], ["fail"]),
        ([track(2, "revert"), track(5, "off")], ["fail"]),
        ([track(5, "revert"), track(12, "off")], ["warn"]),
    ],
)
def test_a_view_that_asks_for_tracking_must_have_it(rows, statuses):
    found = viewed(*rows, track="revert")["field_of_view"].violations
    assert [one.status for one in found if "Tracking" in one.detail] == statuses


@pytest.mark.parametrize(("position", "cause"), [("open", "3: MIRROR"), ("mirror", "2: DOOR")])
def test_a_search_that_has_ended_is_not_blamed(position, cause):
    rows = cubics(2, 10), scan(3, "circle"), track(4, "revert"), scan(5, "off")
    assert cause in viewed(*rows, position=position)["field_of_view"].cause
