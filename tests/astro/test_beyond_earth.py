"""The Moon and the Sun as centres, and what each body hides, against CSPICE with DE421."""

import numpy as np
import pytest
import spiceypy as spice
from lunar import ECLIPSE, ELEMENTS, START, oem, tdb_s, write_kernel

from sim.astro import frames, rotations, solar_system, time, whereabouts
from sim.astro.arrays import ARCSEC, angle_between, norm
from sim.astro.bodies import Body, Observer, Site
from sim.astro.windows import positive_windows
from sim.errors import InputError
from sim.formats.ccsds import format_oem
from sim.formats.loads import table_rows
from sim.formats.spk.contents import to_clock
from sim.ground.compiling.onboard import ephemeris_table
from sim.spec.orbit import Orbit

S = time.SECOND
HOURS = 3600 * S
CRUISE = ELEMENTS | {"centre": "sun", "semi_major_axis_km": 2.2e8, "eccentricity": 0.2}


@pytest.fixture
def cspice(tmp_path):
    """Loads DE421, spherical bodies, and an orbit as body -9."""

    def load(keys, hours):
        orbit = Orbit(**keys).path
        start = time.parse(keys["epoch"])
        write_kernel(tmp_path / "k.bsp", orbit, (start - HOURS, start + (hours + 1) * HOURS))
        spice.furnsh([str(solar_system._kernel_path()), str(tmp_path / "k.bsp")])
        for name, radius in (("399", 6378.137), ("301", 1737.4), ("10", 695700.0)):
            spice.pdpool(f"BODY{name}_RADII", [radius] * 3)
            for key, first in (("POLE_RA", 0.0), ("POLE_DEC", 90.0), ("PM", 0.0)):
                spice.pdpool(f"BODY{name}_{key}", [first, 0.0, 0.0])
        return orbit, start, start + hours * HOURS

    yield load
    spice.kclear()


def hidden_us(kind, front, back, shape, start, stop):
    span = spice.cell_double(2)
    spice.wninsd(float(tdb_s(start)), float(tdb_s(stop)), span)
    frame = f"IAU_{back}" if shape == "ELLIPSOID" else " "
    bodies = front, "ELLIPSOID", f"IAU_{front}", back, shape, frame
    return to_clock(list(spice.gfoclt(kind, *bodies, "LT", "-9", 60.0, span)))


EVENTS = {
    "the Moon's penumbra": (ELEMENTS, "ANY", "MOON", "SUN"),
    "the Moon's umbra": (ELEMENTS, "FULL", "MOON", "SUN"),
    "the Earth behind the Moon": (ELEMENTS, "ANY", "MOON", "EARTH"),
    "the Moon behind the Earth": (ECLIPSE, "ANY", "EARTH", "MOON"),
    "the Earth's umbra": (ECLIPSE, "FULL", "EARTH", "SUN"),
    "a solar eclipse from low orbit": (ECLIPSE, "ANY", "MOON", "SUN"),
    "a lunar eclipse from lunar orbit": (
        ELEMENTS | {"epoch": "2025-03-14T03:00:00", "raan_deg": 10},
        "ANY",
        "EARTH",
        "SUN",
    ),
}


@pytest.mark.parametrize(("keys", "kind", "front", "back"), EVENTS.values(), ids=EVENTS)
def test_eclipses_and_occultations_agree_with_cspice(cspice, keys, kind, front, back):
    orbit, start, stop = cspice(keys, 4)

    def behind(time_us):
        here = Observer(orbit, time_us)
        if back != "SUN":
            return -here.clearance_rad(Body(back.lower()))
        edge = here.sun_radius_rad * (1 if kind == "ANY" else -1)
        return edge - here.disc(front.lower()).clearance_rad(here.sun)

    ours = np.ravel(positive_windows(behind, start, stop, 60 * S))
    theirs = hidden_us(kind, front, back, "ELLIPSOID" if back == "SUN" else "POINT", start, stop)
    assert len(ours) == len(theirs) >= 2
    assert np.abs(ours - theirs).max() < 0.2 * S


def test_directions_in_cruise_allow_for_light_time(cspice):
    orbit, start, stop = cspice(CRUISE, 1)
    here = Observer(orbit, start)

    def seen(name, time_us=start, correction="CN+S"):
        return spice.spkpos(name, float(tdb_s(time_us)), "J2000", correction, "-9")[0]

    assert angle_between(seen("EARTH"), seen("EARTH", correction="NONE")) > 5 * ARCSEC
    for name in ("earth", "moon", "sun", "venus"):
        assert angle_between(here.direction(Body(name)), seen(name)) < 0.02 * ARCSEC
    assert angle_between(here.disc("earth").direction, seen("EARTH")) < 0.02 * ARCSEC
    rows = table_rows(ephemeris_table(orbit, start, stop))[1]
    assert angle_between(rows["sun"][2], seen("SUN")) < 0.02 * ARCSEC

    left_us = start - norm(seen("EARTH")) / spice.clight() * S
    zenith = rotations.unapply(frames.earth_frame(left_us), frames.direction(20, 10))
    expected = np.pi / 2 - angle_between(zenith, here.position_m)
    assert Site(10, 20).sight_rad(here)[0] == pytest.approx(expected, abs=10 * ARCSEC)


def test_a_body_beyond_the_sun_casts_no_shadow():
    class Opposite:
        centre = "sun"

        def state(self, time_us):
            earth = solar_system.earth(time_us)
            return -2 * earth[..., :3], -2 * earth[..., 3:]

    here = Observer(Opposite(), START)
    assert angle_between(here.sun, here.disc("earth").direction) < 0.1 * here.sun_radius_rad
    assert here.sunlight_depth() > 1


@pytest.mark.parametrize(
    ("seconds", "expected_km"),
    [  # by CSPICE, in the frame MOON_ME of NAIF's kernels for DE421
        (-9.6e8, [-1333.574, 462.805, -1012.892]),
        (1.7e8, [520.322, 1556.707, -569.636]),
        (8.3e8, [224.976, -793.582, -1529.109]),
        (1.5e9, [-1077.959, -328.417, -1322.386]),
    ],
)
def test_a_lunar_site_is_within_150_m(seconds, expected_km):
    fixed_m, _ = Site(-40, 23.47, body="moon").body_fixed
    found_m = rotations.unapply(frames.moon_frame(to_clock(seconds)), fixed_m)
    assert norm(found_m - 1e3 * np.array(expected_km)) < 150


def from_text(tmp_path, text, **keys):
    (tmp_path / "o.oem").write_text(text)
    return Orbit(oem=tmp_path / "o.oem", **keys)


@pytest.mark.parametrize(
    "centres",
    [["MOON"], ["EARTH"], ["SUN"], ["SSB"], ["EARTH", "MOON", "Earth-Moon Barycenter"]],
    ids=" ".join,
)
def test_an_oems_own_centre_changes_nothing(tmp_path, centres):
    true = Orbit(**ELEMENTS).path
    orbit = from_text(tmp_path, oem(true, centres))
    orbit.require(START, START + 3 * HOURS)
    assert not orbit.warnings(START, START + 3 * HOURS)
    times = START + np.arange(-600, 11400, 7) * S  # it coasts about the Moon at each end
    found, expected = Observer(orbit.path, times).about(), Observer(true, times).about()
    assert norm(expected[0]).max() < 1.9e6
    assert norm(found[0] - expected[0]).max() < 15
    assert norm(found[1] - expected[1]).max() < 0.03


def test_the_key_centre_overrules_the_body_in_reach(tmp_path):
    orbit = from_text(tmp_path, oem(Orbit(**ELEMENTS).path, ["MOON"]), centre="earth")
    assert norm(Observer(orbit.path, START).about()[0]) > 3e8


def test_a_segment_with_the_wrong_centre_is_refused(tmp_path):
    text = oem(Orbit(**CRUISE).path, ["SUN", "SUN"])
    head, _, tail = text.rpartition("= SUN")
    with pytest.raises(InputError, match="Check the CENTER_NAME of each"):
        from_text(tmp_path, f"{head}= SSB{tail}").require(START, START + HOURS)


def test_an_exported_orbit_is_about_its_centre(tmp_path):
    true = Orbit(**ELEMENTS).path
    text = format_oem("A", true, START, START + HOURS)
    assert "CENTER_NAME = MOON" in text
    assert (
        norm(from_text(tmp_path, text).path.state(START + 9e7)[0] - true.state(START + 9e7)[0]) < 1
    )


def test_a_change_of_centre_warns(tmp_path):
    wide = ELEMENTS | {"semi_major_axis_km": 1e5, "eccentricity": 0.5, "mean_anomaly_deg": 61}
    orbit = from_text(tmp_path, oem(Orbit(**wide).path, ["MOON"]))
    (doubt,) = orbit.warnings(START, START + 3 * HOURS)
    assert "from the Moon to the Earth" in doubt


def test_a_planet_close_by_warns():
    class AtMars:
        centre = None

        def state(self, time_us):
            state = solar_system.planet("mars", time_us) - solar_system.earth(time_us)
            return state[..., :3] + np.array([5e6, 0, 0]), state[..., 3:]

    (doubt,) = whereabouts.doubts(AtMars(), START, START + HOURS)
    assert "within 5000 km of Mars" in doubt


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"semi_major_axis_km": 100}, "inside the Moon"),
        ({"centre": "sun"}, "inside the Sun"),
        ({"semi_major_axis_km": 1.85e8}, "at most 2000000"),
        ({"gravity": "j2"}, "is the Earth's"),
        ({"spk_id": -9}, "only to an spk"),
    ],
)
def test_elements_that_are_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Orbit(**ELEMENTS | keys)
