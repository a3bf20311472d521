import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import aem, failed, later, off_sun, smart1

import sim
from sim.astro import rotations, time
from sim.astro.arrays import angle_between, dot, unit
from sim.astro.bodies import Body, Site
from sim.ground.planning.profiles import slews, trapezoids
from sim.ground.planning.profiles.ideal import Family, ideal_alphas
from sim.ground.planning.profiles.sequence import allowance
from sim.job import Job

START = "2004-09-10T00:00:00"
X, Y, Z = np.eye(3)
BUDGET = trapezoids.Budget(np.radians(0.12), np.radians(0.0003))


def point(start_s, stop_s, target, start=START, **keys):
    return {"start": later(start, start_s), "stop": later(start, stop_s), "target": target} | keys


def family(axis, directions):
    return Family.following(np.arange(len(directions)), unit(axis), directions, rotations.IDENTITY)


def test_parallel_transport_round_a_cone_turns_by_its_solid_angle():
    phase, half = np.linspace(0, 2 * np.pi, 2001), 0.6
    cone = np.stack(
        [np.sin(half) * np.cos(phase), np.sin(half) * np.sin(phase), 0 * phase + np.cos(half)],
        axis=1,
    )
    reference = family(Z, cone).reference
    np.testing.assert_allclose(rotations.unapply(reference, Z), cone, atol=1e-12)
    turn = rotations.to_turn(rotations.between(reference[0], reference[-1]))
    np.testing.assert_allclose(turn, [0, 0, 2 * np.pi * (1 - np.cos(half))], atol=1e-5)


def test_the_ideal_profile_is_the_papers_cross_product():
    directions = Rotation.random(50, rng=1).apply(X)
    pointed = family(X, directions)
    alphas, solutions = ideal_alphas(pointed, np.tile(Z, (50, 1)))
    ys = [rotations.unapply(pointed.attitudes(alpha), Y) for alpha in alphas]
    np.testing.assert_allclose(np.abs(dot(ys[0], unit(np.cross(directions, Z)))), 1)
    np.testing.assert_allclose(ys[0], -ys[1], atol=1e-12)
    assert set(solutions) == {2}


@pytest.mark.parametrize(
    ("sun_deg", "count", "off_deg"), [(50, 2, 0), (20, 1, 0), (5, 0, 15), (175, 0, 15), (0, 0, 20)]
)
def test_the_general_cone_has_two_one_or_no_solutions(sun_deg, count, off_deg):
    pointed = family([0, np.sin(np.radians(20)), np.cos(np.radians(20))], np.array([Z, Z]))
    sun = np.tile([np.sin(np.radians(sun_deg)), 0, np.cos(np.radians(sun_deg))], (2, 1))
    alphas, solutions = ideal_alphas(pointed, sun)
    assert solutions[0] == count
    for alpha in alphas:
        height = np.arcsin(dot(rotations.unapply(pointed.attitudes(alpha), Y), sun)[0])
        assert abs(np.degrees(height)) == pytest.approx(off_deg, abs=1e-5)


@pytest.mark.parametrize("transition", [False, True])
@pytest.mark.parametrize("sharpness_s", [1e-9, 30, 300])
@pytest.mark.parametrize(
    "centres", [[5000], [200], [9900], [4500, 5500], [2000, 7000], [3, 600, 1200, 9997]]
)
def test_trapezoids_keep_the_budget_and_rejoin_the_ideal(centres, sharpness_s, transition):
    t = np.arange(0, 10001, 10.0)
    ideal = sum(np.arctan((t - centre - 1) / sharpness_s) for centre in centres)
    alpha = trapezoids.limited(np.array([ideal, ideal + np.pi]), 0, 10.0, BUDGET, transition)
    assert np.abs(np.diff(alpha)).max() / 10 <= BUDGET.rate_rad_s * 1.001
    assert np.abs(np.diff(alpha, 2)).max() / 100 <= BUDGET.acceleration_rad_s2 * 1.02
    far = np.abs(t[:, None] - centres).min(axis=1) > 2900
    assert np.abs(np.sin(alpha - ideal))[far].max() < 1e-9
    if centres == [5000]:
        assert alpha[-1] - ideal[-1] == pytest.approx(-np.pi * transition, abs=1e-9)


def sun_in_plane(flips):
    """A circular orbit whose plane is half a degree from the Sun; the velocity passes it once."""
    sun = smart1(1).observer(time.parse(START)).sun
    ra = np.degrees(np.arctan2(sun[1], sun[0]))
    orbit = {
        "semi_major_axis_km": 40000,
        "eccentricity": 0,
        "inclination_deg": np.degrees(np.arcsin(sun[2])) + 0.5,
    }
    orbit |= {"raan_deg": ra - 90, "arg_perigee_deg": 0, "mean_anomaly_deg": -35}
    engine = {"engine": {"balance_deg": [0, 4]}}
    return smart1(
        16000,
        spacecraft=engine,
        orbit=orbit,
        point=[point(0, 16000, {"along": "velocity"}, thrust=True, flips=flips)],
    )


def test_with_the_sun_in_the_orbit_plane_the_ideal_fails_and_both_trapezoids_pass():
    assert "rate" in failed(sim.check(sun_in_plane("ideal")))
    swing, transition = (sim.check(sun_in_plane(flips)) for flips in ("swing", "transition"))
    assert not failed(swing) + failed(transition)
    assert (swing["face_illumination"].status, transition["face_illumination"].status) == (
        "pass",
        "warn",
    )


def test_allowing_for_the_articulation_keeps_the_sun_off_the_y_faces():
    def late_incidence(engine):
        scenario = smart1(
            7200,
            spacecraft={"engine": engine},
            point=[point(0, 7200, {"ra_deg": 190, "dec_deg": 0}, thrust=True)],
        )
        return abs(np.degrees(sim.simulate(scenario).advance(10**6).truth.sun_body[-1, 1]))

    assert late_incidence({}) < 0.3 < 2 < late_incidence({"planned_deg": [0, 0]})


def blinded_geometry(flips, **craft):
    """The orbit of a double blinding by the Earth and the Moon, in September 2004."""
    start = "2004-09-06T00:00:00"
    orbit = {
        "eccentricity": 0,
        "inclination_deg": 152.7711,
        "raan_deg": 9.3681,
        "arg_perigee_deg": 0,
        "mean_anomaly_deg": 272.9115,
    }
    here = smart1(7200, start, orbit=orbit).observer(time.parse(start) + 3600e6)
    thrust = unit(here.direction(Body("moon")) + here.direction(Body("earth")))
    target = {
        "ra_deg": np.degrees(np.arctan2(thrust[1], thrust[0])),
        "dec_deg": np.degrees(np.arcsin(thrust[2])),
    }
    return smart1(
        7200, start, craft, orbit, point=[point(0, 7200, target, start, axis="z", flips=flips)]
    )


def test_a_path_is_found_round_a_double_blinding():
    """The third thrust arc of the example turns over between the Earth and the Moon."""

    def third_arc(flips):
        span = {"start": "2003-10-05T01:00:00", "stop": "2003-10-05T06:00:00"}
        arc = span | {"target": {"along": "velocity"}, "thrust": True, "flips": flips}
        return Job(sim.load_scenario("smart1-spiral", span | {"point": [arc]}))

    assert third_arc("ideal").fly()["tracker_blinding"].worst > 1
    job = third_arc("auto")
    assert (job.plan.tables["pointings"][0]["path"], job.warnings) == ("searched", [])
    verdict = job.fly()
    assert not failed(verdict)
    assert verdict["tracker_blinding"].worst == 0


def test_when_there_is_no_path_the_planner_says_when_and_why():
    (warning,) = sim.plan(
        blinded_geometry(
            "auto",
            trackers={n: {"earth_limb_deg": 40, "moon_deg": 40} for n in ("plus_y", "minus_y")},
        )
    ).warnings
    assert (
        "no path was found. From 2004-09-06T00:00:00, every tracker is blind for over 60 min"
        in warning
    )
    assert "at every angle about the axis" in warning


@pytest.mark.parametrize("seed", range(12))
def test_a_slew_meets_its_ends_passes_in_flight_and_cannot_be_2_percent_shorter(seed):
    random = np.random.default_rng(seed)
    weak = {"wheels": {name: {"torque_nm": 0.006} for name in "abcd"}} if seed % 3 == 0 else {}
    craft = {"faces": False, "thrusters": False} | weak
    scenario = smart1(10, spacecraft=craft)
    start, end = ((q, random.normal(0, 1e-4, 3)) for q in Rotation.random(2, rng=seed).as_quat())
    if seed == 1:  # the Sun along Y, where the paper's angles are singular
        start = off_sun(scenario, z_deg=90), start[1]
    sun, allowed = (
        scenario.observer(scenario.start).sun,
        allowance(scenario.spacecraft, np.zeros(3)),
    )
    slew = slews.shortest(sun, start, lambda _: end, 1e5, allowed)

    for (attitude, rate), wanted in zip(
        zip(*slew.at(np.array([0, slew.duration_s])), strict=True), (start, end), strict=True
    ):
        assert rotations.angle_apart(attitude, wanted[0]) < 1e-12
        np.testing.assert_allclose(rate, wanted[1], atol=1e-15)

    def fly(one):
        flight, t = (
            smart1(int(one.duration_s), spacecraft=craft),
            np.linspace(0, one.duration_s, 300),
        )
        return sim.check(flight, [aem(flight, (t, one.at(t)[0]))])

    assert not failed(fly(slew))
    shorter, usage = slews.Slew(sun, start, end, 0.98 * slew.duration_s), allowed.usage(slew)
    assert not allowed.allows(shorter)
    if (tightest := max(usage, key=usage.get)) in ("rate", "acceleration"):
        assert tightest in failed(fly(shorter))
    else:
        assert tightest.startswith("worst-case")


def test_a_slew_keeps_the_sun_off_minus_x_and_off_y():
    scenario = smart1(10)
    sun = scenario.observer(scenario.start).sun
    start = off_sun(scenario, y_deg=85), np.zeros(3)
    end = rotations.turned(off_sun(scenario, x_deg=170), np.radians([0, -85, 0])), np.zeros(3)
    seen = rotations.apply(slews.Slew(sun, start, end, 1.0).at(np.linspace(0, 1, 50))[0], sun)
    assert seen[:, 0].min() > 0
    assert np.abs(seen[:, 1]).max() < 1e-12


def test_the_direct_wheel_check_sees_the_momentum_that_is_there():
    scenario = smart1(10)
    slew = slews.Slew(
        X, (rotations.IDENTITY, np.zeros(3)), (rotations.from_turn(X), np.zeros(3)), 2000
    )
    empty, full = (
        allowance(scenario.spacecraft, np.array(h)).usage(slew)["wheel momentum"]
        for h in ([0.0, 0, 0], [-9.0, 0, 0])
    )
    assert empty == pytest.approx(260 * 1.5 / 2000 * np.sqrt(3) / 4 / 3.6)
    assert full > 1


def test_every_kind_of_pointing_chains_into_one_profile(tmp_path):
    rows = "".join(
        f"{later(START, 600 * n)},{200 + 0.3 * n},{10 - 0.1 * n}\n" for n in range(50, 58)
    )
    (tmp_path / "thrust.csv").write_text("time,ra_deg,dec_deg\n" + rows)
    targets = [
        {"target": {"body": "sun"}},
        {"target": {"body": "moon"}, "axis": [0.5, 0.05, 0.8]},
        {"target": {"latitude_deg": 40.4, "longitude_deg": -3.9}, "axis": "z", "in_view": False},
        {
            "target": {"ra_deg": 100, "dec_deg": 20},
            "scan": {"east_deg": 1, "north_deg": 0.5, "period_s": 900},
        },
        {"target": {"along": "-velocity"}, "axis": "-z"},
        {"target": {"table": tmp_path / "thrust.csv"}, "thrust": True},
    ]
    points = [
        point(6000 * n + 600, 6000 * n + 2400, None) | target for n, target in enumerate(targets)
    ]
    job = Job(smart1(33000, point=points, initial={"attitude": "sun"}))
    assert not job.warnings
    verdict = job.fly(tmp_path / "out")
    assert not failed(verdict)
    assert verdict["pointing"].worst < 0.03
    assert "Constraint maps" in (tmp_path / "out/report.html").read_text()


def test_too_little_time_for_a_slew_is_said_and_fails():
    scenario = smart1(
        6000, point=[point(0, 100, {"body": "sun"}), point(200, 6000, {"body": "earth"})]
    )
    assert "Leave more time" in sim.plan(scenario).warnings[0]
    assert "pointing" in failed(sim.check(scenario))


def test_a_site_against_skyfield():
    from skyfield.api import load, wgs84

    theirs = wgs84.latlon(40.4, -3.9, 700).at(load.timescale().utc(2004, 9, 10)).position.m
    here = smart1(1).observer(time.parse(START))
    assert angle_between(here.direction(Site(40.4, -3.9, 700)), theirs - here.position_m) < 1e-5
