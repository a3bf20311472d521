"""What an imager in low orbit and a geostationary satellite need to say what they mean."""

import numpy as np
import pytest
from support import WREN_START, flagged, judged, span, wren

import sim
from sim.astro import aims, frames, rotations
from sim.astro.arrays import angle_between, dot, unit
from sim.astro.bodies import Body, Site

ORBIT = {"epoch": WREN_START, "semi_major_axis_km": 6898.0, "eccentricity": 0.0, "gravity": "point"}
ORBIT |= {"inclination_deg": 97.5, "raan_deg": 0.0, "arg_perigee_deg": 0.0, "mean_anomaly_deg": 0.0}
RADIO = {
    "states": {"tx": "off"},
    "commands": {"TX": {"arguments": {"to": {"one_of": ["on", "off"]}}, "sets": {"tx": "{to}"}}},
}


def imager(point, seconds=60, spacecraft=None):
    """It starts at the ascending node."""
    return wren(seconds, spacecraft, orbit=ORBIT, point=point, initial={"attitude": "product"})


def strip(forward="ground_velocity", **keys):
    secondary = {"axis": "+x", "target": {"along": forward}, "tolerance_deg": 0.5}
    down = {"axis": "+z", "target": {"along": "geodetic_nadir"}, "tolerance_deg": 0.5}
    return span(0, 60, secondary=secondary, **down) | keys


def round_an_orbit():
    scenario = imager([])
    return scenario, scenario.start + np.arange(0, 5700, 100) * 1_000_000


def test_the_ground_velocity_is_the_rate_of_the_earth_fixed_position():
    scenario, times = round_an_orbit()
    before, after = (
        rotations.apply(frames.earth_frame(when), scenario.observer(when).position_m)
        for when in (times - 100_000, times + 100_000)
    )
    wanted = rotations.unapply(frames.earth_frame(times), after - before)
    found = scenario.observer(times).direction(aims.GroundVelocity())
    assert np.degrees(angle_between(found, wanted)).max() < 1e-3


def test_the_geodetic_nadir_is_the_line_to_the_site_below():
    scenario, times = round_an_orbit()
    here = scenario.observer(times)
    found = here.direction(aims.GeodeticNadir())
    for row, place in enumerate(np.degrees(here.point_below()[:2]).T):
        to_site = scenario.observer(times[row]).direction(Site(*place))
        assert np.degrees(angle_between(found[row], to_site)) < 0.005  # light time and aberration
    # The greatest deflection is the flattening times the ratio of the radii, at 45° of latitude.
    off_centre = angle_between(found, -unit(here.position_m)).max()
    assert off_centre == pytest.approx(6368 / 6898 / 298.257, rel=0.02)
    assert dot(found, here.direction(Body("earth"))).min() > 0


def test_a_strip_without_yaw_steering_fails_by_the_drift_angle():
    meant = imager([strip()])
    assert judged(meant, *sim.plan(meant).products)["roll"].status == "pass"
    result = judged(meant, *sim.plan(imager([strip("velocity")])).products)["roll"]
    ratio, inclination = 7.292115e-5 / np.sqrt(3.986004e14 / 6898e3**3), np.radians(97.5)
    drift = np.arctan2(ratio * np.sin(inclination), 1 - ratio * np.cos(inclination))
    assert result.status == "fail"
    assert result.worst == pytest.approx(np.degrees(drift), abs=0.1)


def test_a_pointing_requires_a_state_throughout():
    scenario = imager([strip(**span(10, 50), requires="tx == 'on'")], spacecraft=RADIO)
    profile = sim.plan(scenario).products

    def result(on_s, off_s):
        rows = (on_s, "TX", {"to": "on"}), (off_s, "TX", {"to": "off"})
        return judged(scenario, *profile, *rows)["rules.point_1"]

    assert result(10, 51).status == "pass"
    assert result(12, 51).status == "fail"
    early = result(5, 40)
    assert (early.status, "line 3: TX" in early.cause) == ("fail", True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"requires": "tx == 'onn'"}, r"point\[1\].requires.*onn"),
        ({"requires": "rate_deg_s"}, "not a condition"),
        ({"requires": "sunlit) or (sunlit"}, r"point\[1\].requires"),
        ({"min_elevation_deg": 5, "in_view": False}, "delete in_view"),
    ],
)
def test_a_pointing_that_makes_no_sense_is_refused(keys, words):
    with pytest.raises(sim.InputError, match=words):
        imager([strip(**keys)], spacecraft=RADIO)


def test_a_rule_cannot_take_the_name_of_a_pointings():
    craft = {"rules": {"point_1": {"never": "not sunlit"}}}
    with pytest.raises(sim.InputError, match="rename that rule"):
        imager([strip(requires="sunlit")], spacecraft=craft)


def station(ahead_deg, **keys):
    """A pass over a site that is north of the point below the start."""
    scenario = imager([])
    longitude = float(np.degrees(scenario.observer(np.array([scenario.start])).point_below()[1][0]))
    site = {"name": "Station", "latitude_deg": ahead_deg, "longitude_deg": longitude}
    return imager([span(0, 60, axis="+z", target=site, tolerance_deg=2, **keys)], 400)


def test_a_pass_must_be_above_the_stations_mask():
    low = station(18, min_elevation_deg=10)
    plan = sim.plan(low)
    assert "Station is below 10° of elevation" in plan.warnings[-1]
    assert judged(low, *plan.products)["occultation"].status == "fail"
    assert judged(station(18, min_elevation_deg=3), *plan.products)["occultation"].status == "pass"
    # In the triangle of the Earth's centre, the site and the spacecraft, 10° is 14.5° of arc away.
    arc_deg = np.degrees(np.arccos(6378 / 6898 * np.cos(np.radians(10)))) - 10
    (period,) = plan.tables["viewing_periods"]
    rise_s = (np.datetime64(period["from"]) - np.datetime64(WREN_START)) / np.timedelta64(1, "s")
    assert rise_s == pytest.approx((18 - arc_deg) / 360 * 5702, abs=6)


def test_the_planner_warns_of_a_site_below_the_horizon():
    assert any("Station is out of sight" in warning for warning in sim.plan(station(40)).warnings)


def test_an_error_that_unloading_pulses_make_is_blamed_on_the_unloading():
    thrusters = {"torque_nm": [0.002] * 3, "pulse_s": 0.05, "period_s": 0.5}
    on_sun = span(0, 60, axis="+x", target={"body": "sun"}, tolerance_deg=0.03)
    scenario = wren(60, {"torquers": False, "thrusters": thrusters}, point=[on_sun])
    order = {"x_nms": 0, "y_nms": 0.005, "z_nms": 0, "tolerance_nms": 4e-4, "within_s": 100}
    unload = 10, "UNLOAD_TO", order | {"by": "thrusters"}
    assert "pointing" not in flagged(judged(scenario, (1, "NOOP")))
    result = judged(scenario, unload)["pointing"]
    assert "line 2: UNLOAD_TO" in result.cause
    assert "thrusters are unloading" in result.detail
    turned = judged(scenario, unload, (12, "SLEW", {"axis": "y", "angle_deg": 30}))["pointing"]
    assert "thrusters" not in turned.detail
