"""B-dot, the spin on the Sun, and momentum bias, flown in the plant."""

import numpy as np
import pytest
from support import binary, changed, failed, flagged, judged, later, timeline, whole_flight

import sim
from pyfsw.commands import Detumble
from sim.astro import rotations
from sim.errors import InputError

START = "2025-06-21T06:00:00"
QUICK = {"tick_s": 0.5, "magnetometer": {"period_s": 1.0}}
DETUMBLE, SAFE = (0, "DETUMBLE"), (0, "SAFE")


def example(name, seconds, spacecraft=None, **keys):
    overrides = {"start": START, "stop": later(START, seconds), "point": [], **keys}
    return sim.load_scenario(name, overrides | {"spacecraft": spacecraft or {}})


def tip_off(seconds, spacecraft=None, **keys):
    return example("tip-off", seconds, QUICK | (spacecraft or {}), **keys)


def flown(scenario, *rows):
    return whole_flight(scenario, timeline(scenario, *rows or [(0, "NOOP")]))


def rates_deg_s(block):
    return np.degrees(np.linalg.norm(block.truth.rate_body_rad_s, axis=1))


def names(block):
    return [event.name for event in block.telemetry.events]


def fault(part, kind, seconds=0):
    return [{"part": part, "kind": kind, "time": later(START, seconds)}]


def test_b_dot_only_takes_energy_out_and_ends_near_twice_the_orbits_rate():
    scenario = tip_off(12000, {"errors": {"inertia_percent": 0}})
    block = flown(scenario, DETUMBLE)
    rates = block.truth.rate_body_rad_s[::200]
    energy = ((rates @ np.array(scenario.spacecraft.body.inertia_kg_m2)) * rates).sum(axis=1)
    assert (np.diff(energy)[rates_deg_s(block)[::200][1:] > 1] < 0).all()
    assert rates_deg_s(block)[-2000:].mean() == pytest.approx(2 * 0.063, abs=0.1)
    assert names(block).count("SLEW_DONE") == 1


def test_the_coils_field_swamps_the_reading_unless_they_are_given_time_to_settle():
    def with_field(nt_per_am2):
        torquers = {"decay_s": 0.1, "field_nt_per_am2": [nt_per_am2] * 3}
        return example("tip-off", 1500, {"torquers": torquers})

    def strongest_t(block):
        return np.linalg.norm(block.telemetry["MAGNETIC"]["field_t"], axis=1).max()

    scenario = with_field(2e6)
    clean, sound = flown(with_field(0), DETUMBLE), flown(scenario, DETUMBLE)
    hasty = whole_flight(scenario, binary(changed(scenario, "MAGNETIC", settle_s=0.0), Detumble()))
    assert strongest_t(sound) == pytest.approx(strongest_t(clean), rel=0.02)
    assert rates_deg_s(sound)[-1] == pytest.approx(rates_deg_s(clean)[-1], rel=0.1)
    assert strongest_t(hasty) > 1.5 * strongest_t(clean)


def test_unloading_too_reads_the_field_with_the_coils_off():
    craft = {
        "torquers": {"field_nt_per_am2": [2e6] * 3},
        "wheels": {"y": {"initial_momentum_nms": 0.004}},
    }
    block = flown(example("cubesat", 1500, craft, expose=[]))
    assert np.linalg.norm(block.truth.wheel_momentum_nms[-1]) < 0.0005


@pytest.mark.parametrize(
    "moments",
    [
        [0.046, 0.04, 0.01],
        [0.042, 0.042, 0.008],
        [0.04, 0.042, 0.007],
        [[0.04, 0, 0], [0, 0.03, 0.018], [0, 0.018, 0.022]],
        [[0.04, 0, 0], [0, 0.03, -0.018], [0, -0.018, 0.022]],
    ],
    ids=["major", "two equal", "intermediate", "turned", "turned back"],
)
def test_safe_hold_on_torquers_goes_from_a_tumble_to_a_spin_on_the_sun(moments):
    scenario = tip_off(16000, {"body": {"inertia_kg_m2": moments}})
    truth = flown(scenario, SAFE).truth
    lit = truth.sunlight[-6000:] == 1
    assert np.degrees(np.arccos(np.median(truth.sun_body[-6000:, 0][lit]))) < 8
    assert np.degrees(truth.rate_body_rad_s[-6000:, 0].mean()) == pytest.approx(1.5, abs=0.15)


def test_the_planner_spins_it_about_the_axis_that_is_asked_for():
    point = {"start": later(START, 11000), "stop": later(START, 12000), "axis": "-y"}
    point |= {"target": {"body": "sun"}, "tolerance_deg": 20}
    craft = {"body": {"inertia_kg_m2": [0.04, 0.046, 0.01]}}
    assert flagged(sim.check(tip_off(12000, craft, point=[point]))) == {}
    with pytest.raises(InputError, match="Torquers alone hold only"):
        sim.check(tip_off(12000, point=[point | {"target": {"body": "moon"}}]))


def test_a_tumble_that_nothing_takes_out_fails_and_one_in_hand_is_flown_on():
    scenario = tip_off(100)
    left = judged(scenario, (0, "NOOP"))
    assert failed(left) == ["rate"]
    assert left["rate"].worst == pytest.approx(7, abs=0.5)
    assert "Nothing is left steering" in left["end_state"].detail
    assert flagged(judged(scenario, DETUMBLE)) == {"end_state": "warn"}
    assert "commands" in failed(judged(scenario, DETUMBLE, (5, "HOLD")))


def test_a_tip_off_that_swings_past_the_limit_by_itself_is_no_fault():
    scenario = tip_off(
        3000,
        {"body": {"inertia_kg_m2": [0.046, 0.028, 0.02]}},
        initial={"rate_deg_s": [0.1, 2.97, 0.1]},
    )
    assert rates_deg_s(flown(scenario))[:2000].max() > 3.06
    rate = judged(scenario, (600, "DETUMBLE"))["rate"]
    assert rate.status == "pass"
    assert 0 < rate.worst <= 3


def test_the_rates_margin_is_that_of_the_spin_and_not_of_the_tumble_on_its_way_down():
    assert 1.4 < judged(tip_off(12000), (0, "SUN"))["rate"].worst < 2.3


def test_b_dot_does_without_one_torquer_and_a_stuck_one_is_seen():
    calm = flown(tip_off(15000, fault=fault("torquers.x", "dead")), DETUMBLE)
    assert rates_deg_s(calm)[-1] < 0.6
    stuck = tip_off(100, fault=fault("torquers.x", "stuck"), end_state={"safe_hold": "on"})
    assert failed(judged(stuck, SAFE)) == ["end_state"]


def test_safe_hold_with_no_field_fails():
    keys = {"fault": fault("magnetometer", "stuck"), "end_state": {"safe_hold": "on"}}
    verdict = judged(tip_off(100, {"coarse_sun_sensor": False}, **keys), SAFE)
    assert "for want of the field" in verdict["safe_hold"].detail
    assert "has not ended the tumble" in verdict["end_state"].detail


def test_with_stuck_sun_sensors_it_falls_back_on_b_dot():
    keys = {
        "initial": {"rate_deg_s": [1.5, 0, 0]},
        "fault": fault("coarse_sun_sensor", "stuck", 2500),
    }
    rates = rates_deg_s(flown(tip_off(12000, **keys), SAFE))
    assert rates[8000] > 1
    assert rates[-1] < 0.6


@pytest.mark.parametrize("range_deg_s", [30, 10])
def test_safe_hold_uses_b_dot_for_a_tumble_that_the_wheels_cannot_take(range_deg_s):
    initial = {"quaternion": [0, 0, 0, 1], "rate_deg_s": [18, -12, 6]}
    craft = {"gyro": {"range_deg_s": range_deg_s}}
    block = flown(example("cubesat", 14000, craft, expose=[], initial=initial), SAFE)
    assert names(block).count("TUMBLE_TOO_FAST") == 1
    assert block.truth.sun_body[-1, 0] > 0.96
    assert rates_deg_s(block)[-1] < 0.3


def biased(seconds, libration_deg=(0, 0, 0), spacecraft=None, **keys):
    initial = {"libration_deg": list(libration_deg)}
    return example("momentum-bias", seconds, spacecraft, initial=initial, **keys)


def errors_deg(scenario, truth):
    level = scenario.equilibrium(scenario.observer(truth.time_us[::100]))
    return np.degrees(rotations.to_turn(rotations.between(level, truth.inertial_to_body[::100])))


def test_nutation_has_the_frequency_and_the_decay_of_the_closed_form():
    scenario = biased(1200, spacecraft={"errors": {"inertia_percent": 0}})
    flight = sim.simulate(scenario, [timeline(scenario, (0, "NOOP"))])
    flight.plant.rate_body_rad_s += np.radians([0.3, 0, 0])
    roll_rate = flight.advance(scenario.ticks).truth.rate_body_rad_s[:, 0]
    rises = np.flatnonzero((roll_rate[:-1] < 0) & (roll_rate[1:] >= 0))
    period_s = 0.5 * np.diff(rises).mean()
    assert period_s == pytest.approx(2 * np.pi * np.sqrt(2.6 * 2.0) / 0.4, rel=0.01)
    decay_s = 1000 / np.log(np.ptp(roll_rate[:400]) / np.ptp(roll_rate[2000:]))
    assert decay_s == pytest.approx(500, rel=0.25)


@pytest.mark.parametrize("axis", ["+y", "-y"])
def test_it_takes_out_roll_and_yaw_and_holds_the_wheel_against_a_steady_torque(axis):
    craft = {"wheels": {"pitch": {"axis": axis, "coulomb_friction_nm": 2e-4}}}
    scenario = biased(17000, (4, 30, -4), craft)
    truth = flown(scenario).truth
    assert np.abs(errors_deg(scenario, truth)[-100:]).max() < 1
    assert np.abs(truth.wheel_momentum_nms[-10000:, 0]) == pytest.approx(0.4, abs=0.02)


def test_from_a_tumble_with_the_wheel_at_rest_it_finds_nadir():
    scenario = biased(30000, spacecraft={"tick_s": 1.0})
    initial = type(scenario.initial)(quaternion=(0, 0, 0, 1), rate_deg_s=(2, -1, 2))
    scenario = scenario.model_copy(update={"initial": initial})
    block = flown(scenario, (0, "NADIR"))
    assert np.abs(errors_deg(scenario, block.truth)[-20:]).max() < 2
    assert "SAFE_HOLD" not in names(block)


@pytest.mark.parametrize("kind", ["dead", "stuck"])
def test_without_the_earth_safe_hold_keeps_the_bias_on_the_orbit_normal(kind):
    scenario = biased(6000, fault=fault("earth_scanner", kind, 100))
    block = flown(scenario)
    assert [n for n in names(block) if n in ("NADIR_LOST", "SAFE_HOLD")] == [
        "NADIR_LOST",
        "SAFE_HOLD",
    ]
    here = scenario.observer(block.truth.time_us[-1])
    normal = np.cross(here.position_m, here.velocity_m_s)
    assert (
        rotations.apply(block.truth.inertial_to_body[-1], normal / np.linalg.norm(normal))[1]
        < -0.98
    )


@pytest.mark.parametrize("rows", [[DETUMBLE], [SAFE, (5, "RESUME")]])
def test_b_dot_left_in_force_warns_and_fails_if_nadir_is_asked_for(rows):
    def end_state(*more, **declared):
        declared |= {"instruments_percent": 0 if SAFE in rows else 100}
        return judged(biased(300, end_state=declared), *rows, *more)["end_state"]

    left = end_state()
    assert (left.status, left.worst) == ("warn", 1)
    assert "off nadir until NADIR" in left.detail
    assert rows[-1][1] in left.cause
    assert end_state(magnetic_mode="nadir").status == "fail"
    assert end_state(magnetic_mode="detumble").status == "pass"
    assert end_state((10, "NADIR"), magnetic_mode="nadir").status == "pass"


def test_b_dot_left_in_force_on_wheels_warns_unless_a_command_has_ended_it():
    scenario = example("cubesat", 400, expose=[])
    assert "B-dot is left in force" in judged(scenario, DETUMBLE)["end_state"].detail
    assert judged(scenario, DETUMBLE, (20, "HOLD"))["end_state"].status == "pass"


def test_with_unloading_off_the_pitch_wheel_keeps_what_it_has_taken_up():
    scenario = biased(3000)
    excess_nms = {}
    for state in ("on", "off"):
        flight = sim.simulate(scenario, [timeline(scenario, (0, "UNLOAD", {"state": state}))])
        flight.advance(100)
        flight.plant.rate_body_rad_s += [0, -0.04 / scenario.spacecraft.body.inertia_kg_m2[1][1], 0]
        wheel_nms = flight.advance(scenario.ticks - 100).truth.wheel_momentum_nms
        excess_nms[state] = abs(wheel_nms[-1, 0]) - 0.4
    assert excess_nms == pytest.approx({"on": 0, "off": 0.04}, abs=0.012)


def test_a_dead_pitch_wheel_is_noticed_and_leads_to_safe_hold():
    craft = {"wheels": {"pitch": {"coulomb_friction_nm": 2e-4}}}
    verdict = judged(
        biased(900, spacecraft=craft, fault=fault("wheels.pitch", "dead", 100)), (0, "NOOP")
    )
    assert "safe_hold" in failed(verdict)
    assert "wheels.pitch has failed" in verdict["safe_hold"].detail


@pytest.mark.parametrize(
    ("name", "craft", "words"),
    [
        ("momentum-bias", {"earth_scanner": False}, "earth_scanner"),
        ("momentum-bias", {"wheels": {"pitch": {"axis": "x"}}}, "pitch wheel"),
        ("momentum-bias", {"momentum_bias": {"momentum_nms": 0.79}}, "no room"),
        ("tip-off", {"torquers": {"spin_deg_s": 3}}, "spin_deg_s"),
        ("tip-off", {"magnetometer": False}, "magnetometer"),
        ("thrusters", {"limits": {"acceleration_deg_s2": 1}}, "cannot give"),
        ("thrusters", {"thrusters": {"arm_m": False}}, "arm_m"),
    ],
)
def test_hardware_that_cannot_work_is_refused(name, craft, words):
    with pytest.raises(InputError, match=words):
        example(name, 100, craft)
