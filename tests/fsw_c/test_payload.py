"""Shutters and the mirror, on the computer alone."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import event_names

from pyfsw import FlightComputer, Refused, StoredCommand, Table
from pyfsw.commands import Assembly, Door, Mirror, Scan, Shutter, Track, Vernier

CAMERAS = Table.of(
    "CAMERAS", [{"exposure_s": 1.0, "assembly": n // 2} for n in range(3)], pause_s=0.5
)
MIRROR = Table.of(
    "MIRROR", regard_rad=math.radians(50), rate_rad_s=math.radians(8), gate_rad=0.005, lost_s=0.7
)


def payload(*commands):
    fc = FlightComputer(0.25)
    fc.load(CAMERAS)
    fc.load(MIRROR)
    for command in commands:
        fc.send(command)
    fc.drain()
    return fc


def test_an_assembly_fires_its_cameras_in_sequence():
    fc = payload(Assembly(0))
    assert [fc.step(sun_clear=[1, 1, 1]).shutters for _ in range(11)] == [
        1,
        1,
        1,
        1,
        0,
        0,
        2,
        2,
        2,
        2,
        0,
    ]
    assert event_names(fc) == ["EXPOSURE_DONE"] * 2


@pytest.mark.parametrize(
    "sample",
    [{"sun_clear": [value]} for value in (False, None, math.nan, 0.999, 2)]
    + [{"sun_clear": [True], "age_us": 250_000}],
)
def test_anything_but_a_fresh_clear_inhibits_and_closes_on_the_same_tick(sample):
    fc = payload(Shutter(0))
    assert (fc.step(**sample).shutters, fc.step(sun_clear=[True]).shutters) == (0, 0)
    assert event_names(fc)[-1] == "EXPOSURE_INHIBITED"
    fc.send(Shutter(0))
    assert [
        fc.step(**s).shutters for s in ({"sun_clear": [True]}, sample, {"sun_clear": [True]})
    ] == [1, 0, 0]
    assert event_names(fc)[-1] == "EXPOSURE_CUT"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (Shutter(3), "NO_SUCH_CAMERA"),
        (Assembly(2), "NO_SUCH_CAMERA"),
        (Shutter(1), "CAMERA_BUSY"),
        (Assembly(0), "CAMERA_BUSY"),
    ],
)
def test_camera_refusals(command, cause):
    with pytest.raises(Refused, match=cause):
        payload(Shutter(1)).send(command)


def test_a_new_table_ends_the_exposures():
    fc = payload(Shutter(2))
    fc.step(sun_clear=[1, 1, 1])
    fc.load(CAMERAS)
    assert fc.step(sun_clear=[1, 1, 1]).shutters == 0


@given(
    st.lists(
        st.tuples(
            st.lists(
                st.builds(Shutter, st.integers(0, 3)) | st.builds(Assembly, st.integers(0, 2)),
                max_size=3,
            ),
            st.lists(st.sampled_from([1.0, 1.0, 0.0, None]) | st.floats(), min_size=3, max_size=3),
            st.sampled_from([0, 0, 0, 250_000, -1]),
        ),
        max_size=30,
    )
)
def test_no_sequence_opens_a_shutter_without_a_fresh_clear(ticks):
    fc = payload()
    for commands, clear, age_us in ticks:
        for command in commands:
            fc.uplink(command.packet(fc._sequence))
        opened = fc.step(sun_clear=clear, age_us=age_us).shutters
        assert not opened & ~sum(1 << n for n in range(3) if clear[n] == 1 and not age_us)


def angles(fc, ticks, **samples):
    return np.degrees([fc.step(**samples).mirror_rad for _ in range(ticks)])


def sight(degrees):
    return Rotation.from_euler("XY", degrees, degrees=True).apply([0, 0, 1])


def test_the_polynomials_count_from_their_tag_and_hold_after_their_span():
    fc = payload()
    fc.schedule([StoredCommand(100_000, Mirror(4, 0.1, 0.2, 0.03, -0.004, y1=-1))])
    t = np.minimum(np.arange(2, 25) * 0.25 - 0.1, 4.25)
    np.testing.assert_allclose(
        angles(fc, 24)[1:], np.transpose([np.polyval([-0.004, 0.03, 0.2, 0.1], t), -t])
    )


def test_a_delayed_polynomial_still_counts_from_its_tag():
    prompt, delayed = payload(), payload()
    path = StoredCommand(100_000, Mirror(9, 0.1, 0.2, 0.03, -0.004, y1=-1))
    prompt.schedule([path])
    delayed.schedule([*[StoredCommand(100_000, Mirror(9))] * 40, path])
    early, late = angles(prompt, 12), angles(delayed, 12)
    assert (early[2] != late[2]).all()
    np.testing.assert_array_equal(early[4:], late[4:])


def test_the_field_of_regard_and_the_rate_limit():
    fc = payload(Mirror(100, x0=60, y0=-45))
    path = angles(fc, 40)
    assert np.abs(np.diff(path, axis=0)).max() == pytest.approx(2)
    assert np.degrees(np.arccos(sight(path)[:, 2])).max() == pytest.approx(50)
    assert event_names(fc) == ["MIRROR_AT_EDGE"]


def test_a_circle_and_a_vernier_add_to_the_polynomials():
    circle = sight(angles(payload(Mirror(99, x0=20, y0=30), Scan("circle", 0.5, 8)), 80)[-32:])
    np.testing.assert_allclose(np.degrees(np.arccos(circle @ sight([20, 30]))), 0.5, atol=1e-4)
    np.testing.assert_allclose(
        angles(payload(Mirror(99, x0=1), Vernier(0.5, 0, 0, 0.1)), 40)[-1], [1.5, 1]
    )


@pytest.mark.parametrize(
    ("door", "flip"), [(Door("open"), np.eye(3)), (Door("mirror"), np.eye(3)[[0, 2, 1]])]
)
def test_a_yaw_scan_swings_about_the_bodys_z_through_the_door_too(door, flip):
    outside = (
        sight(angles(payload(door, Mirror(99, x0=5, y0=3), Scan("yaw", 1, 16)), 128)[64:]) @ flip
    )
    bearing = np.degrees(np.unwrap(np.arctan2(outside[:, 1], outside[:, 0])))
    np.testing.assert_allclose(
        bearing - bearing[-1], np.sin(2 * np.pi * np.arange(1, 65) / 64), atol=1e-9
    )
    assert np.ptp(outside[:, 2]) < 1e-12


@pytest.mark.parametrize(("mode", "while_lost"), [("extrapolate", 0.3 + 0.02 * 30), ("revert", 0)])
def test_tracking_loss_and_reacquisition(mode, while_lost):
    fc, at, path = payload(Door("open"), Track(mode)), np.zeros(2), []
    for tick in range(200):
        target = 0.3 + 0.02 * tick * 0.25
        seen = Rotation.from_euler("XY", at).inv().apply(sight([target, 0]))
        spots = [] if 100 <= tick < 130 else [seen[:2] / seen[2]]
        decoy = [[0.01, 0.01]] * (50 < tick < 60)  # brighter, but outside the gate
        path.append(np.degrees(at[0]))
        at = fc.step(mirror_rad=at, centroids=decoy + spots).mirror_rad
    assert [path[tick] for tick in (58, 120, 199)] == pytest.approx(
        [0.59, while_lost, 1.295], abs=1e-3
    )
    assert event_names(fc) == ["TARGET_ACQUIRED", "TARGET_LOST", "TARGET_ACQUIRED"]


def test_impossible_centroids_are_not_followed():
    fc = payload(Door("open"), Track("revert"))
    assert not fc.step(mirror_rad=[0, 0], centroids=[[math.nan, 0]]).mirror_rad.any()
    assert not fc.step(centroids=[[0.01, 0]]).mirror_rad.any()
    with pytest.raises(Refused, match="NOT_CONFIGURED"):
        FlightComputer().send(Door("open"))
