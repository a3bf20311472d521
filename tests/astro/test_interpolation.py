"""Curves between rows, against scipy's interpolators and closed forms."""

import numpy as np
import pytest
from scipy.interpolate import KroghInterpolator
from scipy.spatial.transform import Rotation, Slerp

from sim.astro import frames, orbits, rotations, time
from sim.astro.arrays import angle_between
from sim.astro.bodies import Observer
from sim.astro.crowding import uncrowded
from sim.astro.interpolation import Method, by_method, spline
from sim.formats.sheets.directions import read_directions

T = np.array([0, 50, 110, 160, 230, 300, 350, 410.0])
US = (T * 1e6).astype(np.int64)
RANDOM = np.random.default_rng(2)
Q = Rotation.from_rotvec(np.cumsum(RANDOM.normal(0, 0.2, (8, 3)), axis=0)).as_quat()
RATES = RANDOM.normal(0, 0.004, (8, 3))
ORBIT = orbits.Elements(0, 9e6, 0.2, 1.0, 2.0, 3.0, 0.1, j2=False)


def apart(curve, seconds, wanted):
    return rotations.angle_apart(curve.attitude(seconds * 1e6), wanted).max()


def test_linear_is_slerp_whatever_the_signs():
    curve = by_method(Method(1), US, Q * (-1.0) ** np.arange(8)[:, None], None, 0)
    t = np.linspace(0, 410, 200)
    assert apart(curve, t, Slerp(T, Rotation.from_quat(Q))(t).as_quat()) < 1e-9


@pytest.mark.parametrize(("degree", "rows"), [(3, slice(2, 6)), (7, slice(8)), (9, slice(8))])
def test_lagrange_takes_the_nearest_rows(degree, rows):
    t = np.linspace(170, 220, 30)
    wanted = KroghInterpolator(T[rows], Q[rows])(t)
    assert apart(by_method(Method(degree), US, Q, RATES, 0), t, wanted) < 1e-5
    assert apart(spline(US, Q, 0), t, wanted) > 1e-3


def test_hermite_meets_the_rates_too():
    ahead, behind = (rotations.turned(Q, RATES * step) for step in (1e-3, -1e-3))
    given = np.stack([Q, (ahead - behind) / 2e-3], axis=1)[2:6].reshape(8, 4)
    t = np.linspace(160, 230, 30)
    wanted = KroghInterpolator(np.repeat(T[2:6], 2), given)(t)
    assert apart(by_method(Method(7, meets_rates=True), US, Q, RATES, 0), t, wanted) < 1e-5


@pytest.mark.parametrize("degree", [1, 3])
def test_a_method_works_in_the_files_own_frame(degree):
    def frame(time_us):
        return frames.orbit_frame(*ORBIT.state(time_us))

    def rolling(seconds):
        return rotations.turned(frame(seconds * 1e6), np.outer(seconds, [1e-3, 0, 0]))

    t = np.linspace(0, 410, 200)
    curve = by_method(Method(degree, frame=frame), US, rolling(T), None, 0)
    assert apart(curve, t, rolling(t)) < 1e-5


def test_a_spline_stays_still_through_a_long_hold():
    t = np.array([0, 600, 601, 602, 603, 604, 1500])
    attitudes = rotations.from_turn(np.outer([0, 0, 1, 4, 7, 8, 8], [1e-3, 0, 0]))
    curve = spline(t * 10**6, attitudes, 1e-9)
    assert apart(curve, np.arange(600.0), attitudes[0]) == 0
    assert apart(curve, np.arange(604.0, 1500), attitudes[-1]) < 1e-15


@pytest.mark.parametrize(
    "extra", [[0.001], [599.99], [300.5], [299.999, 300.001, 300.002], [60.01, 120.01, 180.01]]
)
def test_close_rows_are_left_out_unless_they_say_something_new(extra):
    t = np.sort(np.append(np.arange(0, 601, 60), extra))
    time_us, points = np.rint(t * 1e6).astype(np.int64), np.outer(t, [1e-3, 0, 0]).round(5)
    kept = uncrowded(time_us, points, 1e-5)
    assert kept[[0, -1]].all()
    assert np.diff(t[kept]) == pytest.approx([60] * 10, abs=1)
    points[t == extra[0]] += 0.01
    assert uncrowded(time_us, points, 1e-5)[t == extra[0]].all()


@pytest.mark.parametrize("decimals", [2, 4])
def test_close_rows_do_not_swing_a_table_of_targets(decimals, tmp_path):
    start, t = time.parse("2020-01-01T00:00"), np.sort([*range(0, 601, 60), 300.001])
    texts = time.utc_texts(start + np.rint(t * 1e6).astype(np.int64))
    rows = [f"{when},{s / 30:.{decimals}f},0\n" for when, s in zip(texts, t, strict=True)]
    (tmp_path / "t.csv").write_text("time,ra_deg,dec_deg\n" + "".join(rows))
    t = np.arange(600.0)
    found = Observer(ORBIT, start + t * 1e6).direction(read_directions(tmp_path / "t.csv"))
    assert np.degrees(angle_between(found, frames.direction(t / 30, 0)).max()) < 1e-4
