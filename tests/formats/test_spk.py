import csv
import pickle
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import spiceypy as spice
from lunar import ELEMENTS, START, tdb_s, write_kernel
from support import SHARED

from sim.astro import time
from sim.astro.arrays import norm
from sim.astro.bodies import Observer
from sim.errors import InputError
from sim.formats.spk import SpkFile, contents, orbit
from sim.inspection import describe
from sim.spec.orbit import Orbit

HOUR = 3600 * time.SECOND
TRUE = Orbit(**ELEMENTS).path
SPAN = START, START + HOUR
REAL = SHARED / "flight" / "lunar"


@pytest.fixture
def kernel(tmp_path):
    return write_kernel(tmp_path / "k.bsp", TRUE, SPAN)


def test_a_kernel_gives_its_orbit_in_threads_and_after_pickling(tmp_path):
    midnight = int(contents.to_clock(tdb_s(START) // 172800 * 172800))  # where two pages meet
    spans = (midnight - 2 * HOUR, midnight + HOUR), (midnight + HOUR, midnight + 2 * HOUR)
    path = write_kernel(tmp_path / "k.bsp", TRUE, *spans, frame="ECLIPJ2000")
    file = SpkFile(path.rename(tmp_path / "órbita 1.bsp"), -9)
    times = midnight + np.arange(-7500, 7500, 7) * time.SECOND
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: file.state(times)[0], range(3))
    assert norm(first - TRUE.state(times)[0]).max() < 3  # our Moon is 2 m from the writer's
    file.require(midnight - 2 * HOUR, midnight + 2 * HOUR)
    for other in (*others, pickle.loads(pickle.dumps(file)).state(times)[0]):
        np.testing.assert_array_equal(other, first)
    with pytest.raises(InputError, match="is needed at"):
        file.state(midnight + 4 * HOUR)


def test_the_last_segment_holds_and_a_chain_is_followed(tmp_path):
    path = write_kernel(tmp_path / "k.bsp", TRUE, SPAN)
    handle, ends = spice.spkopa(str(path)), tdb_s(np.array([START + HOUR / 2, START + HOUR]))
    for body, centre, x_km in ((-9, -8, 1000), (-8, 301, 2000)):
        spice.spkw09(
            handle, body, centre, "J2000", *ends, "test", 1, 2, [[x_km, 0, 0, 0, 0, 0]] * 2, ends
        )
    spice.spkcls(handle)
    position_m = Observer(SpkFile(path, -9), [START + HOUR / 4, START + 0.7 * HOUR]).about()[0]
    assert norm(position_m[0]) < 1.9e6
    np.testing.assert_allclose(position_m[1], [3e6, 0, 0], atol=1)


def test_a_gap_is_refused_with_what_the_kernel_holds(tmp_path):
    path = write_kernel(tmp_path / "k.bsp", TRUE, SPAN, (START + 2 * HOUR, START + 3 * HOUR))
    with pytest.raises(InputError, match=r"not cover .*T0(7:00|6:59).* It holds -9, from .* and "):
        SpkFile(path, -9).require(START, START + 3 * HOUR)


@pytest.mark.parametrize(("body", "cause"), [(-5, "has no body -5"), (None, "needs spk_id")])
def test_an_unknown_id_is_refused_with_what_the_kernel_holds(kernel, body, cause):
    with pytest.raises(InputError, match=f"{cause}. It holds -9, from 2026-06-15T"):
        SpkFile(kernel, body)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"centre": 499}, "about body 499"), ({"frame": "IAU_MOON"}, "not inertial")],
)
def test_what_cannot_be_placed_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        SpkFile(write_kernel(tmp_path / "k.bsp", TRUE, SPAN, **keys), -9).require(*SPAN)


def test_inspect_lists_the_segments(kernel):
    (row,) = describe(kernel).tables["segments"]
    assert (row["body"], row["centre"], row["type"]) == (-9, 301, 13)
    assert abs(time.parse(row["stop"]) - SPAN[1]) <= 1000


def word(number, value):
    """Overwrites a number of the kernel, counted from 1."""
    return lambda data, last: (
        data[: 8 * ((number if number > 0 else last + number) - 1)]
        + struct.pack("<d", value)
        + data[8 * (number if number > 0 else last + number) :]
    )


DAMAGE = {
    "empty": (lambda data, last: b"", "not an SPK"),
    "transfer format": (lambda data, last: b"DAFETF NAIF DAF ENCODED", "tobin"),
    "cut short": (lambda data, last: data[:4000], "past its end"),
    "cut shorter": (lambda data, last: data[:1030], "damaged"),
    "sent as text": (lambda data, last: data.replace(b"\r\n", b"\n"), "damaged"),
    "a loop of summaries": (word(129, 2), "no end"),
    "a wild window": (word(-1, 60), "damaged"),
    "no number": (word(500, np.nan), "not a possible number"),
}


@pytest.mark.parametrize(("spoil", "cause"), DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_kernel_is_bad_input(kernel, spoil, cause):
    last = contents.read_segments(kernel)[0].last_word
    kernel.write_bytes(spoil(kernel.read_bytes(), last))
    with pytest.raises(InputError, match=cause):
        SpkFile(kernel, -9).require(*SPAN)


def test_without_the_extra_the_message_says_how_to_install_it(kernel, monkeypatch):
    monkeypatch.setattr(orbit, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[spk\]"'):
        SpkFile(kernel, -9)


@pytest.mark.skipif(not REAL.exists(), reason="the missions' kernels are absent")
@pytest.mark.parametrize(("folder", "body"), [("lro-2010", -85), ("kaguya-2009", -131)])
def test_real_kernels_read_as_cspice_reads_them(folder, body):
    with (REAL / folder / "expected.csv").open() as file:
        _, *rows = csv.reader(file)
    times = np.array([time.parse(row[0]) for row in rows])
    expected, seen = 1e3 * np.array([row[1:7] for row in rows], float), 0
    for path in (REAL / folder).glob("*.bsp"):
        ((first, last),) = contents.joined(contents.pieces_of(body, contents.read_segments(path)))
        if (its := (times >= first) & (times <= last)).any():
            position, velocity = Observer(SpkFile(path, body), times[its]).about()
            misses = (
                norm(position - expected[its, :3]).max(),
                norm(velocity - expected[its, 3:]).max(),
            )
            assert misses[0] < 0.05
            assert misses[1] < 0.01
            seen += its.sum()
    assert seen == len(rows)


def test_reading_a_kernel_starts_no_compiler_or_linker(kernel, tmp_path, monkeypatch):
    """Those on the path here only leave a mark."""
    for name in ("gcc", "cc", "ld"):
        (tmp_path / name).write_text(f"#!/bin/sh\n: > '{tmp_path}/started'\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CSPICE_SHARED_LIB", raising=False)
    SpkFile(kernel, -9).state(START)
    assert not (tmp_path / "started").exists()
    monkeypatch.setattr(orbit, "cspice_variables", dict)
    SpkFile(kernel, -9).state(START)
    assert (tmp_path / "started").exists()
