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
from sim.formats.ccsds import aem_writer
from sim.formats.ccsds.aem import attitude_segments
from sim.formats.ccsds.ndm import read_message
from sim.formats.text import decode, read_text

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


@pytest.mark.parametrize("frame", ["GCRF", "ITRF2014", "LVLH", "TOD", "QSW", "TNW"])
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
    text = aem_writer.kvn_header() + aem_writer.aem_segment_start("Sat", times[0], times[-1])
    segment = flown(text + aem_writer.aem_rows(times, Q) + aem_writer.AEM_SEGMENT_END)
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


@pytest.mark.parametrize("name", ["QSW", "RTN", "RSW_ROTATING", "TNW"])
def test_frames_of_the_orbit_have_x_up_or_forward_and_z_on_the_normal(name):
    to_body = flown(aem(STILL, REF_FRAME_A=name)).inertial_to_body[0]
    position, velocity = ORBIT.state(START)
    x, z = velocity if name == "TNW" else position, np.cross(position, velocity)
    found = rotations.apply(to_body, [x / np.linalg.norm(x), z / np.linalg.norm(z)])
    np.testing.assert_allclose(found, [[1, 0, 0], [0, 0, 1]], atol=1e-12)


@pytest.mark.parametrize("frame", ["EME2000", "LVLH", "ITRF"])
def test_angular_velocity_in_a_third_frames_axes(frame):
    in_body = np.degrees((TURNS[0].inv() * TURNS[2]).as_rotvec()) / SECONDS[2]
    in_icrf = Rotation.from_quat(flown(aem(Q, REF_FRAME_A=frame)).inertial_to_body).apply(in_body)
    keys = {"ATTITUDE_TYPE": "QUATERNION/ANGVEL", "ANGVEL_FRAME": "ICRF", "REF_FRAME_A": frame}
    assert_rate_fits(flown(aem(beside(Q, in_icrf), **keys)))


def test_each_segment_has_its_own_time_system_and_message_id():
    first = aem(STILL, seconds=[0, 10, 20], MESSAGE_ID="A-1")
    second = aem(STILL, seconds=[38, 48, 58], TIME_SYSTEM="GPS")
    third = aem(STILL, seconds=[40, 50, 60])
    message = read_message(first + "".join(t[t.index("META") :] for t in (second, third)), "f")
    assert [s.start_us - START for s in attitude_segments(message, ORBIT)] == [0, 20e6, 40e6]
    assert not any("overlap" in warning for warning in message.warnings)


def euler_xml(*sequences):
    times = time.utc_texts(START + np.arange(3) * time.SECOND)
    keys = {"REF_FRAME_A": "EME2000", "REF_FRAME_B": "SC_BODY_1", "ATTITUDE_DIR": "A2B"}
    keys |= {"TIME_SYSTEM": "UTC", "START_TIME": times[0], "STOP_TIME": times[-1]}
    keys |= {"ATTITUDE_TYPE": "EULER_ANGLE"}
    text = '<aem version="1.0"><header/><body><segment><metadata>'
    text += "".join(f"<{key}>{value}</{key}>" for key, value in keys.items()) + "</metadata><data>"
    for when, angles, axes in zip(times, PATH, sequences, strict=True):
        text += f"<attitudeState><eulerAngle><EPOCH>{when}</EPOCH><rotationAngles>"
        for n, (axis, angle) in enumerate(zip(axes, angles, strict=True), 1):
            text += f'<rotation{n} angle="{axis}_ANGLE">{angle}</rotation{n}>'
        text += "</rotationAngles></eulerAngle></attitudeState>"
    return text + "</data></segment></body></aem>"


def test_an_euler_sequence_from_xml_attributes_alone():
    assert_same(flown(euler_xml("ZYX", "ZYX", "ZYX")).inertial_to_body, Q)
    with pytest.raises(InputError, match="ANGLE_1 has angle='X_ANGLE'"):
        flown(euler_xml("ZYX", "ZYX", "XYZ"))


def test_typeset_minus_signs_and_quotes_are_read():
    for text in (aem(Q), euler_xml("ZYX", "ZYX", "ZYX")):
        typeset = re.sub('"(.*?)"', "\u201c\\1\u201d", text).replace("-", "\u2212")
        assert_same(flown(decode(typeset.encode(), "f")).inertial_to_body, Q)


def doubts(text):
    found = []
    attitude_segments(read_message(text, "f"), ORBIT, found)
    return " ".join(found)


ANGVEL = {"ATTITUDE_TYPE": "QUATERNION/ANGVEL", "ANGVEL_FRAME": "REF_FRAME_B"}


def about_z(angle_deg):
    return (TURNS[0] * Rotation.from_rotvec(np.outer(angle_deg, [0, 0, 1]), degrees=True)).as_quat()


def spinning(seconds, angle_deg, rate_deg_s):
    rates = np.broadcast_to(rate_deg_s, (len(seconds), 3))
    return aem(np.hstack([about_z(angle_deg), rates]), seconds=seconds, **ANGVEL)


TEN = np.arange(0, 101, 10)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ([0, 0, np.radians(0.2)], "if they were in rad/s"),
        ([0, 0, np.degrees(0.2)], "57.3 times smaller"),
        ([0, 0, -0.2], "opposite sign"),
        (TURNS[0].apply([0, 0, 0.2]), "other frame's axes"),
        ([0, 0, 0], "Correct them"),
        ([0, 0, 0.21], "Correct them"),
        (np.outer(0.2 + 0.2 * (TEN == 50), [0, 0, 1]), "Correct them"),
    ],
)
def test_rates_that_the_attitudes_belie(rate, words):
    assert re.search(f"rates do not lead.*{words}", doubts(spinning(TEN, 0.2 * TEN, rate)))


def test_sound_rates_raise_no_doubt():
    swing = 20 * np.sin(TEN / 10), np.outer(2 * np.cos(TEN / 10), [0, 0, 1])
    assert not doubts(spinning(TEN, *swing))
    assert not doubts(spinning([0, 60], [0, 30], 0))
    assert not doubts(spinning([0, 60, 120, 180], [0, 0, 30, 30], 0))


@pytest.mark.parametrize(("rate", "doubted"), [(0.2, False), (np.radians(0.2), True)])
def test_the_size_of_version_1_rates_is_checked(rate, doubted):
    values = np.hstack([about_z(0.2 * TEN), np.tile([0, 0, rate], (len(TEN), 1))])
    assert bool(doubts(aem(values, 1, TEN, ATTITUDE_TYPE="QUATERNION/RATE"))) == doubted


@pytest.mark.parametrize("step_s", [170, 180, 360, 1000])
def test_stated_rates_give_the_whole_turns_between_rows(step_s):
    t = np.arange(3) * step_s
    segment = flown(spinning(t, t + 1e-4 * t**2, np.outer(1 + 2e-4 * t, [0, 0, 1])))
    t = (segment.time_us - START) / 1e6
    assert np.diff(t).max() <= 30
    assert_same(segment.inertial_to_body, about_z(t + 1e-4 * t**2), 1e-9)
    np.testing.assert_allclose(np.degrees(segment.rate_body_rad_s[:, 2]), 1 + 2e-4 * t)


@pytest.mark.parametrize(("method", "degree"), [("SQUAD", 3), ("LAGRANGE", 0), ("HERMITE", 99)])
def test_an_interpolation_that_cannot_be_followed_is_a_doubt(method, degree):
    assert "cannot be followed" in doubts(
        aem(Q, INTERPOLATION_METHOD=method, INTERPOLATION_DEGREE=degree)
    )


def twice(**keywords):
    first, second = aem(Q, OBJECT_ID="A"), aem(Q, **keywords)
    return first + second[second.index("META") :]


FAST = beside(Q, [0, 0, 20])
SLOW = {"seconds": [0, 1, 11]}
REFUSED = [
    (aem(Q, CENTER_NAME="Mars"), 9, "'Mars' cannot be flown"),
    (aem(Q, TIME_SYSTEM="UT1"), 5, "'UT1' cannot be flown"),
    (aem(Q, REF_FRAME_A="NSW"), 3, "'NSW' cannot be flown"),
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
    (spinning([0, 400], [0, 310], [0, 0, 1]), 13, "do not lead plainly"),
    (spinning([0, 400], [0, 0], [0, 0, 9e20]), 13, "Check the rates"),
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
