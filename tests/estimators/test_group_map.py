from itertools import product
from math import comb, log

import numpy as np
import pytest
from scipy import stats

from tcgenes import Binomial, Geometric, InputError, sparse_group_lasso, sparse_group_map


def brute_force(y, sigma, gamma, within, between):
    """The indicator matrix with the highest posterior, straight from the model."""
    m, n = y.shape
    gain = stats.norm.logpdf(y, 0, sigma * np.sqrt(1 + gamma)) - stats.norm.logpdf(y, 0, sigma)

    def log_posterior(marks):
        counts = marks.sum(axis=1)
        used = np.count_nonzero(counts)
        prior = sum(log(within[j][h - 1] / comb(n, h)) for j, h in enumerate(counts) if h)
        return prior + log(between[used] / comb(m, used)) + gain[marks].sum()

    matrices = (np.reshape(marks, (m, n)) for marks in product([False, True], repeat=m * n))
    return y * max(matrices, key=log_posterior)


def geometric(q, count):
    return stats.geom.pmf(np.arange(1, count + 1), q) / stats.geom.cdf(count, q)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["geometric", "binomial", "own", "per vector"])
def test_equals_brute_force(kind, seed):
    rng = np.random.default_rng(seed)
    m, n = (3, 3) if seed % 2 else (2, 4)
    sigma, gamma = rng.uniform(0.5, 2), rng.uniform(1, 25)
    y = sigma * rng.normal(size=(m, n)) * np.where(rng.random((m, n)) < 0.4, 4, 1)
    if kind == "geometric":
        priors = Geometric(0.3), Geometric(0.4)
        tables = [geometric(0.3, n)] * m, geometric(0.4, m + 1)
    elif kind == "binomial":
        priors = Binomial(0.2), Binomial(1 / m)
        tables = (
            [stats.binom.pmf(range(1, n + 1), n, 0.2)] * m,
            stats.binom.pmf(range(m + 1), m, 1 / m),
        )
    elif kind == "own":
        priors = rng.dirichlet(np.ones(n)), rng.dirichlet(np.ones(m + 1))
        tables = [priors[0]] * m, priors[1]
    else:
        q = rng.uniform(0.1, 0.9, m)
        priors = [Geometric(each) for each in q], Geometric(0.3)
        tables = [geometric(each, n) for each in q], geometric(0.3, m + 1)
    fit = sparse_group_map(y, sigma, gamma, within=priors[0], between=priors[1])
    np.testing.assert_array_equal(fit.estimate, brute_force(y, sigma, gamma, *tables))


PAPER = {  # gamma: the four mean squared errors, and the fully oracle lambdas
    1: ([247.40, 245.46, 236.85, 161.89], (11.8, 0.9)),
    9: ([608.02, 378.87, 1120.99, 403.76], (7.2, 1.1)),
    25: ([549.77, 351.52, 1595.91, 475.47], (4.7, 1.3)),
}


@pytest.mark.parametrize("gamma", PAPER)
def test_reproduces_the_papers_table(gamma):
    rng = np.random.default_rng(gamma)
    non_zero = np.arange(100) < np.array([0, 0, 0, 0, 0, 100, 70, 50, 20, 5])[:, None]
    means = rng.normal(0, np.sqrt(gamma), (1000, 10, 100)) * non_zero
    y = means + rng.normal(size=means.shape)

    def error(estimate):
        return np.sum((np.reshape(estimate, y.shape) - means) ** 2) / len(y)

    def by_map(within, between):
        return error(
            [sparse_group_map(e, 1, gamma, within=within, between=between).estimate for e in y]
        )

    def by_lasso(*lambdas):
        return error(sparse_group_lasso(y.reshape(-1, 100), *lambdas).estimate)

    xi = np.sqrt(gamma + 1) / (np.sqrt(gamma + 1) + 100 ** (gamma / (gamma + 1)))
    expected, oracle = PAPER[gamma]
    errors = [
        by_map(Binomial(xi), Binomial(0.1)),
        by_map(Geometric(0.3), Geometric(0.3)),
        min(by_lasso(first, 2 * np.sqrt(2 * np.log(100))) for first in (0, 0.5, 1, 2, 4)),
        by_lasso(*oracle),
    ]
    np.testing.assert_allclose(errors, expected, rtol=0.02)


def test_estimates_sigma_and_gamma():
    rng = np.random.default_rng(0)
    means = rng.normal(0, 2 * 4, (2000, 40)) * (rng.random((2000, 40)) < 0.02)
    fit = sparse_group_map(means + rng.normal(0, 2, means.shape))
    assert fit.sigma == pytest.approx(2, rel=0.03)
    assert fit.gamma == pytest.approx(16, rel=0.15)


def test_long_vectors_do_not_overflow():
    y = np.random.default_rng(0).normal(size=(3, 5000))
    y[0, :10] = 30
    assert sparse_group_map(y, 1, 100).n_components.tolist() == [10, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, 2]}, "shape"),
        ({"y": [[1, np.nan]]}, r"y\[0, 1\]"),
        ({"y": [[1, 2]], "sigma": 0}, "sigma"),
        ({"y": [[1, 2]], "within": [0.5]}, "probabilities"),
        ({"y": [[1, 2]], "within": Geometric([0.1, 0.2])}, "2 priors for 1"),
    ],
)
def test_refuses_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        sparse_group_map(**arguments)
