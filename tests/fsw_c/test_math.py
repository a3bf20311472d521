"""The core's own trigonometry and rotations, against libm and scipy."""

import ctypes
import math
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import ROOT

SHIM = """
#include "trig.c"
#include "vector.h"
double sine(double x) { return fsw_sin_cos(x).sin; }
double cosine(double x) { return fsw_sin_cos(x).cos; }
void to_turn(const double *q, double *out) { fsw_store(out, fsw_to_turn(fsw_quaternion(q))); }
void from_turn(const double *v, double *out) { fsw_store_quat(out, fsw_from_turn(fsw_vec(v))); }
void apply(const double *in, double *out) {
    fsw_store(out, fsw_apply(fsw_quaternion(in), fsw_vec(in + 4)));
}
"""


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    library = tmp_path_factory.mktemp("math") / "math.so"
    flags = ["-std=c99", "-O2", "-ffp-contract=off", "-shared", "-fPIC", "-xc", "-", "-lm"]
    includes = ["-I", ROOT / "fsw_c/src/base", "-I", ROOT / "fsw_c/include"]
    subprocess.run(["cc", *includes, *flags, "-o", library], input=SHIM.encode(), check=True)
    core = ctypes.CDLL(str(library))
    for function, count in ((core.sine, 1), (core.cosine, 1), (core.fsw_atan2, 2)):
        function.restype, function.argtypes = ctypes.c_double, [ctypes.c_double] * count
    return core


def call(function, values, size):
    out = (ctypes.c_double * size)()
    function((ctypes.c_double * len(values))(*values), out)
    return np.array(out)


@pytest.mark.parametrize("span", [1e-6, 1, 7, 1e3, 1e6])
def test_sine_and_cosine_match_libm(core, span):
    for x in np.random.default_rng(1).uniform(-span, span, 3000):
        assert abs(core.sine(x) - math.sin(x)) < 3e-16
        assert abs(core.cosine(x) - math.cos(x)) < 3e-16


@pytest.mark.parametrize("x", [math.nan, math.inf, -1e300])
def test_a_wild_angle_counts_as_zero(core, x):
    assert (core.sine(x), core.cosine(x)) == (0, 1)


def test_atan2_matches_libm(core):
    edges = [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0), (1e-300, 1e300), (1, 1)]
    for y, x in [*edges, *np.random.default_rng(2).normal(size=(5000, 2))]:
        assert abs(core.fsw_atan2(y, x) - math.atan2(y, x)) < 1e-15


@pytest.mark.parametrize("angle", [0, 1e-9, 3e-3, 4e-3, 7e-3, 1, 3.1])
def test_rotation_vectors_match_scipy(core, angle):
    turn = angle * np.array([2, -3, 6]) / 7
    q = call(core.from_turn, turn, 4)
    np.testing.assert_allclose(q, Rotation.from_rotvec(turn).as_quat(), atol=3e-16, rtol=0)
    for sign in (1, -1):
        np.testing.assert_allclose(call(core.to_turn, sign * q, 3), turn, rtol=1e-14)


def test_degenerate_quaternions_give_finite_turns(core):
    assert not call(core.to_turn, [0, 0, 0, 1 + 2e-16], 3).any()
    np.testing.assert_allclose(call(core.to_turn, [0, 1, 0, 0], 3), [0, math.pi, 0])


def test_the_ccsds_convention(core):
    turned = call(core.apply, [0, 0, 0.5**0.5, 0.5**0.5, 1, 0, 0], 3)
    np.testing.assert_allclose(turned, [0, -1, 0], atol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        "int total; void add(void) { total++; }",
        "double sin(double); double f(double x) { return sin(x); }",
    ],
)
def test_the_check_of_calls_and_globals_can_fail(code, tmp_path):
    (tmp_path / "src/base").mkdir(parents=True)
    (tmp_path / "src/base/bad.c").write_text(code)
    result = subprocess.run([ROOT / ".ci/check-core", tmp_path], capture_output=True, text=True)
    assert result.returncode == 1
    assert "calls or holds what it must not" in result.stderr
