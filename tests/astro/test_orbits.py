import numpy as np
import pytest
from scipy.integrate import solve_ivp
from skyfield.api import EarthSatellite, load

from sim.astro import orbits, time
from sim.astro.arrays import norm

# The first case of Vallado and others, "Revisiting Spacetrack Report #3".
TLE = (
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667",
)


@pytest.mark.parametrize("eccentricity", [0.001, 0.7, 3])
def test_a_place_on_a_conic_does_not_depend_on_the_other_times_asked_for(eccentricity):
    times = np.random.default_rng(0).uniform(-40, 40, 200)
    alone = [orbits.conic(1, eccentricity, 1, times[row : row + 1])[0][0] for row in range(200)]
    np.testing.assert_array_equal(orbits.conic(1, eccentricity, 1, times)[0], alone)


@pytest.mark.parametrize("eccentricity", [0, 0.001, 0.5, 0.967, 0.999999, 1, 1.000001, 3])
def test_every_conic_against_integration(eccentricity):
    def gravity(_, y):
        return [*y[3:], *(-y[:3] / np.linalg.norm(y[:3]) ** 3)]

    times = np.linspace(0, 40, 9)
    start = [1, 0, 0, 0, np.sqrt(1 + eccentricity), 0]
    path = solve_ivp(gravity, (0, 40), start, "DOP853", times, rtol=1e-12, atol=1e-13).y.T
    np.testing.assert_allclose(np.hstack(orbits.conic(1, eccentricity, 1, times)), path, atol=1e-8)
    back, _ = orbits.conic(1, eccentricity, 1, -times)
    np.testing.assert_allclose(back * [1, -1, 1], path[:, :3], atol=1e-8)


def test_j2_makes_a_sun_synchronous_orbit_keep_pace_with_the_sun():
    orbit = orbits.Elements(0, 7078.137e3, 0.001, np.radians(98.188), 0, 1, 2, j2=True)
    normal = np.cross(*orbit.state(30 * time.DAY))
    assert np.degrees(np.arctan2(normal[0], -normal[1])) == pytest.approx(30 * 0.98565, abs=0.1)


def test_velocity_is_the_rate_of_position_with_j2():
    orbit = orbits.Elements(0, 8e6, 0.1, 0.5, 1, 2, 3, j2=True)
    position, velocity = orbit.state(np.array([-0.05e6, 0, 0.05e6]) + 5e9)
    np.testing.assert_allclose((position[2] - position[0]) / 0.1, velocity[1], atol=1e-4)


def test_a_tle_against_skyfield():
    scale = load.timescale()
    theirs = EarthSatellite(*TLE, ts=scale).at(scale.utc(2000, 6, 28, [0, 12]))
    times = [time.parse("2000-06-28T00:00"), time.parse("2000-06-28T12:00")]
    position, velocity = orbits.Tle(*TLE).state(times)
    assert norm(position - theirs.position.m.T).max() < 5
    assert norm(velocity - theirs.velocity.m_per_s.T).max() < 0.005
