import numpy as np
import pytest
from support import STAR, aem, failed, judged, off_sun, slew, span, wren

import sim
from sim.astro import frames, rotations
from sim.astro.arrays import dot, unit

BARE = {"keep_out": False, "cameras": False}
NADIR = {"axis": "+z", "target": {"body": "earth"}}
FORWARD = {"axis": "+x", "target": {"along": "velocity"}}
SUN = {"target": {"body": "sun"}}


def on_nadir(seconds=60, **keys):
    point = span(0, seconds, **NADIR | keys)
    return wren(seconds, BARE, point=[point], initial={"attitude": "product"})


def orbit_frame(scenario, *turns_deg):
    seconds = np.arange(0, (scenario.stop - scenario.start) / 1e6 + 1, 5)
    here = scenario.observer(scenario.start + seconds * 1e6)
    attitudes = frames.orbit_frame(here.position_m, here.velocity_m_s)
    for turn in turns_deg:
        attitudes = rotations.turned(attitudes, np.radians(turn))
    return aem(scenario, (seconds, attitudes))


@pytest.mark.parametrize(
    "secondary",
    [
        FORWARD,
        {"axis": "-y", "target": {"along": "orbit_normal"}},
        {"axis": [0, 1, 1], "target": {"along": "-orbit_normal"}},
    ],
)
@pytest.mark.parametrize("yaw_deg", [0, -12, 180])
def test_the_roll_is_the_yaw_from_the_orbit_frame(secondary, yaw_deg):
    scenario = on_nadir(20, secondary=secondary)
    verdict = judged(scenario, orbit_frame(scenario, [0, 0, yaw_deg]))
    assert verdict["roll"].worst == pytest.approx(abs(yaw_deg), abs=0.1)
    assert failed(verdict) == (["roll"] if yaw_deg else [])


def test_an_error_of_pointing_is_no_roll():
    scenario = on_nadir(20, secondary=FORWARD)
    assert failed(judged(scenario, orbit_frame(scenario, [20, 20, 0]))) == ["pointing"]


def test_a_nadir_plan_flies_forward_unasked():
    assert judged(on_nadir(secondary=FORWARD), *sim.plan(on_nadir()).products)["roll"].worst < 0.1


@pytest.mark.parametrize(
    ("secondary", "words"),
    [
        (FORWARD | {"axis": "-z"}, "along the pointed axis"),
        (FORWARD | {"target": {"body": "earth"}}, r"two targets of point\[1\]"),
    ],
)
def test_a_secondary_that_fixes_no_roll_is_refused(secondary, words):
    with pytest.raises(sim.InputError, match=words):
        on_nadir(secondary=secondary)


@pytest.mark.parametrize("miss_deg", [0, 1.5])
def test_where_the_targets_line_up_the_plan_keeps_the_limits_and_the_check_warns(miss_deg):
    plain = on_nadir(400)
    here = plain.observer(plain.start + 200e6)
    normal = unit(np.cross(here.position_m, here.velocity_m_s))
    x, y, z = unit(unit(here.position_m) + np.radians(miss_deg) * normal)
    overhead = {"ra_deg": np.degrees(np.arctan2(y, x)), "dec_deg": np.degrees(np.arcsin(z))}
    scenario = on_nadir(400, secondary={"axis": "+x", "target": overhead})
    verdict = sim.check(scenario)
    assert not failed(verdict)
    assert verdict["roll"].status == "warn"
    assert "line up" in verdict["roll"].detail
    assert failed(judged(scenario, orbit_frame(scenario))) == ["roll"]  # it never turns round


def test_the_idle_attitude_is_flown_between_activities_and_at_the_end():
    idle = NADIR | {"secondary": FORWARD}
    scenario = wren(1100, BARE, idle=idle, point=[span(600, 620, axis="+z", target=STAR)])
    plan = sim.plan(scenario)
    verdict = judged(scenario, *plan.products)
    assert plan.warnings == []
    assert {check.status for check in verdict.checks} == {"pass"}
    assert verdict["idle"].worst < 0.1
    truth = sim.simulate(scenario).advance(scenario.ticks).truth
    here = scenario.observer(truth.time_us[[1500, -1]])
    forward = rotations.unapply(truth.inertial_to_body[[1500, -1]], [1, 0, 0])
    assert dot(forward, unit(here.velocity_m_s)).min() > 0.9999


def test_a_product_that_does_not_go_back_to_idle_fails():
    scenario = wren(300, BARE, idle=SUN)
    assert failed(judged(scenario, slew(5, "y", 30))) == ["idle"]
    assert not failed(judged(scenario, slew(5, "y", 30), (60, "SUN")))


def test_an_idle_attitude_with_no_time_is_refused():
    with pytest.raises(sim.InputError, match=r"lower idle\.turn_s"):
        wren(100, idle=SUN)


def test_the_arrays_limit_holds_with_no_engine_but_only_warns_in_a_turn():
    craft = BARE | {"array": {"rate_deg_s": 1.0, "offpoint_deg": 10}}
    scenario = wren(120, craft)
    assert failed(judged(scenario, slew(5, "z", 30))) == ["array_offpoint"]
    assert judged(scenario, slew(5, "y", -60))["array_offpoint"].status == "warn"
    pointed = wren(20, craft, initial={"attitude": "product"})
    held = aem(pointed, ([0, 10, 20], off_sun(pointed, z_deg=30)))
    assert judged(pointed, held)["array_offpoint"].worst == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize(
    ("spans", "words"),
    [([(10, 10.1)], "too short"), ([(10, 11), (10, 11)], "an earlier [[expose]] holds")],
)
def test_the_hint_for_no_exposure_gives_the_true_reason(spans, words):
    expose = [span(*times, camera="main", every_s=5) for times in spans]
    (warning,) = sim.plan(wren(20, expose=expose)).warnings
    assert words in warning
