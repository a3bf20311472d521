import numpy as np
import pytest
from support import data, failed, later, seconds_in, smm, timeline, whole_flight

import sim
from sim.astro import local, rotations, time
from sim.astro.arrays import angle_between
from sim.formats.products import Product
from sim.ground.planning import cameras
from sim.ground.planning.span import OrbitSpan

PAPER = data("rae_tables.json")
START = "1969-04-14T00:00:00"


def rae(seconds=86400, start=START, **keys):
    given = {
        "start": start,
        "stop": later(start, seconds),
        "expose": [],
        "initial": {"libration_deg": [0, 0, 0]},
    }
    return sim.load_scenario("rae-cameras", given | keys)


@pytest.mark.parametrize("index", [0, 1])
def test_the_papers_tables_and_extremes(index):
    table = PAPER["tables"][index]
    scenario = rae(
        start=table["orbit"]["epoch"],
        orbit=table["orbit"],
        operability={"cone": "camera", "margin_deg": 0},
    )
    rows = [row for row in sim.plan(scenario).tables["operability"] if row["cameras"] == "upper"]
    changes = [
        row
        for before, row in zip([{}, *rows], rows, strict=False)
        if before.get("operable") != row["operable"]
    ]
    theirs = table["first_minute_last_minute_operable"]
    assert [row["operable"] for row in changes] == [status for _, _, status in theirs]
    minutes = [seconds_in(scenario, time.parse(row["from"])) / 60 for row in changes[1:]]
    np.testing.assert_allclose(minutes, [first - 0.5 for first, _, _ in theirs[1:]], atol=1.5)

    here = scenario.observer(scenario.start + np.arange(501) * 60e6)
    for name, extremes in PAPER["extremes_deg"][index].items():
        angles = np.degrees(
            cameras.sun_angle_rad(scenario.spacecraft.cameras[name], scenario.equilibrium, here)
        )
        np.testing.assert_allclose([angles.min(), angles.max()], extremes, atol=0.5)


def test_predicted_edges_are_the_flown_ones_until_it_librates():
    def edges_apart_s(libration):
        scenario = rae(14000, operability={"margin_deg": 0}, initial={"libration_deg": libration})
        truth, worst = whole_flight(scenario).truth, 0
        span = OrbitSpan(scenario.orbit.path, scenario.start, scenario.stop)
        conflicts = cameras.conflicts(scenario.spacecraft, span, scenario.equilibrium)
        for bit, name in enumerate(scenario.spacecraft.cameras):
            flown = truth.time_us[1:][np.diff(truth.inhibited[:, 0].astype(int) >> bit & 1) != 0]
            predicted = np.ravel(conflicts[name])
            worst = max(worst, *(np.abs(predicted - edge).min() / 1e6 for edge in flown))
        return worst

    assert edges_apart_s([0, 0, 0]) < 0.5 < 30 < edges_apart_s([0, 2, 0])


def test_each_boom_has_its_own_vee_angle():
    camera = rae(spacecraft={"cameras": {"upper_trailing": {"vee_deg": -27.5}}}).spacecraft.cameras[
        "upper_trailing"
    ]
    assert camera.axis == pytest.approx((-np.sin(np.radians(27.5)), 0, -np.cos(np.radians(27.5))))


def test_the_margin_is_what_lets_the_schedule_survive_libration():
    assert sim.check(sim.load_scenario("rae-cameras"))["shutter"].worst > 31
    assert failed(
        sim.check(sim.load_scenario("rae-cameras", {"operability": {"margin_deg": 0}}))
    ) == ["shutter"]


def test_the_damper_damps_and_pitch_swings_at_its_closed_form_rate():
    scenario = rae(
        60000,
        initial={"libration_deg": [0, 1, 0]},
        spacecraft={"body": {"inertia_kg_m2": [130e3, 170e3, 45e3]}},
    )
    truth = whole_flight(scenario).truth
    level = scenario.equilibrium(scenario.observer(truth.time_us[::400]))
    pitch = np.degrees(
        local.roll_pitch_yaw(rotations.between(level, truth.inertial_to_body[::400]))[:, 1]
    )
    t, rate = np.arange(len(pitch)) * 100, np.sqrt(3.986004418e14 / 12449025**3 * 3 * 85 / 170)
    np.testing.assert_allclose(pitch, np.exp(-t / 150000) * np.cos(rate * t), atol=0.015)


def when_at(scenario, angle_deg):
    """The first second at which the Sun has come this near upper_leading."""
    camera, seconds = scenario.spacecraft.cameras["upper_leading"], np.arange(4000)
    angles = cameras.sun_angle_rad(
        camera, scenario.equilibrium, scenario.observer(scenario.start + seconds * 1e6)
    )
    return int(np.argmax(np.degrees(angles) < angle_deg))


def shot(seconds, camera="upper_leading"):
    return seconds, "SHUTTER", {"camera": camera}


def test_an_exposure_that_the_papers_rule_allows_is_inhibited_and_fails():
    scenario = rae(4000)
    at = when_at(scenario, 30.5)
    product = timeline(scenario, shot(10), shot(at), shot(at, "upper_trailing"))
    result = sim.check(scenario, [product])["shutter"]
    assert (result.status, result.cause, result.worst) == (
        "fail",
        "test.csv, line 3: SHUTTER",
        pytest.approx(30.5, abs=0.03),
    )
    assert seconds_in(scenario, result.first_violation_us) == at


def test_an_exposure_that_is_cut_short_fails():
    scenario = rae(4000)
    product = timeline(scenario, shot(when_at(scenario, 31) - 2))
    assert "cut short" in sim.check(scenario, [product])["shutter"].detail


def test_an_exposure_that_is_open_at_stop_is_flown_to_its_end():
    scenario = rae(4000)
    result = sim.check(scenario, [timeline(scenario, shot(3999, "upper_trailing"))])["end_state"]
    assert (result.status, "still running at stop" in result.detail) == ("warn", True)


def test_a_sensor_narrower_than_its_camera_lets_the_sun_in_and_fails():
    scenario = rae(4000, spacecraft={"cameras": {"upper_leading": {"sun_sensor_deg": 20}}})
    assert (
        "open to the Sun"
        in sim.check(scenario, [timeline(scenario, shot(when_at(scenario, 25)))])["shutter"].detail
    )


@pytest.mark.parametrize("seed", range(10))
def test_no_tumble_and_no_commands_open_a_shutter_to_the_sun(seed):
    random, scenario = np.random.default_rng(seed), rae(600, later(START, 1300 * seed))
    names = list(scenario.spacecraft.cameras)
    flight = sim.simulate(
        scenario,
        [timeline(scenario, *(shot(t, random.choice(names)) for t in random.uniform(0, 600, 900)))],
    )
    flight.plant.inertial_to_body, flight.plant.rate_body_rad_s = (
        random.normal(size=4),
        random.normal(0, 0.2, 3),
    )
    truth = flight.advance(10**6).truth
    for bit, camera in enumerate(scenario.spacecraft.cameras.values()):
        opened = (truth.shutters[:, 0].astype(int) >> bit & 1).astype(bool)
        assert opened.sum() > 200
        assert (
            np.degrees(angle_between(truth.sun_body, camera.axis))[opened & (truth.sunlight > 0)]
            > 31
        ).all()


def test_a_wheeled_spacecraft_may_carry_cameras_and_a_passive_one_cannot_slew():
    lens = {"half_angle_deg": 10, "sun_sensor_deg": 12}
    craft = {"cameras": {"front": lens | {"boresight": "x"}, "side": lens | {"boresight": "y"}}}
    span = {"start": "1986-01-28T01:45:00", "stop": "1986-01-28T01:50:00", "every_s": 60}
    scenario = smm(spacecraft=craft, expose=[span | {"camera": "side"}, span | {"camera": "front"}])
    assert [row["scheduled"] for row in sim.plan(scenario).tables["exposures"]] == [5, 0]
    assert sim.check(scenario)["shutter"].worst == pytest.approx(90, abs=0.01)
    passive = rae(10)
    assert failed(sim.check(passive, [timeline(passive, (1, "HOLD"))])) == ["commands"]


def test_a_timeline_that_leaves_out_the_exposures_fails():
    scenario = sim.load_scenario("rae-cameras")
    result = sim.check(scenario, [timeline(scenario, (1, "NOOP"))])["shutter"]
    assert (result.status, "makes no exposure" in result.detail) == ("fail", True)


@pytest.mark.parametrize("kept", [slice(None, 40), slice(40, None), slice(None, None, 3)])
def test_a_timeline_with_only_some_of_the_exposures_fails(kept):
    scenario = sim.load_scenario("rae-cameras")
    lines = sim.plan(scenario).products[0].data.splitlines(keepends=True)
    rows = [line for line in lines if b"ASSEMBLY" in line]
    part = Product("part.csv", b"".join(lines[: lines.index(rows[0])] + rows[kept]))
    assert "makes no exposure in this slot" in sim.check(scenario, [part])["shutter"].detail


@pytest.mark.parametrize("every_s", [1, 20, 300, 5000])
@pytest.mark.parametrize("sunlit", [True, False])
def test_the_planners_own_schedule_misses_none(every_s, sunlit):
    span = {"start": START, "stop": later(START, 14000), "every_s": every_s, "sunlit": sunlit}
    keys = {"stop": span["stop"], "expose": [span | {"assembly": "upper"}]}
    assert sim.check(sim.load_scenario("rae-cameras", keys))


@pytest.mark.parametrize("sunlit", [True, False])
def test_an_exposure_in_eclipse_counts_only_if_that_is_allowed(sunlit):
    night = "1986-01-28T02:50:00"
    craft = {"cameras": {"side": {"half_angle_deg": 10, "sun_sensor_deg": 12, "boresight": "y"}}}
    span = {"start": night, "stop": later(night, 60), "every_s": 60, "camera": "side"}
    scenario = smm(60, night, craft, expose=[span | {"sunlit": sunlit}])
    product = timeline(scenario, (10, "SHUTTER", {"camera": "side"}))
    assert failed(sim.check(scenario, [product])) == (["shutter"] if sunlit else [])
