from datetime import datetime

import numpy as np
import pytest
from support import judged, slew, smm, wren

from sim.astro import magnetic, rotations, time


def field_nt(position_m, when):
    return 1e9 * magnetic.field_t(position_m, rotations.IDENTITY, time.from_datetime(when))


@pytest.mark.parametrize("year", [1968, 1986, 2003, 2026, 2029])
def test_against_ppigrf(year):
    import ppigrf

    random, when = np.random.default_rng(year), datetime(year, 8, 17, 12)
    radius_km = random.uniform(6400, 9000, 50)
    down, east = np.arccos(random.uniform(-1, 1, 50)), random.uniform(0, 2 * np.pi, 50)
    up = np.stack([np.sin(down) * np.cos(east), np.sin(down) * np.sin(east), np.cos(down)], 1)
    eastward = np.stack([-np.sin(east), np.cos(east), 0 * east], 1)
    theirs = ppigrf.igrf_gc(radius_km, np.degrees(down), np.degrees(east), when)
    axes = up, np.cross(eastward, up), eastward
    expected = sum(part.reshape(-1, 1) * axis for part, axis in zip(theirs, axes, strict=True))
    np.testing.assert_allclose(field_nt(1e3 * radius_km[:, None] * up, when), expected, atol=0.001)


def test_the_pole_is_like_its_neighbourhood():
    at, beside = field_nt(np.array([[0, 0, 7e6], [1, 1, 7e6]]), datetime(2026, 1, 1))
    np.testing.assert_allclose(at, beside, atol=0.1)
    assert at[2] < -40000


def test_each_time_has_the_field_of_its_own_date():
    dates, place = [datetime(1970, 1, 1), datetime(2025, 1, 1)], np.array([5e6, -4e6, 2e6])
    times = [time.from_datetime(when) for when in dates]
    both = 1e9 * magnetic.field_t(np.array([place, place]), rotations.IDENTITY, times)
    np.testing.assert_allclose(both, [field_nt(place, when) for when in dates], atol=1e-6)


def test_after_2030_it_stays_and_inputs_warns_those_who_feel_it():
    place = np.array([5e6, -4e6, 2e6])
    assert (field_nt(place, datetime(2030, 1, 2)) == field_nt(place, datetime(2040, 1, 1))).all()
    late = "2031-01-01T00:00:00"
    inputs = judged(smm(5, late), slew(1, "x", 0))["inputs"]
    assert (inputs.status, "IGRF-14 ends" in inputs.detail) == ("warn", True)
    assert not smm(5, "2029-12-31T00:00:00").warnings
    unfeeling = {"torquers": False, "magnetometer": False}
    assert not wren(spacecraft=unfeeling, start=late, stop="2031-01-01T00:01:00").warnings
