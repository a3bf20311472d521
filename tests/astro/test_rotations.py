import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from sim.astro import rotations

A, B = Rotation.random(200, rng=1), Rotation.random(200, rng=2)
VECTORS = np.random.default_rng(3).normal(size=(200, 3))


def test_the_ccsds_convention_is_the_inverse_of_scipys():
    assert_allclose(rotations.apply([0, 0, 0.5**0.5, 0.5**0.5], [1, 0, 0]), [0, -1, 0], atol=1e-15)
    assert_allclose(rotations.apply(A.as_quat(), VECTORS), A.inv().apply(VECTORS), atol=1e-14)
    assert_allclose(rotations.to_matrix(A.as_quat()), A.inv().as_matrix(), atol=1e-14)


def test_chains_turns_and_matrices_against_scipy():
    assert_allclose(rotations.then(A.as_quat(), B.as_quat()), (A * B).as_quat(), atol=1e-14)
    assert_allclose(rotations.to_turn(-A.as_quat()), A.as_rotvec(), atol=1e-14)
    assert_allclose(
        rotations.from_turn(VECTORS), Rotation.from_rotvec(VECTORS).as_quat(), atol=1e-14
    )
    assert (
        rotations.angle_apart(rotations.from_matrix(A.inv().as_matrix()), A.as_quat()).max() < 1e-14
    )


@pytest.mark.parametrize(
    ("q", "angle"), [([0, 0, 0, 1], 0), ([0, 0, 0, 1 + 2e-16], 0), ([1, 0, 0, 0], np.pi)]
)
def test_degenerate_turns_are_finite(q, angle):
    assert rotations.angle_apart(rotations.IDENTITY, q) == pytest.approx(angle)


@pytest.mark.parametrize("end", [[1, 0, 0], [-1, 0, 0], [0, 0.6, 0.8]])
def test_the_shortest_turn_arrives(end):
    turn = rotations.shortest_turn([1, 0, 0], end)
    assert_allclose(Rotation.from_rotvec(turn).apply([1, 0, 0]), end, atol=1e-15)
