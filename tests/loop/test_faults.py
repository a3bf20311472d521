"""Each fault, and what comes of it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import (
    aem,
    failed,
    later,
    off_sun,
    seconds_in,
    slew,
    smart1,
    smm,
    timeline,
    whole_flight,
)

import sim
from pyfsw.commands import Resume, Safe, Sun
from sim.astro.arrays import angle_between, unit
from sim.spec.faults import SENSOR_KINDS, parts

START = "1986-01-28T01:45:00"
SIZES = {"noisy": 0.5, "jump": 0.5, "drag": 0.05, "late": 30.0, "offset": 20.0}
POWER_POSITIVE_MIN = 75  # as docs/faults.md states


def fault(part, kind, at_s=None, start=START, **keys):
    given = {"part": part, "kind": kind} | ({"size": SIZES[kind]} if kind in SIZES else {}) | keys
    return given | ({} if at_s is None else {"time": later(start, at_s)})


def halley(*faults, **keys):
    return sim.check(sim.load_scenario("smm-halley", {"fault": list(faults), **keys}))


def off_sun_deg(truth):
    return np.degrees(angle_between(truth.sun_body, [1, 0, 0]))


@pytest.mark.parametrize("kind", ["dead", "drag"])
@pytest.mark.parametrize("wheel", ["x", "y", "z", "skew"])
def test_smm_finishes_an_observation_after_losing_any_wheel(wheel, kind):
    verdict = halley(fault(f"wheels.{wheel}", kind, -1500))
    assert not failed(verdict)
    assert verdict["safe_hold"].status == "warn"
    assert f"wheels.{wheel} is dropped" in verdict["safe_hold"].detail


@pytest.mark.parametrize("kind", SENSOR_KINDS)
@pytest.mark.parametrize("tracker", ["first", "second"])
def test_smm_finishes_an_observation_after_losing_a_tracker(tracker, kind):
    verdict = halley(fault(f"trackers.{tracker}", kind), start="1986-01-27T23:30:00")
    assert not failed(verdict)
    assert f"trackers.{tracker} is dropped" in verdict["safe_hold"].detail
    assert verdict["safe_hold"].detail.count("is dropped") == 1


def test_a_wheel_that_cannot_be_spared_ends_in_safe_hold():
    monitors = {
        "monitors": {"wheels": {"signal": "stranded_wheels", "above": 0, "response": "safe"}}
    }
    verdict = halley(fault("wheels.z", "dead"), spacecraft={"wheels": {"skew": False}} | monitors)
    assert "wheels.z has failed and cannot be spared" in verdict["safe_hold"].detail
    assert verdict["safe_hold"].status == "fail"


@pytest.mark.parametrize("kind", SENSOR_KINDS)
def test_a_failed_gyro_ends_in_safe_hold_on_the_sun_and_fails_the_verdict(kind, tmp_path):
    scenario = smm(12000, fault=[fault("gyro", kind, 400)])
    product = timeline(scenario, slew(10, "y", 20), (11000, "SUN"))
    verdict = sim.check(scenario, [product], tmp_path)
    result = verdict["safe_hold"]
    assert (result.status, result.worst) == ("fail", 1)
    assert 400 < seconds_in(scenario, result.first_violation_us) < 500
    links = [link.split(" (")[0] for link in result.detail.split(" → ")]
    assert (links[0], links[-2][:7], links[-1]) == (f"fault: gyro {kind}", "monitor", "safe hold")
    assert result.detail in (tmp_path / "report.html").read_text()
    assert verdict["commands"].status == "fail"
    if kind in ("dead", "stuck", "nan"):
        truth = whole_flight(scenario, product).truth
        angles = off_sun_deg(truth)  # with no gyro it drifts by night, and comes back by day
        assert angles[-40000:].min() < 1 < angles.max() < 65


@pytest.mark.parametrize(
    ("part", "kind", "status", "words"),
    [
        ("fine_sun_sensor", "dead", "warn", "fine_sun_sensor"),
        ("fine_sun_sensor", "jump", "warn", "fine_sun_sensor"),
        ("fine_sun_sensor", "noisy", "warn", "fine_sun_sensor"),
        ("fine_sun_sensor", "nan", "warn", "fine_sun_sensor sends impossible samples"),
        ("magnetometer", "nan", "warn", "magnetometer sends impossible"),
        ("coarse_sun_sensor", "nan", "fail", "monitor off_sun trips"),
        ("thermometer", "dead", "warn", "monitor hot trips on temperature_c"),
        ("tachometers.x", "nan", "warn", "wheels.x sends impossible"),
    ],
)
def test_lesser_sensors(part, kind, status, words):
    verdict = sim.check(smm(fault=[fault(part, kind, 100)]))
    assert (verdict["safe_hold"].status, words in verdict["safe_hold"].detail) == (status, True)
    assert verdict["sun_offpoint"].worst < (2 if status == "fail" else 0.01)


def test_a_fault_can_be_injected_and_mends():
    flight = sim.simulate(smm())
    flight.advance(100)
    flight.inject("gyro", "nan", for_s=2)
    block = flight.advance(10**6)
    assert block.telemetry.housekeeping["invalid_samples"][-1] == 16
    assert not block.telemetry.housekeeping["safe"].any()
    with pytest.raises(ValueError, match=r"Did you mean wheels\.x"):
        flight.inject("wheel.x", "dead")


def test_a_stuck_mechanism_stops_the_engine_and_fails_the_burn():
    start = "2004-09-10T00:00:00"
    arc = {
        "start": start,
        "stop": later(start, 3000),
        "thrust": True,
        "target": {"along": "velocity"},
    }
    verdict = sim.check(smart1(3000, point=[arc], fault=[fault("engine", "stuck", 60, start)]))
    assert "monitor mechanism trips on articulation_error_deg" in verdict["safe_hold"].detail
    assert "a sequence runs ENGINE" in verdict["safe_hold"].detail
    assert verdict["thrust_direction"].status == "fail"


def test_safe_hold_turns_the_engine_off():
    scenario = smart1(200)
    flight = sim.simulate(
        scenario,
        [
            aem(scenario, ([0, 200], off_sun(scenario))),
            timeline(scenario, (0, "ENGINE", {"state": "on"})),
        ],
    )
    assert flight.advance(10).truth.firing.all()
    flight.send(Safe())
    assert not flight.advance(10).truth.firing.any()


@pytest.mark.parametrize(
    ("kind", "keys", "status", "words"),
    [
        ("dropped", {}, "fail", "TABLE_INCOMPLETE"),
        ("dropped", {"packet": 3}, "fail", "never ran"),
        ("corrupted", {}, "fail", "PACKET_BAD_CRC"),
        ("repeated", {"packet": 3}, "warn", "arrived twice"),
        ("late", {}, "pass", ""),
        ("late", {"size": 3000.0, "packet": 2}, "fail", "had passed"),
    ],
)
def test_uplink_faults(kind, keys, status, words):
    result = halley(fault("uplink", kind, **keys))["commands"]
    assert (result.status, words in result.detail) == (status, True)


@pytest.mark.parametrize("offset_s", [20.0, -20.0])
def test_a_clock_offset_moves_the_commands(offset_s):
    scenario = smm(200, fault=[fault("clock", "offset", 5, size=offset_s)])
    truth = whole_flight(scenario, timeline(scenario, slew(100, "y", 1))).truth
    began = truth.time_us[np.argmax(truth.rate_body_rad_s[:, 1] > 1e-5)]
    assert seconds_in(scenario, began) == pytest.approx(100 - offset_s, abs=1)
    assert not failed(sim.check(scenario))


@pytest.mark.parametrize("name", ["smm-halley", "smart1-spiral", "rae-cameras", "lace-beacon"])
def test_no_fault_puts_a_nan_on_an_actuator(name):
    start = sim.load_scenario(name).start
    nothing = {key: [] for key in ("observe", "point", "expose", "view")}
    scenario = sim.load_scenario(
        name,
        nothing
        | {"initial": {"attitude": "sun"}, "stop": later(sim.astro.time.utc_text(start), 30)},
    )
    commands = [
        (0, "DOOR", {"position": "open"}),
        (0, "TRACK", {"tracking": "extrapolate"}),
        (0, "ENGINE", {"state": "on"}),
    ]
    for part, kinds in parts(scenario.spacecraft).items():
        for kind in kinds:
            flight = sim.simulate(scenario, [timeline(scenario, *commands)])
            flight.inject(part, kind, SIZES.get(kind))
            for _ in range(25):
                actuators = flight.computer.step(**flight.plant.sense())
                assert np.isfinite(np.frombuffer(actuators._raw[:-8])).all(), (part, kind)
                flight.plant.step(actuators)


@pytest.mark.parametrize("seed", range(16))
def test_no_sensor_fault_opens_a_shutter_to_the_sun(seed):
    random, start = np.random.default_rng(seed), "1969-04-14T00:00:00"
    scenario = sim.load_scenario("rae-cameras", {"stop": later(start, 600), "expose": []})
    names = list(scenario.spacecraft.cameras)
    rows = [(t, "SHUTTER", {"camera": random.choice(names)}) for t in random.uniform(0, 600, 900)]
    flight, opened = sim.simulate(scenario, [timeline(scenario, *rows)]), 0
    flight.plant.inertial_to_body, flight.plant.rate_body_rad_s = (
        random.normal(size=4),
        random.normal(0, 0.2, 3),
    )
    while flight.ticks_left:
        kind = random.choice(["dead", "stuck", "noisy", "nan"])
        flight.inject(
            f"cameras.{random.choice(names)}",
            str(kind),
            SIZES.get(kind),
            for_s=random.uniform(1, 40),
        )
        truth = flight.advance(100).truth
        for bit, camera in enumerate(scenario.spacecraft.cameras.values()):
            is_open = (truth.shutters[:, 0].astype(int) >> bit & 1).astype(bool)
            assert (np.degrees(angle_between(truth.sun_body, camera.axis))[is_open] > 31).all()
            opened += is_open.sum()
    assert opened > 1000


def minutes_to_power_positive(seed, craft=None, hours=2):
    """From a random attitude, orbit phase and tumble; and whether it began in eclipse."""
    random = np.random.default_rng(seed)
    flight = sim.simulate(
        smm(hours * 3600, later(START, int(random.uniform(0, 5700))), craft, seed=seed)
    )
    flight.plant.inertial_to_body = Rotation.random(rng=seed).as_quat()
    flight.plant.rate_body_rad_s = (
        np.radians(0.2) * unit(random.normal(size=3)) * (1 if seed % 2 else random.uniform())
    )
    flight.send(Safe())
    truth = flight.advance(10**6).truth
    away = np.flatnonzero(truth.sun_body[:, 0] < np.cos(np.radians(65)))
    assert off_sun_deg(truth)[-1] < 15
    return (away[-1] + 1 if len(away) else 0) * 0.128 / 60, truth.sunlight[0] == 0


def test_safe_hold_is_power_positive_in_time_from_a_tumble():
    """The first of those that tests/benchmarks/tumbles.py flies."""
    minutes, in_eclipse = np.transpose([minutes_to_power_positive(seed) for seed in range(16)])
    assert minutes.max() < POWER_POSITIVE_MIN
    assert 0 < in_eclipse.sum() < 16


@pytest.mark.parametrize("seed", range(4))
def test_with_sensors_that_see_half_the_sky_it_searches(seed):
    assert (
        minutes_to_power_positive(seed, {"coarse_sun_sensor": {"half_angle_deg": 90}}, 5)[0] < 200
    )


def test_a_command_leaves_safe_hold_and_a_planned_one_passes():
    scenario = smm(1500)
    assert sim.check(scenario, [timeline(scenario, (10, "SAFE"), (500, "RESUME"), (510, "SUN"))])
    broken = smm(1500, fault=[fault("gyro", "dead", 100)])
    assert "safe_hold" in failed(
        sim.check(broken, [timeline(broken, (10, "SAFE"), (500, "RESUME"))])
    )
    flight = sim.simulate(scenario)
    flight.send(Safe())
    flight.advance(2000)
    flight.send(Resume())
    flight.send(Sun())
    assert off_sun_deg(flight.advance(10**6).truth)[-1] < 0.005


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"part": "gyro", "kind": "drag"}, "cannot be 'drag'"),
        ({"part": "gyro", "kind": "jump"}, "needs a size"),
        ({"part": "engine", "kind": "stuck"}, "no part 'engine'"),
        ({"part": "gyro", "kind": "dead", "time": "1999-01-01T00:00"}, "not between"),
    ],
)
def test_a_bad_fault_is_refused(given, message):
    with pytest.raises(sim.InputError, match=message):
        smm(fault=[given])
