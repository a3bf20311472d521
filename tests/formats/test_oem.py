import re
from pathlib import Path

import ccsds_ndm
import numpy as np
import pytest
from skyfield import framelib
from skyfield.api import EarthSatellite, load
from skyfield.sgp4lib import TEME

from sim.astro import orbits, time
from sim.astro.arrays import norm
from sim.errors import InputError
from sim.formats.ccsds.aem import attitude_segments
from sim.formats.ccsds.ndm import read_message
from sim.formats.ccsds.oem import OemFile, orbit_from, to_arc
from sim.formats.text import read_text

PUBLIC = Path(__file__).parents[3] / "shared" / "ccsds" / "oem"
public = pytest.mark.skipif(not PUBLIC.exists(), reason="the public messages are absent")
S = time.SECOND
START = time.parse("2000-06-28T00:00:00")
ORBIT = orbits.Elements(START, 7e6, 0.01, 1.0, 2.0, 3.0, 4.0, j2=False)
HEADER = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2020-01-01T00:00:00\nORIGINATOR = US\n"
# The first case of Vallado and others, "Revisiting Spacetrack Report #3".
SATELLITE = EarthSatellite(
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667",
)


def states_km(seconds):
    return np.hstack(ORBIT.state(START + np.array(seconds) * S)) / 1e3


def segment(seconds=(0, 60, 120), values=None, **keywords):
    times = time.utc_texts(START + np.array(seconds) * S)
    metadata = {
        "OBJECT_NAME": "A",
        "OBJECT_ID": "B",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": "UTC",
        "START_TIME": times[0],
        "STOP_TIME": times[-1],
        **keywords,
    }
    rows = zip(times, states_km(seconds) if values is None else values, strict=True)
    return (
        "META_START\n"
        + "".join(f"{key} = {value}\n" for key, value in metadata.items())
        + "META_STOP\n"
        + "".join(f"{when} {' '.join(f'{x:.9f}' for x in row)}\n" for when, row in rows)
    )


def orbit(*segments):
    return orbit_from(read_message(HEADER + "".join(segments), "f"))


@pytest.mark.parametrize(
    ("name", "frame", "error_m"),
    [
        ("GCRF", framelib.ICRS, 1),
        ("TEME", TEME, 5),
        ("TOD", framelib.true_equator_and_equinox_of_date, 5),
        ("ITRF2020", framelib.itrs, 200),
    ],
)
def test_frames_against_skyfield(name, frame, error_m):
    seconds = np.arange(0, 3601, 30)
    truth = SATELLITE.at(load.timescale().utc(2000, 6, 28, 0, 0, seconds))
    position, velocity = truth.frame_xyz_and_velocity(frame)
    rows = np.vstack([position.km, velocity.km_per_s]).T
    found = orbit(segment(seconds[::2], rows[::2], REF_FRAME=name)).state(START + seconds * S)
    assert norm(found[0] - truth.xyz.m.T).max() < error_m + 5
    assert norm(found[1] - truth.velocity.m_per_s.T).max() < 2


def test_a_frame_of_date_is_held_at_its_epoch():
    epoch = load.timescale().utc(1980, 1, 1)
    to_frame = framelib.true_equator_and_equinox_of_date.rotation_at(epoch)
    held = orbit(segment(REF_FRAME="TOD", REF_FRAME_EPOCH="1980-01-01T00:00:00"))
    assert norm(held.state(START)[0] - ORBIT.state(START)[0] @ to_frame) < 5


def test_only_the_usable_span_is_covered_or_judged():
    found = orbit(segment([-9000, 0, 60, 120], USEABLE_START_TIME="2000-180T00:00:10"))
    assert found.uncovered(START, START + 120 * S) == (START, START + 10 * S)
    assert found.uncovered(START + 10 * S, START + 130 * S) == (START + 120 * S, START + 130 * S)


def test_repeated_rows_and_overlaps_that_agree():
    found = orbit(segment([0, 60, 60, 120, 180]), segment([30, 90]), segment([100, 200, 300]))
    times = START + np.arange(300) * S
    assert found.uncovered(times[0], times[-1]) is None
    assert norm(found.state(times)[0] - ORBIT.state(times)[0]).max() < 0.1


def test_xml_written_by_another_library():
    xml = ccsds_ndm.from_str(HEADER + segment()).to_str("xml")
    assert norm(orbit_from(read_message(xml, "f")).state(START)[0] - ORBIT.state(START)[0]) < 1e-5


ROWS = states_km([0, 60, 120])
REFUSED = [
    (segment(CENTER_NAME="Mars Barycenter"), 7, "'Mars Barycenter' cannot be flown"),
    (segment(REF_FRAME="LVLH"), 8, "'LVLH' cannot be flown"),
    (segment(TIME_SYSTEM="MRT"), 9, "'MRT' cannot be flown"),
    (segment([0, 120, 60]), 15, "backwards"),
    (segment([0]), 4, "only one row"),
    (segment([0, 60, 1860]), 15, "too long after"),
    (segment(values=ROWS / 6378), 13, "inside the Earth"),
    (segment(values=ROWS * 1e3), 13, "over 100 km/s"),
    (segment(values=ROWS * [1, 1, 1, 0, 0, 0]), 14, "do not lead"),
    (segment([0, 60, 60], ROWS), 15, "do not lead"),
    (segment([0, 200, 400]) + segment([9, 69]) + segment([100, 160, 220], ROWS), 27, "of line 4"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED, ids=[r[2] for r in REFUSED])
def test_what_can_be_read_but_not_flown(text, line, cause):
    message = read_message(HEADER + text, "f")
    with pytest.raises(InputError, match=f"^f, line {line}: .*{re.escape(cause)}"):
        orbit_from(message)


LATE = list(range(0, 3601, 60))


def spoilt(row, by):
    values = states_km(LATE)
    values[row] *= by
    return segment(LATE, values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (segment(LATE[:20] + LATE[50:]), "too long after"),
        (spoilt(40, 0), "inside the Earth"),
        (spoilt(40, 1.1), "do not lead"),
        (segment([*LATE[:40], 2460, 2400, *LATE[42:]]), "backwards"),
        (segment(LATE) + segment([2000, 2060, 2120], ROWS), "disagree"),
        (segment(LATE[:20]) + segment(LATE[19:], CENTER_NAME="MARS"), "'MARS' cannot"),
        (segment(LATE[:20]) + segment([2000]), "only one row"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_warns_outside_the_run_and_refuses_inside_it(text, cause, tmp_path):
    (tmp_path / "f.oem").write_text(HEADER + text)
    file, early = OemFile(tmp_path / "f.oem"), (START, START + 1140 * S)
    file.require(*early)
    assert any(cause in doubt and "outside this run" in doubt for doubt in file.doubts(*early))
    times = START + np.arange(0, 1200, 7) * S
    assert norm(file.state(times)[0] - ORBIT.state(times)[0]).max() < 0.1
    with pytest.raises(InputError, match=cause):
        file.require(START, START + 3600 * S)


def test_an_orbit_is_no_attitude():
    with pytest.raises(InputError, match=r"f, line 1: this is an OEM.*Give an AEM"):
        attitude_segments(read_message(HEADER + segment(), "f"), ORBIT)


def public_message(name):
    return read_message(read_text(PUBLIC / name), name)


@public
def test_sparse_rows_against_dense_ones():
    dense = to_arc(public_message("oem_LEO_10s.oem").segments[0])
    position, _ = orbit_from(public_message("oem_LEO_60s.oem")).state(dense.time_us)
    assert norm(position - dense.position_m).max() < 0.2


@public
def test_itrf_against_orekit():
    fixed, inertial = (
        to_arc(public_message(f"orekit_OEMExample5{frame}.txt").segments[0])
        for frame in ("ITRF", "")
    )
    assert norm(fixed.position_m - inertial.position_m).max() < 300
    assert norm(fixed.velocity_m_s - inertial.velocity_m_s).max() < 0.3
