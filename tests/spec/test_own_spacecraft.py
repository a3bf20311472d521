"""A user's own orbit, gains and spacecraft file."""

import pickle

import numpy as np
import pytest
from support import cli, later, slew, timeline, whole_flight

import sim
from sim.astro import time
from sim.ground.compiling.onboard import spacecraft_tables

START = "2025-06-21T09:53:00"


def cubesat(seconds=60, **spacecraft):
    keys = {"stop": later(START, seconds), "point": [], "expose": [], "spacecraft": spacecraft}
    return sim.load_scenario("cubesat", keys)


def segment(first_s, last_s, **keywords):
    example = sim.load_scenario("cubesat")
    times = example.start + np.rint(np.linspace(first_s, last_s, 28) * 1e6).astype(np.int64)
    texts, states = time.utc_texts(times), np.hstack(example.orbit.path.state(times)) / 1e3
    metadata = {"OBJECT_NAME": "A", "OBJECT_ID": "B", "CENTER_NAME": "EARTH"}
    metadata |= {"REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"}
    metadata |= {"START_TIME": texts[0], "STOP_TIME": texts[-1]} | keywords
    lines = ["META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP"]
    lines += [
        " ".join([t, *(f"{x:.9f}" for x in row)]) for t, row in zip(texts, states, strict=True)
    ]
    return "\n".join(lines) + "\n"


def on_oem(folder, *segments, **keys):
    path = folder / "o.oem"
    header = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2025-01-01T00:00:00\nORIGINATOR = US\n"
    path.write_text(header + "".join(segments))
    return sim.load_scenario("cubesat", {"orbit": {"tle": False, "oem": str(path)}} | keys)


def test_an_oem_of_exactly_the_run_flies_as_the_tle_it_came_from(tmp_path):
    keys = {"spacecraft": {"tick_s": 0.19}}  # so that the last tick is past stop
    scenario = on_oem(tmp_path, segment(0, 810), segment(810, 1620), **keys)
    assert scenario.last_tick_us > scenario.stop
    assert tmp_path / "o.oem" in scenario.files
    assert scenario.warnings == ()
    ours = sim.check(pickle.loads(pickle.dumps(scenario)))
    theirs = sim.check(sim.load_scenario("cubesat", keys))
    assert ours.passed
    for name in ("pointing", "occultation", "keep_out"):
        assert ours[name].worst == pytest.approx(theirs[name].worst, abs=0.01)


@pytest.mark.parametrize(
    ("spans", "keywords", "message"),
    [
        ([(1, 1620)], {}, "does not cover 2025-06-21T09:53:00 to 2025-06-21T09:53:01"),
        ([(0, 1619.999)], {}, r"does not cover 2025-06-21T10:19:59\.999"),
        ([(0, 600), (660, 1620)], {}, "does not cover 2025-06-21T10:03:00 to 2025-06-21T10:04:00"),
        ([(0, 1620)], {"USEABLE_STOP_TIME": "2025-06-21T10:00:00"}, "does not cover"),
        ([(0, 1620)], {"TIME_SYSTEM": "TAI"}, "does not cover 2025-06-21T10:19:23"),
        ([(0, 1620)], {"CENTER_NAME": "MARS"}, "line 7: .*MARS"),
        ([(0, 1620)], {"REF_FRAME": "MCI"}, "line 8: .*MCI"),
    ],
)
def test_an_oem_that_cannot_be_flown_is_refused_by_name(tmp_path, spans, keywords, message):
    with pytest.raises(sim.InputError, match=rf"o\.oem.*{message}"):
        on_oem(tmp_path, *(segment(*span, **keywords) for span in spans))


def test_an_oem_is_not_extrapolated_far(tmp_path):
    scenario = on_oem(tmp_path, segment(0, 1620))
    with pytest.raises(sim.InputError, match="the orbit is needed at 2025-06-22T09:53:00"):
        scenario.observer(scenario.start + time.DAY)


def test_an_oems_defects_are_kept(tmp_path):
    (warning,) = on_oem(tmp_path, segment(0, 900), segment(800, 1620)).warnings
    assert "overlap" in warning


def test_the_copied_spacecraft_file_is_the_one_flown_and_the_built_in_one(tmp_path):
    assert cli("example", "cubesat", tmp_path / "a").returncode == 0
    scenario, craft = tmp_path / "a/scenario.toml", tmp_path / "a/spacecraft.toml"
    craft.write_text(craft.read_text().replace('"CubeSat"', '"Mine"'))
    assert sim.load_scenario(scenario).spacecraft.name == "Mine"
    scenario.write_text(scenario.read_text().replace('"spacecraft.toml"', '"cubesat"'))
    assert sim.load_scenario(scenario).spacecraft == cubesat().spacecraft


def gains(*values):
    keys = ("proportional_per_s2", "derivative_per_s", "integral_per_s3")
    return {"gains": dict(zip(keys, values, strict=True))}


@pytest.mark.parametrize(
    "control",
    [
        {"bandwidth_rad_s": 1.0, "damping": 0.3},
        {"bandwidth_rad_s": 1.0, "damping": 1.0},
        {"bandwidth_rad_s": 0.5, "damping": 2.0},
        gains(0.5, 1.2, 0.05),
        gains(8.0, 2.2, 0.0),
    ],
)
def test_the_fastest_loops_allowed_settle(control):
    scenario = cubesat(100, control=control)
    sun = whole_flight(scenario, timeline(scenario, slew(0, "y", -30))).truth.sun_body[-100:]
    assert np.degrees(np.arccos(sun[:, 0])) == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize(
    ("control", "message"),
    [
        (gains(1.0, 3.0, 0.0), "derivative_per_s is too high for a tick of 0.2 s"),
        (gains(1.0, 0.1, 0.0), "unstable"),
        (gains(1.0, 1.0, 1.0), "unstable"),
    ],
)
def test_unworkable_gains_are_refused(control, message):
    with pytest.raises(sim.InputError, match=message):
        cubesat(control=control)


@pytest.mark.parametrize(
    ("given", "table"),
    [
        ({"control": gains(0.5, 1.2, 0.05)}, "CONTROL"),
        ({"filter": {"angle_walk_arcsec_rts": 20}}, "ESTIMATOR"),
        ({"filter": {"bias_walk_arcsec_s_rts": 0}}, "ESTIMATOR"),
        ({"filter": {"tracker_noise_factor": 3}}, "ESTIMATOR"),
    ],
)
def test_given_gains_go_on_board(given, table):
    derived, ours = (spacecraft_tables(s.spacecraft) for s in (cubesat(), cubesat(**given)))
    assert [a.name for a, b in zip(derived, ours, strict=True) if a != b] == [table]


@pytest.mark.parametrize("seed", range(4))
def test_a_turn_ends_though_noisy_sensors_keep_moving_the_reference(seed):
    noisy = {"gyro": {"angle_walk_arcsec_rts": 60}, "trackers": {"main": {"noise_arcsec": 60}}}
    keys = {"stop": later(START, 200), "point": [], "expose": [], "seed": seed}
    scenario = sim.load_scenario("cubesat", keys | {"spacecraft": noisy})
    rows = slew(5, "y", -10), (40, "SUN"), slew(120, "y", -10)
    assert sim.check(scenario, [timeline(scenario, *rows)])["commands"].status == "pass"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("t.csv", "time,command\n", "Give the scenario first"),
        ("craft.toml", 'base = "cubesat"', "a spacecraft, not a scenario"),
        ("s.toml", 'spacecraft = "cubesat"\n[expose]\nevery_s = 1', r"Write \[\[expose\]\]"),
    ],
)
def test_a_mix_up_is_named(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(sim.InputError, match=words):
        sim.load_scenario(tmp_path / name)
