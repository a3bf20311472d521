"""Attitudes against scipy and Skyfield, and rates against differences of the attitudes."""

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import ccsds_ndm
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skyfield import framelib
from skyfield.api import load
from skyfield.sgp4lib import TEME

from sim.astro import orbits, rotations, time
from sim.errors import InputError
from sim.formats import aem_writer
from sim.formats.aem import attitude_segments
from sim.formats.ndm import read_message
from sim.formats.text import read_text

PUBLIC = Path(__file__).parents[3] / "shared" / "ccsds" / "aem"
public = pytest.mark.skipif(not PUBLIC.exists(), reason="the public messages are absent")
START = time.parse("2020-03-01T00:00:00")
ORBIT = orbits.Elements(START, 7e6, 0.05, 1.0, 2.0, 3.0, 4.0, j2=True)
SECONDS = np.arange(3) * 0.01
ANGLES, ANGLE_RATES = np.array([40.0, 25.0, -110.0]), np.array([1.0, -2.0, 3.0])
PATH = ANGLES + SECONDS[:, None] * ANGLE_RATES
# scipy's quaternion for the turn that carries A's axes onto B's has the numbers of a_to_b.
TURNS = Rotation.from_euler("ZYX", PATH, degrees=True)
Q = TURNS.as_quat()
STILL = [[0, 0, 0, 1]] * 3


def aem(values, version=2, seconds=SECONDS, times=None, form="", **keywords):
    times = times or time.utc_texts(START + np.rint(np.multiply(seconds, 1e6)).astype(int), 6)
    metadata = {
        "REF_FRAME_A": "EME2000",
        "REF_FRAME_B": "SC_BODY_1",
        "TIME_SYSTEM": "UTC",
        "START_TIME": times[0],
        "STOP_TIME": times[-1],
        "ATTITUDE_TYPE": "QUATERNION",
        **({"ATTITUDE_DIR": "A2B", "QUATERNION_TYPE": "LAST"} if version == 1 else {}),
        **keywords,
    }
    lines = [f"CCSDS_AEM_VERS = {version}.0", "META_START"]
    lines += [f"{key} = {value}" for key, value in metadata.items()] + ["META_STOP", "DATA_START"]
    for when, row in zip(times, np.asarray(values, float).tolist(), strict=True):
        lines.append(" ".join([when, *(format(value, form) for value in row)]))
    return "\n".join([*lines, "DATA_STOP\n"])


def flown(text):
    (segment,) = attitude_segments(read_message(text, "f"), ORBIT)
    return segment


def assert_same(found, wanted, within=1e-12):
    assert rotations.angle_apart(found, wanted).max() < within


def assert_rate_fits(segment, within=1e-8):
    turns = Rotation.from_quat(segment.inertial_to_body)
    span_s = (segment.time_us[2:] - segment.time_us[:-2])[:, None] / 1e6
    differences = (turns[:-2].inv() * turns[2:]).as_rotvec() / span_s
    np.testing.assert_allclose(segment.rate_body_rad_s[1:-1], differences, rtol=0, atol=within)


def beside(*columns):
    return np.hstack([np.broadcast_to(part, (3, np.shape(part)[-1])) for part in columns])


@pytest.mark.parametrize(
    ("order", "direction", "body"), list(product(["FIRST", "LAST"], ["A2B", "B2A"], "AB"))
)
def test_every_order_and_direction(order, direction, body):
    q = Q if (direction == "A2B") == (body == "B") else Q * [-1, -1, -1, 1]
    parts = [np.roll(part, order == "FIRST", 1) for part in (q, np.gradient(q, SECONDS, axis=0))]
    frames = {"REF_FRAME_A": "SC_BODY_1", "REF_FRAME_B": "J2000"} if body == "A" else {}
    kind = {"ATTITUDE_TYPE": "QUATERNION/DERIVATIVE", "QUATERNION_TYPE": order}
    segment = flown(aem(beside(*parts), 1, ATTITUDE_DIR=direction, **kind, **frames))
    assert_same(segment.inertial_to_body, Q)
    assert_rate_fits(segment)


@pytest.mark.parametrize(
    "axes", ["".join(axes) for axes in product("XYZ", repeat=3) if axes[1] not in axes[::2]]
)
def test_every_euler_sequence(axes):
    wanted = Rotation.from_euler(axes, PATH, degrees=True).as_quat()
    digits = axes.translate(str.maketrans("XYZ", "123"))
    plain = flown(aem(PATH, 1, ATTITUDE_TYPE="EULER_ANGLE", EULER_ROT_SEQ=digits))
    assert_same(plain.inertial_to_body, wanted)
    assert plain.rate_body_rad_s is None
    values = beside(PATH, ANGLE_RATES)
    assert_rate_fits(flown(aem(values, ATTITUDE_TYPE="EULER_ANGLE/DERIVATIVE", EULER_ROT_SEQ=axes)))


@pytest.mark.parametrize("frame", ["GCRF", "ITRF2014", "LVLH", "TOD"])
@pytest.mark.parametrize("axes", "AB")
@pytest.mark.parametrize("body", "AB")
def test_angular_velocity_is_made_inertial(frame, axes, body):
    rate = np.degrees((TURNS[0].inv() * TURNS[2]).as_rotvec()) / SECONDS[2]
    rate = TURNS.apply(rate) if axes == "A" else rate
    names = dict(zip("AB" if body == "B" else "BA", [frame, "SC_BODY_1"], strict=True))
    frames = {f"REF_FRAME_{letter}": name for letter, name in names.items()}
    for values, kind, name in [
        (Q, "QUATERNION", names[axes]),
        (PATH, "EULER_ANGLE", f"REF_FRAME_{axes}"),
    ]:
        kinds = {"ATTITUDE_TYPE": f"{kind}/ANGVEL", "EULER_ROT_SEQ": "ZYX", "ANGVEL_FRAME": name}
        assert_rate_fits(flown(aem(beside(values, rate), **kinds, **frames)))


@pytest.mark.parametrize(("kind", "values"), [("QUATERNION", Q), ("EULER_ANGLE", PATH)])
def test_the_rates_of_version_1_are_left_out(kind, values):
    text = aem(beside(values, ANGLE_RATES), 1, ATTITUDE_TYPE=f"{kind}/RATE", EULER_ROT_SEQ="321")
    assert_same(flown(text).inertial_to_body, Q)
    assert flown(text).rate_body_rad_s is None


def test_spin():
    values = beside([0, 0], 90 + 7 * SECONDS[:, None], [7])
    segment = flown(aem(values, ATTITUDE_TYPE="SPIN"))
    axes = rotations.to_matrix(segment.inertial_to_body[0])
    np.testing.assert_allclose(axes, [[0, 0, 1], [0, -1, 0], [1, 0, 0]], atol=1e-12)
    assert_rate_fits(segment)
    nutating = flown(aem(beside(values, [2, 30, 10]), ATTITUDE_TYPE="SPIN/NUTATION"))
    assert_same(nutating.inertial_to_body, segment.inertial_to_body)
    values[1, 0] = 0.1
    assert (
        nutating.rate_body_rad_s is flown(aem(values, ATTITUDE_TYPE="SPIN")).rate_body_rad_s is None
    )


def test_spin_about_a_momentum():
    to_momentum = Rotation.from_euler("ZXZ", [90 + 30, 90 - 50, 0], degrees=True)
    cone = np.array([10, 15, 20]) + SECONDS[:, None] * [2, 0, 5]
    turns = to_momentum * Rotation.from_euler("ZXZ", cone, degrees=True)
    angles = turns.as_euler("ZXZ", degrees=True) * [1, -1, 1] + [-90, 90, 0]
    segment = flown(aem(beside(angles, [5, 30, 50, 2]), ATTITUDE_TYPE="SPIN/NUTATION_MOM"))
    assert_same(segment.inertial_to_body, turns.as_quat())
    assert_rate_fits(segment)


@pytest.mark.parametrize(
    ("name", "frame", "arcseconds"),
    [
        ("ICRF", framelib.ICRS, 1e-6),
        ("TEME", TEME, 0.15),
        ("TOD", framelib.true_equator_and_equinox_of_date, 0.15),
        ("ITRF-93", framelib.itrs, 4),
    ],
)
def test_frames_against_skyfield(name, frame, arcseconds):
    to_frame = frame.rotation_at(load.timescale().utc(2020, 3, 1))
    wanted = (Rotation.from_matrix(to_frame.T) * TURNS[0]).as_quat()
    found = flown(aem(Q, REF_FRAME_A=name)).inertial_to_body[0]
    assert_same(found, wanted, np.radians(arcseconds / 3600))


def test_lvlh_has_z_down_and_y_against_the_orbit_normal():
    to_body = flown(aem(STILL, REF_FRAME_A="LVLH")).inertial_to_body[0]
    position, velocity = rotations.apply(to_body, np.array(ORBIT.state(START)))
    np.testing.assert_allclose([*position[:2], velocity[1]], 0, atol=1e-6)
    assert position[2] < 0 < velocity[0]


@pytest.mark.parametrize(
    ("scale", "second"), [("TAI", 37), ("GPS", 18), ("TT", 69.184), ("TDB", 69.18540)]
)
def test_time_systems(scale, second):
    times = [f"2020-061T0{hour}:0{second // 60:.0f}:{second % 60:09.6f}" for hour in range(3)]
    assert abs(flown(aem(Q, times=times, TIME_SYSTEM=scale)).start_us - START) <= 30 * (
        scale == "TDB"
    )


def test_what_we_write_comes_back_across_a_leap_second():
    times = time.parse("2016-12-31T23:59:59.5") + np.arange(3) * time.SECOND
    text = aem_writer.header() + aem_writer.segment_start("Sat", times[0], times[-1])
    segment = flown(text + aem_writer.rows(times, Q) + aem_writer.SEGMENT_END)
    assert segment.time_us.tolist() == times.tolist()
    assert_same(segment.inertial_to_body, Q, segment.rounding_rad)


def test_the_usable_span_and_equal_times():
    usable = {"USEABLE_START_TIME": "2020-061T00:00:04", "USEABLE_STOP_TIME": "2020-061T00:00:30"}
    segment = flown(aem(Q, seconds=[0, 10, 10], **usable))
    assert (segment.start_us - START, segment.stop_us - START) == (4e6, 10e6)
    assert (segment.time_us - START).tolist() == [0, 10e6, 10e6]
    assert segment.lines.tolist() == [13, 14, 15]


@pytest.mark.parametrize("form", [".5f", ".9f", ".6e", ".6g", ".12g"])
@pytest.mark.parametrize("euler", [False, True])
def test_rounding_is_a_close_upper_bound(form, euler):
    angles = np.random.default_rng(1).uniform(-180, 180, (200, 3))
    angles[:2] = [[0, 0, 0], [1e-2 / 3, 1e-5 / 7, 0]]
    wanted = Rotation.from_euler("ZYX", angles, degrees=True).as_quat()
    kind = {"ATTITUDE_TYPE": "EULER_ANGLE", "EULER_ROT_SEQ": "ZYX"} if euler else {}
    segment = flown(aem(angles if euler else wanted, seconds=range(200), form=form, **kind))
    worst = rotations.angle_apart(segment.inertial_to_body, wanted).max()
    assert worst < segment.rounding_rad < 3 * worst


def test_rounding_counts_written_zeros_and_has_a_cap():
    assert flown(aem(STILL, form=".9f")).rounding_rad == pytest.approx(2e-9)
    assert flown(aem(STILL, form=".0f")).rounding_rad == 2e-4


def twice(**keywords):
    first, second = aem(Q, OBJECT_ID="A"), aem(Q, **keywords)
    return first + second[second.index("META") :]


FAST = beside(Q, [0, 0, 20])
SLOW = {"seconds": [0, 1, 11]}
REFUSED = [
    (aem(Q, CENTER_NAME="Moon"), 9, "'Moon' cannot be flown"),
    (aem(Q, TIME_SYSTEM="UT1"), 5, "'UT1' cannot be flown"),
    (aem(Q, REF_FRAME_A="RTN"), 3, "'RTN' cannot be flown"),
    (aem(Q, REF_FRAME_A="SC_BODY"), 3, "'SC_BODY' cannot be flown"),
    (aem(Q, REF_FRAME_B="STARTRACKER_1"), 4, "STARTRACKER_1 is the spacecraft body"),
    (aem(Q, REF_FRAME_B="SC_BODY_2"), 4, "SC_BODY_2 is the spacecraft body"),
    (aem(Q * [[1], [1.0011], [1]]), 12, "length 1.0011"),
    (aem(Q * 0), 11, "length 0"),
    (aem(Q, seconds=[0, 2, 1]), 13, "backwards"),
    (aem(Q[:1], seconds=[0]), 2, "only one row"),
    (aem(Q, USEABLE_START_TIME="2020-062T00:00:00"), 9, "cover no time"),
    (aem(Q).replace("2020", "2150"), 11, "year cannot be flown"),
    (twice(), 16, "starts before the one above"),
    (twice(OBJECT_ID="B"), 23, "each spacecraft its own file"),
    (aem(FAST, ATTITUDE_TYPE="QUATERNION/ANGVEL", ANGVEL_FRAME="GYRO_1"), 9, "'GYRO_1' cannot"),
    (aem(Q, 1, ATTITUDE_TYPE="SPIN", ATTITUDE_DIR="B2A"), 8, "no sure meaning"),
    (aem(Q, seconds=[0, 60, 5800], REF_FRAME_A="LVLH"), 13, "the frame LVLH turns"),
    (aem(Q, seconds=[0, 60, 86400], REF_FRAME_A="ITRF"), 13, "the frame ITRF turns"),
    (aem(FAST, 1, ATTITUDE_TYPE="QUATERNION/RATE", **SLOW), 15, "turns about 200 degrees"),
    (aem(beside(PATH, [20]), ATTITUDE_TYPE="SPIN", **SLOW), 13, "turns about 200 degrees"),
    (aem(beside(PATH, [0, 5, 18, 0]), ATTITUDE_TYPE="SPIN/NUTATION", **SLOW), 13, "about 200"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED, ids=[r[2] for r in REFUSED])
def test_what_can_be_read_but_not_flown(text, line, cause):
    message = read_message(text, "f")
    with pytest.raises(InputError, match=f"^f, line {line}: .*{re.escape(cause)}"):
        attitude_segments(message, ORBIT)


@pytest.mark.parametrize(
    ("kind", "values", "more"),
    [
        ("QUATERNION", Q, {}),
        ("QUATERNION/DERIVATIVE", beside(Q, Q[::-1] / 9), {}),
        ("QUATERNION/ANGVEL", beside(Q, ANGLE_RATES), {"ANGVEL_FRAME": "REF_FRAME_B"}),
        ("EULER_ANGLE", PATH, {"EULER_ROT_SEQ": "ZYX"}),
        ("EULER_ANGLE/DERIVATIVE", beside(PATH, ANGLE_RATES), {"EULER_ROT_SEQ": "ZYX"}),
        ("SPIN", beside(PATH, [4]), {}),
        ("SPIN/NUTATION", beside(PATH, [4, 5, 6, 7]), {}),
        ("SPIN/NUTATION_MOM", beside(PATH, [4, 5, 6, 7]), {}),
    ],
)
def test_xml_written_by_another_library(kind, values, more):
    header = "\nCREATION_DATE = 2020-01-01T00:00:00\nORIGINATOR = US\nMETA_START\n"
    text = aem(values, ATTITUDE_TYPE=kind, **more)
    text = text.replace("\nMETA_START\n", header + "OBJECT_NAME = A\nOBJECT_ID = B\n")
    (segment,) = read_message(ccsds_ndm.from_str(text).to_str("xml"), "f").segments
    np.testing.assert_allclose(segment.values, values, rtol=1e-12)


def public_segment(name, index=0):
    message = read_message(read_text(PUBLIC / name), name)
    return attitude_segments(replace(message, segments=[message.segments[index]]), ORBIT)[0]


@public
def test_public_files_that_give_one_motion_in_two_ways():
    spinning, spinning_euler = (public_segment("orekit_AEMExample14.txt", n) for n in (3, 4))
    assert_same(spinning.inertial_to_body, spinning_euler.inertial_to_body, 2e-6)
    assert_rate_fits(public_segment("orekit_AEMExample04.txt"), 4e-6)
    first, second = (
        public_segment(f"gmat_CCSDS_Basic{kind}File.aem") for kind in ("Quat", "Euler")
    )
    assert_same(first.inertial_to_body[0], second.inertial_to_body[0])
