import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sim.astro.arrays import norm
from sim.astro.ephemeris import Arc, Ephemeris, coast
from sim.astro.orbits import EARTH_J2, EARTH_MU, EARTH_RADIUS_M

S = 1_000_000
LEO = [6.8e6, 0, 0, 0, 4800, 6000]


def integrated(state, seconds, j2=EARTH_J2):
    def motion(_, y):
        r = np.linalg.norm(y[:3])
        oblate = 1.5 * j2 * (EARTH_RADIUS_M / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return [*y[3:], *(-EARTH_MU * y[:3] / r**3 * (1 + oblate))]

    path = solve_ivp(motion, (0, seconds[-1]), state, "DOP853", seconds, rtol=1e-13, atol=1e-9).y.T
    return path[:, :3], path[:, 3:]


def arc(start_s, stop_s, step_s=60, state=LEO):
    seconds = np.arange(0, stop_s - start_s + 1, step_s)
    return Arc((start_s + seconds) * S, *integrated(state, seconds), start_s * S, stop_s * S)


@pytest.mark.parametrize(("step_s", "error_m"), [(60, 0.02), (300, 10), (840, 600)])
def test_interpolation_against_integration(step_s, error_m):
    seconds = np.arange(0, 8400, 7)
    position, velocity = Ephemeris([arc(0, 8400, step_s)]).state(seconds * S)
    true_position, true_velocity = integrated(LEO, seconds)
    assert norm(position - true_position).max() < error_m
    assert norm(velocity - true_velocity).max() < 6 * error_m / step_s


@pytest.mark.parametrize(
    "velocity", [[0, 7656.2, 0], [900, 9000, 300], [0, 10827.5, 0], [-3e3, 3e4, 0], [12e3, 0, 0]]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_coasting_on_every_conic(velocity, sign):
    state, seconds = np.array([6.8e6, 0, 0, *velocity]), sign * np.linspace(0, 2e4, 9)
    state[3:] *= sign
    found = coast(state[:3], state[3:], seconds)
    np.testing.assert_allclose(
        np.hstack(found), np.hstack(integrated(state, seconds, 0)), atol=0.01
    )


def test_outside_every_arc_it_coasts_from_the_nearest_end():
    early, late = arc(0, 600), arc(3000, 3600, state=[0, 7e6, 0, 7500, 0, 0])
    orbit = Ephemeris([late, early])
    for source, row, seconds in [
        (early, 0, -1800),
        (early, -1, 1100),
        (late, 0, -1100),
        (late, -1, 1800),
    ]:
        end = [*source.position_m[row], *source.velocity_m_s[row]]
        since = np.linspace(0, seconds, 5)
        found = orbit.state(source.time_us[row] + since * S)
        np.testing.assert_allclose(
            np.hstack(found), np.hstack(integrated(end, since, 0)), atol=1e-3
        )


def test_a_manoeuvre_between_arcs_spoils_neither_side():
    before = arc(0, 600)
    after = arc(600, 1200, state=[*before.position_m[-1], *(before.velocity_m_s[-1] + 100)])
    both = Ephemeris([before, after])
    for alone, seconds in [(before, [570, 599.999]), (after, [600, 630])]:
        times = np.array(seconds) * S
        np.testing.assert_array_equal(both.state(times), Ephemeris([alone]).state(times))


def test_uncovered():
    orbit = Ephemeris([arc(0, 600), arc(120, 240), arc(600, 900), arc(1200, 1500)])
    for span, gap in {
        (0, 900): None,
        (1200, 1500): None,
        (900, 900): None,
        (-5, 100): (-5, 0),
        (-9, -5): (-9, -5),
        (100, 2000): (900, 1200),
        (1000, 1100): (1000, 1100),
        (1300, 1600): (1500, 1600),
        (1700, 1800): (1700, 1800),
    }.items():
        assert orbit.uncovered(span[0] * S, span[1] * S) == (gap and (gap[0] * S, gap[1] * S))


@pytest.mark.parametrize("shape", [(), (0,), (4,), (2, 3)])
def test_any_shape_after_pickling(shape):
    orbit = Ephemeris([arc(0, 600)])
    position, velocity = pickle.loads(pickle.dumps(orbit)).state(np.full(shape, 700 * S))
    assert position.shape == velocity.shape == (*shape, 3)
    np.testing.assert_allclose(position, np.broadcast_to(orbit.state(700 * S)[0], (*shape, 3)))
