import numpy as np

from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix


def test_any_number_of_gaps_is_least_squares_on_the_other_samples():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(40, 3))
    values = rng.normal(size=(40, 90))
    missing = rng.random((40, 30)) < np.linspace(0, 0.8, 30)
    values[np.tile(missing, 3)] = np.nan  # three genes share each pattern
    to_error, gaps = Map.completing(np.linalg.qr(design)[0]), MaskedMatrix(values)
    z, dof = gaps.project(to_error)
    weights = np.linalg.pinv(design)
    variances = np.square(weights).sum(axis=1)[:, None] + gaps.uncertainty(to_error, weights)
    for gene, seen in enumerate(~np.isnan(values.T)):
        squares = np.linalg.lstsq(design[seen], values[seen, gene])[1]
        np.testing.assert_allclose(np.sum(z[:, gene] ** 2), squares[0], rtol=1e-6)
        assert dof[gene] == seen.sum() - 3
        expected = np.diag(np.linalg.inv(design[seen].T @ design[seen]))
        np.testing.assert_allclose(variances[:, gene], expected, rtol=1e-6)
