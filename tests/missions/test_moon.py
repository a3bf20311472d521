"""Flights beyond the Earth: what the plant and the checks make of each body."""

import re

import numpy as np
import pytest
from lunar import ECLIPSE, ELEMENTS, START, oem, write_kernel
from support import aem, failed, later, slew, timeline

import sim
from sim.astro import frames, globes, rotations, time
from sim.astro.arrays import angle_between, cross, norm, unit
from sim.astro.bodies import Observer
from sim.formats.products import Product
from sim.spec.orbit import Orbit
from sim.spec.scenario import Scenario

WHEEL = {"spin_inertia_kg_m2": 0.001, "torque_nm": 0.03, "momentum_nms": 0.4}
PROBE = {
    "name": "Probe",
    "tick_s": 0.5,
    "body": {"inertia_kg_m2": [4.0, 5.0, 3.0]},
    "limits": {"rate_deg_s": 1.5, "acceleration_deg_s2": 0.1},
    "control": {"bandwidth_rad_s": 0.3},
    "wheels": {axis: WHEEL | {"axis": axis} for axis in "xyz"},
    "trackers": {"up": {"boresight": "-z", "field_deg": 10.0, "noise_arcsec": 3.0, "sun_deg": 0}},
}


def probe(seconds, orbit=ELEMENTS, start=ELEMENTS["epoch"], craft=None, **keys):
    span = {"start": start, "stop": later(start, seconds)}
    return Scenario(**span, spacecraft=PROBE | (craft or {}), orbit=orbit, **keys)


def check(scenario, name, products=None):
    return sim.check(scenario, products)[name]


@pytest.fixture
def about_the_earth(tmp_path):
    (tmp_path / "o.oem").write_text(oem(Orbit(**ELEMENTS).path, ["EARTH"]))
    return {"oem": tmp_path / "o.oem"}


def test_the_orbit_frame_and_the_rules_are_about_the_moon(about_the_earth):
    scenario = probe(300, about_the_earth)
    identity = aem(scenario, (np.arange(0, 301, 30), rotations.IDENTITY)).data
    in_lvlh = identity.replace(b"= EME2000", b"= LVLH").replace(b"CENTER_NAME = EARTH\n", b"")
    holds = "90 < altitude_km < 135 and angle('+z', 'nadir') < 0.1 and angle('+z', 'moon') < 0.1"
    holds += " and angle('+x', 'velocity') < 1 and angle('-y', 'orbit_normal') < 0.1"
    holds += " and -72 < limb('+z', 'moon') < -67"
    keys = {"rules": {"lunar": {"never": f"not ({holds})"}}, "initial": {"attitude": "orbit"}}
    span = {"start": ELEMENTS["epoch"], "stop": later(ELEMENTS["epoch"], 300)}
    for about, status in ((None, "pass"), ("earth", "fail")):
        forward = {
            "axis": "+x",
            "target": {"along": "velocity", "about": about},
            "tolerance_deg": 1,
        }
        scenario = probe(300, about_the_earth, point=[span | forward], **keys)
        verdict = sim.check(scenario, [Product("lvlh.aem", in_lvlh)])
        assert (verdict["rules.lunar"].status, verdict["pointing"].status) == ("pass", status)


def test_the_moon_hides_a_station_that_has_the_spacecraft_overhead(about_the_earth):
    """The Earth's centre sets at 06:12:53, by CSPICE."""
    here = Observer(Orbit(**ELEMENTS).path, START + 773 * time.SECOND)
    x, y, z = unit(rotations.apply(frames.earth_frame(here.time_us), here.position_m))
    latitude, longitude = np.degrees([np.arcsin(z), np.arctan2(y, x)]).tolist()
    span = {"start": ELEMENTS["epoch"], "stop": later(ELEMENTS["epoch"], 900), "axis": "+z"}
    station = {"target": {"latitude_deg": latitude, "longitude_deg": longitude}, "in_view": True}
    rules = {"pass": {"never": f"elevation({latitude}, {longitude}) < 5"}}
    keys = {"point": [span | station], "rules": rules, "initial": {"attitude": "product"}}
    verdict = sim.check(probe(900, about_the_earth, **keys))
    for name in ("occultation", "rules.pass"):
        assert verdict[name].status == "fail"
        assert abs(verdict[name].first_violation_us - here.time_us) < 2 * time.SECOND


def test_a_site_on_the_moon_is_under_the_point_below():
    here = probe(10).observer(START)
    latitude, longitude = np.degrees(here.point_below()[:2]).tolist()
    site = {"on": "moon", "latitude_deg": latitude, "longitude_deg": longitude}
    span = {"start": ELEMENTS["epoch"], "stop": later(ELEMENTS["epoch"], 10), "axis": "+z"}
    rules = {"high": {"never": f"lunar_elevation({latitude}, {longitude}) > 89"}}
    scenario = probe(
        10, point=[span | {"target": site}], rules=rules, initial={"attitude": "product"}
    )
    assert angle_between(here.direction(scenario.point[0].aim), -here.about()[0]) < 2e-5
    assert check(scenario, "rules.high").first_violation_us == START


@pytest.mark.parametrize(("moon_deg", "margin_deg"), [(0, 5), (20, 20)])
@pytest.mark.parametrize("outside_deg", [-0.05, 0.05])
def test_the_moons_limb_blinds_a_tracker(moon_deg, margin_deg, outside_deg):
    tracker = PROBE["trackers"]["up"] | {"boresight": "+z", "moon_deg": moon_deg}
    plant = sim.Plant(probe(10, craft={"trackers": {"down": tracker}}))
    position, velocity = plant.scenario.observer(START).about()
    off_nadir = np.arcsin(1737.4e3 / norm(position)) + np.radians(margin_deg + outside_deg)
    nadir = frames.orbit_frame(position, velocity)
    plant.inertial_to_body = rotations.turned(nadir, [off_nadir, 0, 0])
    assert (plant.sense()["trackers"][0] is None) == (outside_deg < 0)


@pytest.mark.parametrize(("minute", "seen"), [(12, True), (13, False)])
def test_the_earth_scanner_loses_the_earth_behind_the_moon(minute, seen):
    scenario = probe(
        10, start=f"2026-06-15T06:{minute}:00", craft={"earth_scanner": {"noise_deg": 0.1}}
    )
    assert (sim.Plant(scenario).sense()["nadir"] is not None) == seen


@pytest.mark.parametrize("size_km", [1850, 80_000])
def test_every_body_pulls_by_its_gradient(size_km):
    """At 80,000 km the Earth's pull is as strong as the Moon's."""
    plant = sim.Plant(probe(10, ELEMENTS | {"semi_major_axis_km": size_km}))
    inertia, expected = np.array([4.0, 5.0, 3.0]), 0
    here = plant.scenario.observer(START + 1e6)
    for globe in globes.CENTRES:
        r = rotations.apply(plant.inertial_to_body, here.about(globe.name)[0])
        expected += 3 * globe.mu_m3_s2 / norm(r) ** 5 * cross(r, inertia * r)
    plant.step(ticks=4)
    assert norm(inertia * plant.rate_body_rad_s / 2 - expected) < 1e-3 * norm(expected)


def share_of_rays(here):
    """Of rays to a grid on the Sun's disc, those that pass both bodies."""
    y, z = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, 300)] * 2))
    points = np.column_stack([0 * y + 1 / here.sun_radius_rad, y, z])[y * y + z * z < 1]
    rays = rotations.unapply(frames.sun_frame(here.sun), unit(points))
    return (here.limb_clearance_rad(rays) > 0).mean()


def behind_the_earth(tmp_path, when, distance_m):
    """An OEM that stays near the line from the Sun through the Earth."""

    class Trailing:
        def state(self, time_us):
            earth = -globes.SUN.state(time_us) * distance_m / 1.5e11
            return earth[:, :3] + np.array([0, 0, 3e5]), earth[:, 3:]

    (tmp_path / "o.oem").write_text(oem(Trailing(), ["EARTH"], time.parse(when)))
    return {"oem": tmp_path / "o.oem"}


def test_an_annular_eclipse_leaves_a_bright_ring_and_is_not_sunlit(tmp_path):
    orbit = behind_the_earth(tmp_path, ELEMENTS["epoch"], 2.5e9)
    scenario = probe(10, orbit, rules={"day": {"never": "not sunlit"}})
    light = sim.Plant(scenario).step(ticks=1).sunlight[0]
    assert light > 0.6
    assert light == pytest.approx(share_of_rays(scenario.observer(START)), abs=0.003)
    assert check(scenario, "rules.day").status == "fail"


@pytest.mark.parametrize("minutes", [0, 50, 100, 170])
def test_two_bodies_on_the_sun_hide_what_either_hides(tmp_path, minutes):
    """In the lunar eclipse of 2025-03-14 the Moon crosses the Earth's disc, seen from behind."""
    first = "2025-03-14T04:00:00"
    scenario = probe(10, behind_the_earth(tmp_path, first, 2e9), later(first, 60 * minutes))
    here = scenario.observer(scenario.start)
    light = sim.Plant(scenario).step(ticks=1).sunlight[0]
    assert light == pytest.approx(share_of_rays(here), abs=0.002)


def test_a_solar_eclipse_dims_the_sun_in_low_earth_orbit():
    scenario = probe(4 * 3600, ECLIPSE, ECLIPSE["epoch"])
    truth = sim.Plant(scenario).step(ticks=scenario.ticks)
    here = scenario.observer(truth.time_us[::20])
    by_day = here.disc("earth").clearance_rad(here.sun) > 0.1
    darkest = 20 * np.argmin(np.where(by_day, truth.sunlight[::20], 1))
    assert truth.sunlight[darkest] < 0.8
    expected = share_of_rays(scenario.observer(truth.time_us[darkest]))
    assert truth.sunlight[darkest] == pytest.approx(expected, abs=0.003)


def test_in_cruise_the_field_and_the_air_vanish_and_sunlight_weakens():
    orbit = ELEMENTS | {"centre": "sun", "semi_major_axis_km": 2 * 149_597_870.7, "eccentricity": 0}
    body = PROBE["body"] | {"sunlit_area_m2": 2, "reflectivity": 0, "pressure_centre_m": [0, 1, 0]}
    body |= {"drag_area_m2": 100, "residual_dipole_am2": [10, 10, 10]}
    plant = sim.Plant(probe(10, orbit, craft={"body": body}))
    plant.step(ticks=2)
    expected_nm = [0, 0, 2 * 4.54e-6 / 4]
    np.testing.assert_allclose(
        [4, 5, 3] * plant.rate_body_rad_s, expected_nm, rtol=1e-3, atol=1e-12
    )


def test_the_cruise_example_passes():
    assert sim.check(sim.load_scenario("cruise")).passed


def test_the_lunar_example_passes_only_by_steering_round_a_double_blinding():
    scenario = sim.load_scenario("smart1-moon")
    no_limit = {"spacecraft": {"limits": {"tracker_outage_min": False}}}
    ideal, steered = sim.plan(sim.load_scenario("smart1-moon", no_limit)), sim.plan(scenario)
    assert [plan.tables["pointings"][1]["path"] for plan in (ideal, steered)] == [
        "ideal",
        "searched",
    ]
    verdict = sim.check(scenario, ideal.products)
    assert failed(verdict) == ["tracker_blinding"]
    assert verdict["tracker_blinding"].first_violation_us > scenario.point[1].start
    assert not steered.warnings
    assert sim.check(scenario, steered.products).passed


def test_the_planner_says_when_the_moon_hides_a_target():
    """The Earth's centre sets at 06:12:53, by CSPICE. The planner looks every 5 s."""
    span = {"start": ELEMENTS["epoch"], "stop": later(ELEMENTS["epoch"], 900), "axis": "+z"}
    earth = span | {"target": {"body": "earth"}, "in_view": True}
    (warning,) = sim.plan(probe(900, point=[earth], initial={"attitude": "product"})).warnings
    assert re.match(
        "pointing 1: at 2026-06-15T06:12:5[3-8], Earth is out of sight, behind the Moon", warning
    )


@pytest.mark.parametrize(("orbit", "centre"), [(ELEMENTS, "MOON"), (ECLIPSE, "EARTH")])
def test_the_aems_name_the_orbits_centre(tmp_path, orbit, centre):
    start = orbit["epoch"]
    down = {"start": start, "stop": later(start, 20), "axis": "+z", "target": {"body": "moon"}}
    sim.check(probe(20, orbit, start, point=[down], initial={"attitude": "product"}), out=tmp_path)
    for name in ("planned.aem", "truth.aem"):
        assert set(re.findall("CENTER_NAME = (.*)", (tmp_path / name).read_text())) == {centre}


@pytest.fixture
def in_a_kernel(tmp_path):
    span = START, START + 3600 * time.SECOND
    return {"spk": write_kernel(tmp_path / "k.bsp", Orbit(**ELEMENTS).path, span), "spk_id": -9}


def test_a_chain_goes_on_from_an_oem_to_a_kernel(tmp_path, about_the_earth, in_a_kernel):
    """The Earth sets at 06:12:53, in the second load; the first load's turn is still under way."""
    first = probe(60, about_the_earth, later(ELEMENTS["epoch"], 690))
    assert sim.check(first, [timeline(first, slew(40, "x", 30))], tmp_path / "first")
    start = later(ELEMENTS["epoch"], 755)
    contact = {"start": start, "stop": later(start, 60), "axis": "+z", "tolerance_deg": 180}
    contact |= {"target": {"body": "earth"}, "in_view": True}
    second = probe(60, in_a_kernel, start, point=[contact])
    products = [timeline(second, (1, "NOOP"))]
    verdict = sim.check(second, products, after=tmp_path / "first")
    assert failed(verdict) == ["occultation"]
    assert abs(verdict["occultation"].first_violation_us - START - 773e6) < 2e6
    ours = sim.simulate(second, products, after=tmp_path / "first").advance(10**6).truth
    whole = probe(125, start=later(ELEMENTS["epoch"], 690))
    theirs = sim.simulate(whole, [timeline(whole, slew(40, "x", 30))]).advance(10**6).truth
    assert rotations.angle_apart(ours.inertial_to_body[-1], theirs.inertial_to_body[-1]) < 1e-6


def test_a_campaign_flies_a_kernel_as_it_flies_the_same_elements(in_a_kernel):
    span = {"start": ELEMENTS["epoch"], "stop": later(ELEMENTS["epoch"], 30), "axis": "+z"}
    keys = {"point": [span | {"target": {"body": "moon"}}], "initial": {"attitude": "product"}}
    keys["campaign"] = {"vary": [{"key": "spacecraft.trackers.up.noise_arcsec", "between": [1, 9]}]}
    products = sim.plan(probe(30, **keys)).products
    runs = sim.run_campaign(probe(30, in_a_kernel, **keys), products, runs=2, workers=1).runs
    assert [row["status"] for row in runs] == ["pass", "pass"]
    assert runs[0]["pointing.worst"] != runs[1]["pointing.worst"]
    for row in runs:
        on_elements = sim.replay_run(probe(30, **keys), row["run"], products)
        assert row["pointing.worst"] == pytest.approx(on_elements["pointing"].worst, rel=0.02)
