import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import NO_ERRORS, cli, data, failed, timeline, whole_flight

import sim
from sim.analysis.analyst import Analyst
from sim.analysis.determination import beacon, coarse, patterns, solvers, star_frames
from sim.analysis.determination.observations import solve_file
from sim.astro import frames, local, rotations, stars, time
from sim.astro.arrays import angle_between, unit
from sim.astro.orbits import EARTH_RADIUS_M

QUIET = {
    "errors": NO_ERRORS,
    "earth_scanner": {"noise_deg": 0},
    "coarse_sun_sensor": {"noise_deg": 0},
}
QUIET |= {"magnetometer": {"noise_nt": 0}, "mirror": {"noise_deg": 0}}
SIGMA = np.radians(0.002)


def lace(name, view=None, **keys):
    """The example, with keys of its one view changed."""
    from sim.formats.toml import read_toml

    given = read_toml(sim.load_scenario(name).files[0]).data["view"][0]
    return sim.load_scenario(
        name, {"view": [{k: v for k, v in (given | (view or {})).items() if v is not None}], **keys}
    )


def analysed(scenario, believed=None):
    flight, analyst = whole_flight(scenario), Analyst(believed or scenario)
    analyst.take(flight.telemetry)
    return analyst.findings(), flight


def true_angles_deg(scenario, truth, time_us):
    row = truth.during(int(time_us), 2**62).start
    to_body = rotations.between(
        coarse.to_orbit(scenario.observer(truth.time_us[row])), truth.inertial_to_body[row]
    )
    return np.degrees(local.roll_pitch_yaw(to_body))


@pytest.mark.parametrize(
    ("name", "rows", "mean", "deviation"),
    [
        ("scanned_yaw", 23, 0.48, 0.23),
        ("beacon_roll_difference", 7, 0.69, 0.12),
        ("star_roll", 55, 0.74, 0.78),
        ("star_yaw", 55, 0.07, 0.80),
    ],
)
def test_the_papers_tables_give_its_statistics(name, rows, mean, deviation):
    assert solvers.statistics(data("lace_tables.json")[name]) == pytest.approx(
        (rows, mean, deviation), abs=0.006
    )


def test_our_angles_are_appendix_as_matrix():
    (cr, cp, cy), (sr, sp, sy) = np.cos([0.3, -0.5, 0.8]), np.sin([0.3, -0.5, 0.8])
    pitch, roll = (
        np.array([[1, 0, 0], [0, cp, -sp], [0, sp, cp]]),
        np.array([[cr, 0, -sr], [0, 1, 0], [sr, 0, cr]]),
    )
    theirs, ours = (
        np.array([[cy, sy, 0], [-sy, cy, 0], [0, 0, 1]]) @ roll @ pitch,
        local.orbit_to_body([0.3, -0.5, 0.8]),
    )
    np.testing.assert_allclose(
        local.swap(rotations.apply(ours, local.swap(np.eye(3)))).T, theirs, atol=1e-15
    )
    np.testing.assert_allclose(local.roll_pitch_yaw(ours), [0.3, -0.5, 0.8])


@pytest.mark.parametrize(
    "turn", [[0, 0, 0], [0.2, -1, 0.5], [np.pi, 0, 0], [0, 0.6 * np.pi, 0.8 * np.pi]]
)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_quest_against_scipy(turn, noise):
    random = np.random.default_rng(0)
    reference, weights = unit(random.normal(size=(4, 3))), random.uniform(0.1, 1, 4)
    body = unit(
        rotations.apply(rotations.from_turn(turn), reference) + noise * random.normal(size=(4, 3))
    )
    theirs, _ = Rotation.align_vectors(reference, body, weights)
    assert rotations.angle_apart(solvers.quest(reference, body, weights), theirs.as_quat()) < 1e-10


def by_scipy(roll_pitch_yaw_deg):
    """Pitch about -Y, then roll about X, then yaw about -Z."""
    angles = np.asarray(roll_pitch_yaw_deg, float)[..., [1, 0, 2]] * [-1, 1, -1]
    return Rotation.from_euler("YXZ", angles, degrees=True)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("short_deg", [0, 1e-13, 1e-10, 1e-7, 1e-4, 1, 60])
def test_angles_in_and_near_gimbal_lock_give_scipys_rotation(sign, short_deg):
    angles = np.random.default_rng(2).uniform(-180, 180, (200, 3))
    angles[:, 0] = sign * (90 - short_deg)
    found = np.degrees(local.roll_pitch_yaw(by_scipy(angles).as_quat()))
    assert (by_scipy(found).inv() * by_scipy(angles)).magnitude().max() < 1e-8
    np.testing.assert_allclose(found[:, 0], angles[:, 0], atol=1e-9)


@pytest.mark.parametrize("angles", [[90, 30, 0], [-90, 10, -140], [89.9999, 5, 25], [40, 170, 180]])
def test_solve_gives_the_rotation_within_its_sigma_at_any_roll(tmp_path, angles):
    orbit = unit(np.random.default_rng(3).normal(size=(4, 3)))
    rows = np.hstack([local.swap(orbit), local.swap(by_scipy(angles).inv().apply(orbit))])
    np.savetxt(tmp_path / "d.csv", rows, delimiter=",", header="l1,l2,l3,b1,b2,b3", comments="")
    found = solve_file(tmp_path / "d.csv", 5, 0.002)
    exact, linear = found.tables["solutions"]
    for row, most_deg in ((exact, 1e-7), (linear, 1.01 * linear["sigma_roll_deg"])):
        solved = by_scipy([row["roll_deg"], row["pitch_deg"], row["yaw_deg"]])
        assert np.degrees((solved.inv() * by_scipy(angles)).magnitude()) < most_deg
    assert exact["sigma_roll_deg"] < 0.01
    assert ("same axis" in "".join(found.warnings)) == (abs(angles[0]) > 89)


@pytest.mark.parametrize("middle", [[0, 0, 180], [90, 20, 0], [1, 2, 3]])
def test_smoothing_and_enhancement_hold_where_the_angles_jump(middle):
    times = np.linspace(0, 1e8, 21)
    truth = by_scipy(middle) * Rotation.from_rotvec(np.outer(times / 1e8 - 0.5, [0.02, 0.01, 0.03]))
    samples = coarse.CoarseAttitude(times, local.roll_pitch_yaw(truth.as_quat()))
    sensed = samples.smoothed(0, 1e8)
    assert (by_scipy(np.degrees(sensed(times))).inv() * truth).magnitude().max() < 1e-8

    mounted = truth * Rotation.from_rotvec([0.01, 0.02, -0.01])
    by_stars = local.roll_pitch_yaw(mounted.as_quat())
    better = star_frames.enhanced(sensed, times[3], by_stars[3])
    assert (by_scipy(np.degrees(better(times))).inv() * mounted).magnitude().max() < 1e-8
    errors = local.turn_between(sensed(times), by_stars)
    np.testing.assert_allclose(errors, np.tile([0.01, -0.02, 0.01], (21, 1)), atol=1e-8)


def test_the_covariance_matches_the_scatter_and_the_linear_solution_is_second_order():
    random, truth = np.random.default_rng(1), np.radians([0.5, -1, 0.7])
    orbit = unit(np.column_stack([np.linspace(0.3, 0.36, 40), np.full(40, 0.2), np.ones(40)]))
    body = rotations.apply(local.orbit_to_body(truth), orbit)
    solved = [
        solvers.exact(orbit, unit(body + random.normal(0, SIGMA, body.shape)), SIGMA)
        for _ in range(400)
    ]
    np.testing.assert_allclose(
        np.std([s.angles_rad for s in solved], axis=0), solved[0].sigma_rad, rtol=0.12
    )
    np.testing.assert_allclose(solvers.exact(orbit, body, SIGMA).angles_rad, truth, atol=1e-9)
    assert (
        1e-6
        < np.abs(solvers.linear(orbit, body, SIGMA).angles_rad - truth).max()
        < 2 * truth @ truth
    )


@pytest.mark.parametrize("solver", [solvers.exact, solvers.linear])
@pytest.mark.parametrize(
    "directions", [[[0, 0, 1]], [[0, 0, 1]] * 9, [[0, 0, 1], [0, 0, -1]], [[0, 0, 1], [1e-4, 0, 1]]]
)
def test_a_geometry_that_cannot_be_solved_is_refused(solver, directions):
    with pytest.raises(solvers.Unsolvable):
        solver(unit(directions), unit(directions), SIGMA)


def test_the_coarse_attitude_is_the_true_one_by_day_and_by_night():
    scenario = sim.load_scenario(
        "lace-beacon", {"stop": "1991-06-13T07:40:00", "view": [], "spacecraft": QUIET}
    )
    flight = whole_flight(scenario)
    samples = flight.telemetry["COARSE_SAMPLES"][::60]
    assert 0.5 < samples["sun"].any(axis=1).mean() < 0.9
    found = coarse.coarse_attitude(scenario.spacecraft, scenario.orbit.path, samples)
    truth = [true_angles_deg(scenario, flight.truth, when) for when in found.time_us]
    np.testing.assert_allclose(np.degrees(found.angles_rad), truth, atol=0.005)
    assert 0.85 < np.abs(truth).max() < 1


def test_the_hidden_roll_offset_is_recovered_with_other_errors_off():
    found, _ = analysed(lace("lace-beacon", spacecraft=QUIET))
    (row,) = found.tables["mounting_offset"]
    assert [row[f"{axis}_deg"] for axis in ("roll", "pitch", "yaw")] == pytest.approx(
        [0.7, 0, 0], abs=0.02
    )
    assert len(found.tables["beacon_attitude"]) >= 21


def test_seven_passes_with_the_papers_errors_give_the_offset():
    rolls = []
    for seed in range(7):
        random, raan = np.random.default_rng(seed), 183 + 0.6 * seed
        scenario = lace(
            "lace-beacon", seed=seed, orbit={"raan_deg": raan}, view={"stop": "1991-06-13T06:05:40"}
        )
        site = {"latitude_deg": 34.38, "longitude_deg": -117.68} | {"height_m": 2285}
        for key in ("latitude_deg", "longitude_deg"):
            site[key] += np.degrees(random.normal(0, 500) / EARTH_RADIUS_M)
        wrong_orbit = {
            "raan_deg": raan,
            "mean_anomaly_deg": 40 + np.degrees(random.normal(0, 1.5) / 6919),
        }
        believed = lace("lace-beacon", {"target": site}, orbit=wrong_orbit)
        rolls.append(analysed(scenario, believed)[0].tables["mounting_offset"][0]["roll_deg"])
    count, mean, deviation = solvers.statistics(rolls)
    assert (count, mean) == pytest.approx((7, 0.7), abs=0.15)
    assert 0.03 < deviation < 0.3


def test_polynomials_with_the_recovered_offset_put_the_beacon_nearer_the_centre():
    recovered = analysed(lace("lace-beacon"))[0].tables["mounting_offset"][0]["roll_deg"]

    def mean_offset_deg(roll):
        scenario = lace(
            "lace-beacon",
            {"track": None, "search": None},
            spacecraft={"mirror": {"known_mount_deg": [roll, 0, 0]}},
        )
        seen = whole_flight(scenario).telemetry["MIRROR"]
        return np.degrees(np.linalg.norm(seen["centroids"][seen["count"] > 0, :2], axis=1)).mean()

    assert mean_offset_deg(recovered) < mean_offset_deg(0) - 0.2


def test_tracking_holds_the_beacon_in_the_plume_camera_and_open_loop_does_not():
    assert sim.check(lace("lace-beacon", {"camera": "plume", "hidden": None}))
    assert failed(sim.check(lace("lace-beacon", {"camera": "plume", "track": None}))) == [
        "field_of_view"
    ]


def test_a_closed_door_and_a_target_out_of_regard_fail():
    scenario = lace("lace-beacon")
    products = [
        *sim.plan(scenario).products,
        timeline(scenario, (300, "DOOR", {"position": "closed"})),
    ]
    assert "door is closed" in sim.check(scenario, products)["field_of_view"].detail
    long = lace("lace-beacon", {"stop": "1991-06-13T06:07:30"})
    assert "field of regard" in sim.plan(long).warnings[0]
    assert failed(sim.check(long)) == ["field_of_view"]


def test_the_sensitivities_have_their_closed_form_sizes():
    scenario = lace("lace-beacon")
    times = time.parse("1991-06-13T06:04:50") + np.arange(40) * 125e3
    study = beacon.sensitivities(scenario.orbit.path, scenario.view[0].target.source, times)
    assert np.degrees(abs(study["mirror 0.01° about X"][1][0, 0])) == pytest.approx(0.01, rel=0.01)
    assert abs(study["orbit 1.5 km ahead"][1][0, 1]) == pytest.approx(1.5 / 545, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_a_yaw_scan_finds_yaw_and_enhancement_leaves_a_tenth_of_a_degree(seed):
    scenario = lace("lace-stars", seed=seed)
    found, flight = analysed(scenario)
    assert len(found.tables["yaw_scan"]) >= 5
    for row in found.tables["yaw_scan"]:
        assert (
            abs(
                row["yaw_deg"]
                - true_angles_deg(scenario, flight.truth, time.parse(row["crossing"]))[2]
            )
            < 0.1
        )
    smoothed, enhanced = (
        [row["roll_deg"], row["yaw_deg"]] for row in found.tables["rms_error_against_the_stars"]
    )
    assert max(enhanced) < 0.12 < max(smoothed)


def test_star_patterns_give_the_true_attitude_and_the_corners_surround_the_star():
    scenario = lace(
        "lace-stars",
        spacecraft={
            "errors": {"door_deg": 0},
            "offsets": {"mirror_mount_deg": [0, 0, 0]},
            "mirror": {"known_mount_deg": [0, 0, 0]},
        },
    )
    found, flight = analysed(scenario)
    for row in found.tables["star_frames"]:
        truth = true_angles_deg(scenario, flight.truth, time.parse(row["time"]))
        assert (row["roll_deg"], row["yaw_deg"]) == pytest.approx(truth[[0, 2]], abs=0.02)
    corners = np.array(
        [frames.direction(r["ra_deg"], r["dec_deg"]) for r in found.tables["field_corners"][4:]]
    )
    np.testing.assert_allclose(
        np.degrees(angle_between(corners, np.roll(corners, -1, axis=0))),
        [2.6, 2, 2.6, 2],
        atol=0.002,
    )
    assert np.degrees(angle_between(corners.sum(axis=0), frames.direction(122.383, -47.337))) < 0.8


def test_a_frame_with_too_few_stars_is_unmatched():
    found, _ = analysed(lace("lace-stars", spacecraft={"mirror": {"faintest_magnitude": 5}}))
    assert {row["stars"] for row in found.tables["star_frames"]} == {"unmatched"}
    assert "no frame could be matched" in found.warnings[0]


def test_no_field_on_the_sky_is_matched_wrongly():
    sky = stars.apparent(8.5, lace("lace-stars").observer(time.parse("1991-09-23T06:00")))
    random, outcomes = np.random.default_rng(2), []
    for number, centre in enumerate(unit(random.normal(size=(300, 3)))):
        field = sky.near(centre, np.radians(1.2))
        seen = field.directions[np.argsort(field.magnitudes)[: random.integers(0, 9)]]
        error = rotations.from_turn(random.normal(0, np.radians(20 if number % 3 == 0 else 0.8), 3))
        guessed = unit(rotations.apply(error, seen) + random.normal(0, SIGMA / 1.4, seen.shape))
        found = patterns.match(
            guessed, sky.near(rotations.apply(error, centre), np.radians(5.6)), SIGMA
        )
        outcomes.append(bool(found))
        if found:
            assert len(seen) >= 4
            assert (
                angle_between(rotations.apply(found.guess_to_true, guessed), seen).max() < 5 * SIGMA
            )
    assert sum(outcomes) > 60


def test_the_catalogue_against_a_known_star():
    sky = stars.apparent(-1, lace("lace-stars").observer(time.parse("2000-01-01T12:00")))
    assert sky.numbers.tolist() == [32349]  # Sirius, at its J2000 place but for aberration
    assert (
        np.degrees(angle_between(sky.directions[0], frames.direction(101.28716, -16.71612))) * 3600
        < 21
    )


def test_analyse_and_solve_from_the_command_line(tmp_path):
    assert cli("run", "lace-beacon", "-o", tmp_path).returncode == 0
    assert "Mounting offset" in cli("analyse", "lace-beacon", tmp_path, "-o", tmp_path).stdout
    assert "effect of each error" in (tmp_path / "analysis.html").read_text()
    assert cli("analyse", "smm-halley", tmp_path).returncode == 2

    rows = "set,l1,l2,l3,b1,b2,b3\na,1,0,0,1,-0.01,0\na,0,0,-1,0,0,-1\nb,1,0,0,1,0,0\n"
    (tmp_path / "mine.csv").write_text(rows)
    result = json.loads(cli("solve", tmp_path / "mine.csv", "--json").stdout)
    assert [row["yaw_deg"] for row in result["solutions"]] == pytest.approx([0.573] * 2, abs=1e-3)
    assert "line 4: set 'b' cannot be solved" in result["warnings"][0]
    (tmp_path / "mine.csv").write_text(rows.replace("a,0,0,-1,0,0,-1\n", ""))
    assert cli("solve", tmp_path / "mine.csv").returncode == 2
