"""Air, light and the field on a free body, and fast spins, against closed forms."""

import subprocess
import sys

import numpy as np
import pymsis
import pytest
from skyfield.api import load, wgs84
from skyfield.positionlib import Geocentric
from support import WREN, later, timeline, whole_flight, wren

import sim
from sim import InputError, Plant
from sim.astro import frames, magnetic, rotations
from sim.astro.arrays import ARCSEC, norm, unit

START = "2026-03-12T04:00:00"
RPM = np.pi / 30
TILTED = rotations.from_turn([0.3, -0.5, 0.8])


def free(folder, seconds=2, radius_km=6728, craft=None, environment=None, **body):
    """A passive body in sunlight, with no torque but those asked for."""
    path = folder / "free.toml"
    path.write_text(
        f"start = {START}\nstop = {later(START, seconds)}\n"
        "[spacecraft]\ntick_s = 0.25\nbody.inertia_kg_m2 = [4, 4, 6]\nbody.gravity_gradient = false\n"
        f"[orbit]\nepoch = {START}\nsemi_major_axis_km = {radius_km}\neccentricity = 0\n"
        "inclination_deg = 51.6\nraan_deg = 0\narg_perigee_deg = 0\nmean_anomaly_deg = 20\n"
    )
    keys = {"spacecraft": {"body": body} | (craft or {}), "environment": environment or {}}
    return Plant(sim.load_scenario(path, keys), (TILTED, np.zeros(3)))


def torque_nm(plant):
    """In body axes, through the first tick."""
    plant.step()
    return np.array(plant.scenario.spacecraft.body.inertia_kg_m2) @ plant.rate_body_rad_s / 0.25


def flow_pa(plant, f107=150, ap=15):
    """With Skyfield's place and the pole of J2000, in body axes."""
    here = plant.scenario.observer(plant.time_us)
    moment = load.timescale(builtin=True).utc(2026, 3, 12, 4)
    below = wgs84.geographic_position_of(Geocentric(here.position_m / 149597870700, t=moment))
    place = below.longitude.degrees, below.latitude.degrees, below.elevation.km
    air = pymsis.calculate(np.datetime64(START), *place, f107, f107, [[ap] * 7], version=0)
    wind = np.cross([0, 0, 7.292115e-5], here.position_m) - here.velocity_m_s
    return rotations.apply(TILTED, 0.5 * float(air[0, 0]) * norm(wind) * wind)


def light(plant):
    """The Sun's direction in body axes, and its pressure."""
    here = plant.scenario.observer(plant.time_us)
    pressure_pa = 1361 / 299792458 * (149597870700 / norm(here.from_sun_m)) ** 2
    return rotations.apply(TILTED, here.sun), pressure_pa


def assert_near(found, expected, share=1e-3):
    assert norm(found - expected) < share * norm(expected)


@pytest.mark.parametrize("weather", [{}, {"f107": 70, "ap": 2}, {"f107": 250, "ap": 100}])
def test_drag_on_one_area(tmp_path, weather):
    lever = [0.03, -0.02, 0.04]
    plant = free(tmp_path, environment=weather, drag_area_m2=1.5, pressure_centre_m=lever)
    expected = np.cross(lever, 2.2 * 1.5 * flow_pa(plant, **weather))
    assert_near(torque_nm(plant), expected)


def test_a_box_meets_the_air_with_its_outline(tmp_path):
    """Its faces' forces add up to one at its centre, on the area that is seen along the flow."""
    size, centre = np.array([1.0, 2.0, 3.0]), np.array([0.1, -0.2, 0.05])
    plates = {
        f"{axis}{side}": {
            "area_m2": 6 / size[axis],
            "normal": (side * np.eye(3)[axis]).tolist(),
            "centre_m": (centre + side * size * np.eye(3)[axis] / 2).tolist(),
        }
        for axis in range(3)
        for side in (1, -1)
    }
    plant = free(tmp_path, plates=plates, drag_coefficient=2.5)
    flow, (sun, pressure_pa) = flow_pa(plant), light(plant)
    drag = 2.5 * (np.abs(unit(flow)) @ (6 / size)) * flow
    expected = np.cross(centre, drag - pressure_pa * (np.abs(sun) @ (6 / size)) * sun)
    assert_near(torque_nm(plant), expected)


@pytest.mark.parametrize("surface", ["black", "specular", "diffuse"])
@pytest.mark.parametrize("back", [False, True])
def test_light_on_a_plate(tmp_path, surface, back):
    sun, pressure_pa = light(free(tmp_path, radius_km=42164))
    normal, centre = unit(sun + np.array([0.5, 0.6, 0])), [0.0, 1.0, 0.5]
    cosine = normal @ sun
    push = {"black": sun, "specular": 2 * cosine * normal, "diffuse": sun + 2 / 3 * normal}[surface]
    plate = {"area_m2": 3, "normal": (-normal if back else normal).tolist(), "centre_m": centre}
    plate |= {} if surface == "black" else {surface: 1}
    plant = free(tmp_path, radius_km=42164, plates={"a": plate | {"both_sides": back}})
    assert_near(torque_nm(plant), np.cross(centre, -3 * pressure_pa * cosine * push))
    if back:
        assert not torque_nm(free(tmp_path, radius_km=42164, plates={"a": plate})).any()


def test_a_plate_on_the_array_turns_with_it():
    def spun(plate):
        body = {"plates": {"wing": {"area_m2": 5, "centre_m": [0, 2, 0], "specular": 1} | plate}}
        array = {"rate_deg_s": 1, "offpoint_deg": 10}
        scenario = sim.load_scenario(WREN, {"spacecraft": {"body": body, "array": array}})
        on_sun = scenario.initial_state()[0]
        plant = Plant(scenario, (rotations.turned(on_sun, [0, -0.7, 0]), np.zeros(3)))
        plant.step(ticks=5, array_angle_rad=0.7)
        return plant.rate_body_rad_s

    turned = spun({"normal": "+x", "on_array": True})
    assert_near(turned, spun({"normal": [np.cos(0.7), 0, -np.sin(0.7)]}), 1e-6)
    assert norm(turned - spun({"normal": "+x"})) > 1e-3 * norm(turned)


@pytest.mark.parametrize(
    ("keys", "said"),
    [({"on_array": True}, "array. drive"), ({"specular": 0.6, "diffuse": 0.6}, "more than 1")],
)
def test_an_impossible_plate_is_refused(tmp_path, keys, said):
    with pytest.raises(InputError, match=said):
        free(tmp_path, plates={"a": {"area_m2": 1, "normal": "x", "centre_m": [0, 0, 0]} | keys})


def test_a_run_imports_only_the_models_that_it_needs():
    code = (
        "import sim, sys; sim.Plant(sim.load_scenario('smm-halley')).step();"
        "assert not {'pymsis', 'ppigrf', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("rpm", "most_arcsec"), [(3, 1), (15, 1), (100, 5)])
def test_a_spinner_cones_as_eulers_top_for_an_hour(tmp_path, rpm, most_arcsec):
    plant = free(tmp_path, 3600)
    plant.rate_body_rad_s = rate = rpm * RPM * np.array([0.1, 0, 1])
    plant.step(ticks=14400)
    about_momentum, about_axis = rate * [4, 4, 6] / 4, np.array([0, 0, (1 - 6 / 4) * rate[2]])
    expected = rotations.turned(rotations.turned(TILTED, about_momentum * 3600), about_axis * 3600)
    assert rotations.angle_apart(plant.inertial_to_body, expected) < most_arcsec * ARCSEC


def test_a_scenario_may_start_faster_than_the_computer_can_be_told():
    scenario = wren(5, initial={"quaternion": [0, 0, 0, 1], "rate_deg_s": [0, 0, 360]})
    flight = whole_flight(scenario, timeline(scenario, (1, "NOOP")))
    assert flight.truth.rate_body_rad_s[0] == pytest.approx([0, 0, 60 * RPM])
    assert (len(flight.truth), flight.tumbled) == (scenario.ticks, False)


def test_a_spinners_dipole_precesses_it_across_the_field(tmp_path):
    """A torque that was held in body axes through each tick would be 11° astray."""
    plant = free(tmp_path, 60, residual_dipole_am2=[0, 0, 5])
    plant.rate_body_rad_s = [0, 0, 15 * RPM]
    truth = plant.step(ticks=241)
    momentum = rotations.unapply(truth.inertial_to_body, truth.rate_body_rad_s * [4, 4, 6])
    here, times = plant.scenario.observer(truth.time_us), truth.time_us
    field = magnetic.field_t(here.position_m, frames.earth_frame(times), times)
    torque = np.cross(rotations.unapply(truth.inertial_to_body, [0, 0, 5]), field)
    assert_near(momentum[-1] - momentum[0], np.trapezoid(torque, dx=0.25, axis=0))


def test_a_stiff_wheels_nutation_keeps_its_size_and_phase(tmp_path):
    plant = free(tmp_path, 600, wheel_momentum_nms=[0, 0, 10])
    plant.rate_body_rad_s = [1e-4, 0, 0]
    plant.step(ticks=2400)
    phase = 10 / 4 * 600
    assert_near(plant.rate_body_rad_s, 1e-4 * np.array([np.cos(phase), np.sin(phase), 0]), 2e-3)
