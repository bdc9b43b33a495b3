import numpy as np
import pytest
from scipy import sparse

from tcgenes.design.maps import Map


@pytest.mark.parametrize("size", [12, 300])  # stored whole, and in thin factors
def test_maps_act_as_their_matrices(size):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(size, 5)))[0]
    rotation = Map.completing(basis).below(basis[:, 3:].T)
    np.testing.assert_allclose(rotation.dense @ rotation.dense.T, np.eye(size - 3), atol=1e-12)
    np.testing.assert_allclose(rotation.dense @ basis[:, :3], 0, atol=1e-12)

    directions, change = np.linalg.qr(rng.normal(size=(size - 3, 2)))[0], np.array([-0.5, 2])
    matrix = (np.eye(size - 3) + directions * change @ directions.T) @ rotation.dense
    both, values = Map.near_identity(directions, change).after(rotation), rng.normal(size=(size, 4))
    np.testing.assert_allclose(both @ values, matrix @ values, atol=1e-12)
    np.testing.assert_allclose(both.T @ values[3:], matrix.T @ values[3:], atol=1e-12)
    np.testing.assert_allclose(both.columns(np.array([7, 0, 7])), matrix[:, [7, 0, 7]], atol=1e-12)
    np.testing.assert_allclose(both.column_squares, (matrix**2).sum(axis=0))


def test_the_complement_depends_only_on_the_span():
    rng = np.random.default_rng(0)
    basis = np.repeat(np.eye(4), 3, axis=0) / np.sqrt(3)
    turned = basis @ np.linalg.qr(rng.normal(size=(4, 4)))[0]
    np.testing.assert_allclose(
        Map.completing(basis).dense, Map.completing(turned).dense, atol=1e-12
    )


def test_sparse_maps_act_as_their_matrices():
    rng, size = np.random.default_rng(0), 1600
    blocks = sparse.csr_array(sparse.block_diag(list(rng.normal(size=(size // 4, 3, 4)))))
    directions = np.linalg.qr(rng.normal(size=(size * 3 // 4, 2)))[0]
    both = Map.completing(directions).below(directions.T[:1]).after(Map.of_sparse(blocks))
    matrix = Map.completing(directions).below(directions.T[:1]).dense @ blocks.toarray()
    values, which = rng.normal(size=(size, 3)), np.array([[4, 9], [5, 700]])
    np.testing.assert_allclose(both @ values, matrix @ values, atol=1e-11)
    np.testing.assert_allclose(both.columns(which[1]), matrix[:, which[1]], atol=1e-12)
    np.testing.assert_allclose(both.column_squares, (matrix**2).sum(axis=0))
    gram = matrix.T @ matrix
    np.testing.assert_allclose(both.gram.blocks(which), gram[which[:, None], which], atol=1e-12)
