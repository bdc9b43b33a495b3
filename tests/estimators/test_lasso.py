import numpy as np
import pytest
from scipy.optimize import minimize

from tcgenes import sparse_group_lasso


@pytest.mark.parametrize(("lambda1", "lambda2"), [(2, 0), (0, 2), (3, 1), (30, 1)])
def test_minimises_its_objective(lambda1, lambda2):
    y = np.random.default_rng(0).normal(0, 2, (4, 3))
    for vector, estimate in zip(y, sparse_group_lasso(y, lambda1, lambda2).estimate, strict=True):

        def objective(mu, vector=vector):
            penalty = lambda1 * np.linalg.norm(mu) + lambda2 * np.abs(mu).sum()
            return np.sum((vector - mu) ** 2) + penalty

        best = minimize(objective, vector, method="Nelder-Mead", options={"xatol": 1e-7})
        assert objective(estimate) <= best.fun + 1e-9
        np.testing.assert_allclose(estimate, best.x, atol=0.02)
