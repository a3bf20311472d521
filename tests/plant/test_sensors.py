import numpy as np
import pytest
from support import ARCSEC, NO_ERRORS, smm

from sim import Plant
from sim.astro import rotations
from sim.astro.arrays import angle_between
from sim.astro.bodies import Body

STILL = {"sunlit_area_m2": 0, "residual_dipole_am2": [0, 0, 0], "gravity_gradient": False}
PERFECT_GYRO = {"angle_walk_arcsec_rts": 0, "bias_walk_arcsec_s_rts": 0, "quantum_arcsec": 0}
OPEN_TRACKER = {"boresight": "x", "sun_deg": 0, "earth_limb_deg": 0, "moon_deg": 0, "period_s": 0.1}


def still(seconds=600, start="1986-01-28T01:45:00", **craft):
    return Plant(smm(seconds, start, {"body": STILL, "errors": NO_ERRORS} | craft))


def samples(plant, count, every=1):
    taken = []
    for _ in range(count):
        taken.append(plant.sense())
        plant.step(ticks=every)
    return taken


def gyro(plant, count, every=1):
    return np.array([sample["gyro_rad_s"] for sample in samples(plant, count, every)])


def test_gyro_axes_scale_and_bias():
    to_body = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    offsets = {"gyro_scale_ppm": [0, 500, 0], "gyro_bias_arcsec_s": [2, 0, 0]}
    plant = still(gyro=PERFECT_GYRO | {"to_body": to_body}, offsets=offsets)
    plant.rate_body_rad_s = [0.01, 0, 0]
    np.testing.assert_allclose(plant.sense()["gyro_rad_s"], [2 * ARCSEC, 0.010005, 0], atol=1e-15)


def test_quantisation_loses_no_angle():
    plant = still(
        gyro=PERFECT_GYRO | {"quantum_arcsec": 1}, offsets={"gyro_bias_arcsec_s": [1, 0, 0]}
    )
    counts = gyro(plant, 1000)[:, 0] * 0.128 / ARCSEC
    assert set(np.round(counts, 9)) == {0, 1}
    assert counts.sum() == pytest.approx(128)


def test_white_noise_has_its_size_and_does_not_grow():
    rates = gyro(still(40000, gyro=PERFECT_GYRO | {"angle_walk_arcsec_rts": 1}), 2000, every=150)
    for half in np.split(rates, 2):
        assert half.std() == pytest.approx(ARCSEC / np.sqrt(0.128), rel=0.05)


def test_the_bias_walks_as_the_root_of_time():
    rates = gyro(still(70000, gyro=PERFECT_GYRO | {"bias_walk_arcsec_s_rts": 1}), 800, every=620)
    assert np.diff(rates, axis=0).std() == pytest.approx(ARCSEC * np.sqrt(620 * 0.128), rel=0.05)


def test_like_trackers_have_their_stated_noise_but_not_the_same():
    away = OPEN_TRACKER | {"boresight": "z"}
    plant = still(trackers={"first": away, "second": away})
    plant.inertial_to_body = rotations.to_boresight_frame(
        plant.scenario.observer(plant.time_us).position_m
    )
    seen = np.array([sample["trackers"] for sample in samples(plant, 1500)])
    errors = rotations.to_turn(rotations.between(plant.inertial_to_body, seen)) / ARCSEC
    np.testing.assert_allclose(errors.std(axis=0), [[10, 10, 175.4]] * 2, rtol=0.06)
    assert abs(np.corrcoef(errors[:, 0, 0], errors[:, 1, 0])[0, 1]) < 0.1


def test_adding_a_sensor_leaves_the_others_noise_alone():
    def seen(**craft):
        taken = samples(Plant(smm(spacecraft=craft)), 3, every=8)
        return np.hstack([[*s["gyro_rad_s"], *s["fine_sun"], *s["trackers"][-1]] for s in taken])

    np.testing.assert_array_equal(seen(), seen(trackers={"first": False}))


@pytest.mark.parametrize(
    ("key", "limit"), [("sun_deg", 30), ("moon_deg", 8), ("earth_limb_deg", 10)]
)
@pytest.mark.parametrize("outside", [-0.05, 0.05])
def test_a_tracker_is_blind_just_inside_each_cone(key, limit, outside):
    tracker = OPEN_TRACKER | {"boresight": "z", key: limit}
    for minutes in range(0, 60, 5):
        plant = still(start=f"1986-02-05T02:{minutes:02}:00", trackers={"first": tracker})
        here = plant.scenario.observer(plant.time_us)
        moon = here.direction(Body("moon"))
        if min(here.limb_clearance_rad(here.sun), here.clearance_rad(Body("moon"))) > 0.1:
            break
    up = here.position_m
    centre, toward = {
        "sun_deg": (here.sun, up),
        "moon_deg": (moon, up),
        "earth_limb_deg": (-up, -here.sun - moon),
    }[key]
    angle = np.radians(limit + outside) + (
        here.disc("earth").radius_rad if key == "earth_limb_deg" else 0
    )
    axis = rotations.shortest_turn(centre, toward) / angle_between(centre, toward)
    plant.inertial_to_body = rotations.to_boresight_frame(
        rotations.unapply(rotations.from_turn(axis * angle), centre)
    )
    assert (plant.sense()["trackers"][0] is None) == (outside < 0)


@pytest.mark.parametrize(
    ("turn_deg", "seen"),
    [([0, 0.99, 0.99], True), ([0, 1.01, 0], False), ([0, 0, -1.01], False), ([0, 180, 0], False)],
)
def test_the_sun_sensors_field_is_square(turn_deg, seen):
    plant = still()
    plant.inertial_to_body = rotations.turned(plant.inertial_to_body, np.radians(turn_deg))
    assert (plant.sense()["fine_sun"] is not None) == seen


def test_the_sun_sensor_is_dark_in_eclipse():
    plant = still(start="1986-01-28T01:20:00")
    assert plant.sense()["fine_sun"] is None
    assert plant.step().sunlight[0] == 0
