import json

import numpy as np
import pytest
from support import ARCSEC, NO_ERRORS, ROOT, cli, failed, later, smm, timeline, whole_flight

import sim
from sim.analysis.alignment import calibration, fitting
from sim.analysis.analyst import Analyst
from sim.astro import frames, rotations, time
from sim.astro.arrays import angle_between
from sim.astro.bodies import Star, sunshine_at_the_earth
from sim.formats.products import Product

EXAMPLE = ROOT / "sim/examples/smm-thermal"
START = "1986-01-28T01:45:00"


def analysed(scenario, *products):
    analyst = Analyst(scenario)
    for block in sim.simulate(scenario, products or None).blocks():
        analyst.take(block.telemetry)
    return analyst.findings()


def test_a_stale_table_is_120_arcseconds_off_and_the_fitted_one_mends_it():
    scenario = sim.load_scenario("smm-thermal")
    stale = sim.check(scenario, [EXAMPLE / "stale.csv"])
    assert failed(stale) == ["pointing", "end_state"]
    assert stale["pointing"].worst * 3600 == pytest.approx(120, abs=15)

    found = analysed(
        sim.load_scenario(EXAMPLE / "survey.toml", {"seed": 5}), EXAMPLE / "survey.csv"
    )
    assert sim.check(scenario, found.products)["pointing"].worst * 3600 < 31.5
    yaw = found.tables["misalignment_against_temperature"][-1]
    assert yaw["slope_arcsec_per_c"] == pytest.approx(13.410, abs=3 * yaw["slope_sigma"])
    model = {row["key"]: row["value"] for row in found.tables["temperature_model"]}
    assert (model["instruments_c"], model["lag_s"]) == pytest.approx((8, 20000), rel=0.01)
    assert found.tables["what_the_calibration_cannot_see"] == [
        {"turn": "first about X (+0.71) together with second about X (+0.71)"}
    ]


def test_the_temperature_term_follows_the_plate_and_a_fixed_table_does_not():
    def worst_arcsec(cells):
        table = "tracker,z_arcsec,z_arcsec_per_c,reference_c\n" + f"first,{cells}\nsecond,{cells}\n"
        scenario = sim.load_scenario("smm-thermal", {"spacecraft": {"thermal": {"base_c": 9.9}}})
        return sim.check(scenario, [Product("table.csv", table.encode())])["pointing"].worst * 3600

    assert worst_arcsec("120,13.41,21.9") < 15 < 40 < worst_arcsec("120,,")


def year(seed, shift_day=None):
    random, days = np.random.default_rng(seed), np.arange(365)
    temperature = 16 + 3 * np.cos(2 * np.pi * days / 365) + 1.5 * np.sin(2 * np.pi * days / 50)
    lines = 13.410 * temperature - 173.790
    if shift_day:  # the paper's was 20 to 30 arcseconds
        lines += 25 * (days >= shift_day)
    return temperature, lines + random.normal(0, 10.5, 365)


def test_a_year_recovers_the_slope_and_the_stated_uncertainties_are_the_real_ones():
    fits = [fitting.least_squares([t], y) for t, y in map(year, range(500))]
    assert abs(fits[0].values[1] - 13.410) < fits[0].sigmas[1]
    scores = np.array([(fit.values - [-173.790, 13.410]) / fit.sigmas for fit in fits])
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.08)
    assert np.mean([fit.scatter for fit in fits]) == pytest.approx(10.5, rel=0.01)
    from scipy.stats import linregress

    theirs = linregress(*year(0))
    assert tuple(fits[0].sigmas) == pytest.approx((theirs.intercept_stderr, theirs.stderr))


def test_a_null_shift_is_found_and_none_is_invented():
    days_out = np.abs([fitting.find_shift(*year(seed, 245)) - 245 for seed in range(100)])
    assert np.median(days_out) <= 2
    assert days_out.max() < 10
    assert sum(fitting.find_shift(*year(seed)) is not None for seed in range(500)) <= 2


def test_a_null_shift_in_flight_is_found_and_the_table_uses_only_what_follows():
    shift = {"time": later(START, 20 * 3600), "pitch_arcsec": 25}
    craft = {"sample_period_s": 2, "errors": NO_ERRORS, "fine_sun_sensor": {"null_shifts": [shift]}}
    found = analysed(smm(36 * 3600, spacecraft=craft))
    (row,) = found.tables["null_shifts"]
    assert row["after"] < shift["time"] < row["before"]
    assert [r["y_arcsec"] for r in found.tables["calibration"]] == pytest.approx(
        [-25, -25], abs=2.5
    )


def test_the_calibrations_covariance_matches_its_scatter():
    scores = []
    for seed in range(30):
        scenario = smm(
            3000,
            spacecraft={"sample_period_s": 1, "errors": {"tracker_alignment_arcsec": 20}},
            seed=seed,
        )
        flight = sim.simulate(scenario)
        result = calibration.calibrate(
            calibration.Pairs.of(
                scenario.spacecraft,
                scenario.orbit.path,
                flight.advance(10**6).telemetry["FINE_SAMPLES"],
            )
        )
        truth = np.ravel(
            [
                flight.plant.errors[f"tracker_alignment_arcsec.{name}"]
                for name in ("first", "second")
            ]
        )
        error = result.turns_arcsec.ravel() - truth
        scores.append(
            error @ np.linalg.pinv(result.covariance, rtol=1e-9) @ error / (6 - len(result.unseen))
        )
    assert np.mean(scores) == pytest.approx(1, abs=0.3)


def test_track_groups_cut_the_noise_by_the_root_of_their_size():
    times = np.delete(np.arange(20100.0), range(10010, 10100))
    _, means = calibration.track_groups(
        times, np.random.default_rng(0).normal(0, 10, (len(times), 2))
    )
    assert (len(means), means.std()) == (1000, pytest.approx(10 / np.sqrt(20), rel=0.05))


def test_the_plate_has_its_three_parts():
    scenario = smm(40000, spacecraft={"thermal": {"sun_c": 30, "day_c": 20}})
    truth = whole_flight(scenario, timeline(scenario, (0, "INSTRUMENTS", {"percent": 25}))).truth
    day = (truth.sunlight[-44350:] > 0.5).mean()
    expected = 4.96 + 2 + 6 * np.exp(-2) + 30 * (0.9849**-2 - 1) + 20 * (day - 0.62)
    assert truth.temperature_c[-1, 0] == pytest.approx(expected, abs=0.03)


def test_a_users_table_sets_the_temperature_and_the_null_drifts(tmp_path):
    (tmp_path / "t.csv").write_text(
        f"time;Temperature (C)\n{START};10,5\n{later(START, 600)};22,5\n"
    )
    craft = {"fine_sun_sensor": {"null_drift_arcsec_per_day": [0, 14400], "noise_arcsec": 1e-3}}
    flight = sim.simulate(smm(temperature_table=tmp_path / "t.csv", spacecraft=craft))
    block = flight.advance(2344)
    assert block.telemetry.housekeeping["temperature_c"][-1] == pytest.approx(16.5, abs=0.1)
    seen = flight.plant.sense()["fine_sun"]
    assert (flight.advance().truth.sun_body[0] - seen)[1] / ARCSEC == pytest.approx(
        50, abs=1.4
    )  # it steps at each node


def test_the_three_part_fit_and_a_users_own_csv(tmp_path):
    random, days = np.random.default_rng(3), np.arange(730)
    times = time.parse("1984-04-15T00:00") + days * time.DAY
    power, day = np.where(days // 60 % 3 == 1, 40.0, 100.0), 0.66 + 0.05 * np.sin(days / 7.6)
    warm = [1.0]
    for held in power[:-1] / 100:
        warm.append(held + (warm[-1] - held) * np.exp(-1 / 3))
    temperature = (
        5
        + 9 * np.array(warm)
        + 40 * (sunshine_at_the_earth(times) - 1)
        + 25 * (day - 0.62)
        + random.normal(0, 0.1, 730)
    )
    yaw = 13.41 * temperature - 173.79 + 30 * (days >= 241) + random.normal(0, 10.5, 730)
    rows = zip(time.utc_texts(times, 0), temperature, yaw, power, day, strict=True)
    text = "time,temperature_c,yaw_arcsec,instruments_percent,day_fraction\n" + "".join(
        ",".join(map(str, row)) + "\n" for row in rows
    )
    (tmp_path / "mine.csv").write_text(text)
    found = json.loads(cli("fit", "mine.csv", "--json", "-o", ".", cwd=tmp_path).stdout)
    assert [row["value"] for row in found["temperature_model"]] == pytest.approx(
        [5, 9, 40, 25, 3 * 86400], rel=0.03
    )
    assert "1984-12-09" < found["null_shifts"][0]["before"] < "1984-12-16"
    assert found["when_to_recalibrate"][0]["without_it"] == "also after a change of 1.1 °C"
    assert (tmp_path / "analysis.html").read_text().count("<circle") > 1000


@pytest.mark.parametrize("seed", range(10))
def test_comet_position_and_pointing_invert_each_other(seed):
    random, scenario = np.random.default_rng(seed), smm()
    angle, separation, attitude = (
        random.uniform(-180, 180),
        random.uniform(0.1, 20),
        random.uniform(-60, 60, 3),
    )
    found = sim.comet_position(scenario, START, angle, separation, attitude)
    here = scenario.observer(scenario.start)
    from scipy.spatial.transform import Rotation

    to_body = rotations.then(
        frames.sun_frame(here.sun), Rotation.from_euler("XYZ", attitude, degrees=True).as_quat()
    )
    seen = rotations.apply(to_body, here.direction(Star(found.ra_j2000_deg, found.dec_j2000_deg)))
    pointed = Rotation.from_euler("XY", [-angle, -separation], degrees=True).apply([1, 0, 0])
    assert angle_between(seen, pointed) < 1e-9


def test_position_angle_90_lies_toward_y_and_b1950_is_fifty_years_of_precession_away(tmp_path):
    scenario = smm()
    found = sim.comet_position(scenario, START, 90, 2)
    in_sun_frame = rotations.apply(
        frames.sun_frame(scenario.observer(scenario.start).sun), found.apparent
    )
    np.testing.assert_allclose(
        in_sun_frame, [np.cos(np.radians(2)), np.sin(np.radians(2)), 0], atol=1e-14
    )

    from skyfield.api import load

    precessed = load.timescale().tt_jd(2433282.4235).P @ frames.direction(
        found.ra_j2000_deg, found.dec_j2000_deg
    )
    assert (
        angle_between(precessed, frames.direction(found.ra_b1950_deg, found.dec_b1950_deg))
        < 1.5 * ARCSEC
    )

    (tmp_path / "seen.csv").write_text(f"time,position_angle_deg,separation_deg\n{START},90,2\n")
    assert (
        f"{found.ra_b1950_deg:.5f}"[:-1]
        in cli("comet", "smm-halley", tmp_path / "seen.csv", "-o", tmp_path).stdout
    )
    assert f"{round(found.dec_j2000_deg, 8)}" in (tmp_path / "positions.csv").read_text()
