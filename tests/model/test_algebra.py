"""The algebra, against statsmodels and scipy."""

from itertools import combinations, product

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

import tcgenes
from tcgenes.design.build import build_design
from tcgenes.design.layout import Layout, Question
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.model.prior.mixture import Covariance, Mixture
from tcgenes.model.prior.shrinkage import Shrinkage
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.noise.hidden_factors import HiddenFactors
from tcgenes.noise.outliers import Outlier
from tcgenes.noise.variance_prior import prior_from_mads
from tcgenes.noise.whitening import Whitening
from tcgenes.support.log import Log

TIME, SUBJECT = np.tile([0, 1, 3, 9.0], 6), np.repeat(np.arange(6), 4)


def paired_design(**covariates):
    groups = ["a", "b"]
    layout = Layout(TIME, SUBJECT // 3, groups, Question.usual(groups), SUBJECT, covariates)
    return build_design(layout, tcgenes.Legendre(), "rank", "flat", Log())


def test_coordinates_give_the_f_test_of_least_squares_with_gaps():
    rng = np.random.default_rng(0)
    group, age = SUBJECT // 3, rng.normal(size=(24, 1))
    design = paired_design(age=age)
    y = rng.normal(size=(24, 1))
    y[[2, 9, 17]] = np.nan
    at_time = np.equal.outer(TIME, [1, 3, 9]) * 1.0
    nuisance = np.hstack([np.eye(6)[SUBJECT], at_time, age])
    null, full = (
        sm.OLS(y, columns, missing="drop").fit()
        for columns in (nuisance, np.hstack([nuisance, at_time * group[:, None]]))
    )
    for to_z, expected in ((design.rotation, null), (design.to_noise, full)):
        z, dof = MaskedMatrix(y).project(to_z)
        assert (np.sum(z**2), dof[0]) == pytest.approx((expected.ssr, expected.df_resid))
    filled = MaskedMatrix(y).filled(design.rotation)
    np.testing.assert_allclose(filled[[2, 9, 17], 0], null.predict(nuisance[[2, 9, 17]]), atol=1e-6)


def test_a_few_gaps_surely_cost_a_coordinate_each_and_a_whole_subject_does_not():
    design = paired_design()
    assert design.sure_gaps == 2  # each sample has a leverage of 1/4 + 1/6 - 1/24
    every = [*combinations(range(24), 2), *combinations(range(8), 4)]
    values = np.ones((24, len(every)))
    for gene, gaps in enumerate(every):
        values[gaps, gene] = np.nan
    ranks = [np.linalg.matrix_rank(design.rotation.dense[:, gaps]) for gaps in every]
    assert MaskedMatrix(values).lost(design.rotation, design.sure_gaps).tolist() == ranks
    assert ranks[every.index((0, 1, 2, 3))] == 3


def test_the_axes_give_generalised_least_squares_under_shared_noise():
    rng, design = np.random.default_rng(3), paired_design()
    directions = np.linalg.qr(rng.normal(size=(design.d, 2)))[0]
    logs, ones = np.log([9.0, 3.0]), np.ones(2)
    shared = HiddenFactors(directions, logs, ones, 0.75 * logs, ones, 0.75 * logs)
    white, values = Whitening(design, shared), rng.normal(size=(24, 1))
    covariance = np.eye(design.d) + directions * ([9**0.75 - 1, 3**0.75 - 1]) @ directions.T
    fit = sm.GLS(design.rotation @ values, np.eye(design.d, design.k), covariance).fit()
    residuals = white.to_white @ values
    z = white.axes.T @ residuals
    np.testing.assert_allclose((white.to_coefficients @ z)[:, 0], fit.params)
    assert np.sum(residuals**2) - np.sum(z**2) == pytest.approx(fit.ssr)
    np.testing.assert_allclose(
        np.linalg.inv(white.curves @ white.curves), fit.normalized_cov_params
    )


def test_bayes_factors_and_posterior_means_are_those_of_the_multivariate_t():
    rng, nu, d = np.random.default_rng(1), 6.0, 8
    shapes = [Covariance.of("", rng.normal(size=(d, rank))) for rank in (3, 1, 1, 2)]
    mixture = Mixture.of(shapes, np.array([5.0, 40.0]), np.ones((4, 2)))
    z = 2 * rng.normal(size=(d, 1))
    batch = GeneBlock(z, np.sum(z**2, axis=0), np.array([d]), np.zeros(1), nu)

    def log_factor(prior):
        scales = np.eye(d) + prior, np.eye(d)
        return np.subtract(*(stats.multivariate_t(shape=s, df=nu).logpdf(z[:, 0]) for s in scales))

    fit = mixture.fit(batch)
    for component, (shape, size) in enumerate(product(shapes, [5, 40])):
        prior = size * shape.directions * shape.shares @ shape.directions.T
        assert fit.logs[component, 0] == pytest.approx(log_factor(prior))
        gain = prior @ np.linalg.inv(np.eye(d) + prior)
        shares, mean = np.eye(8)[:, [component]] + 1e-30, gain @ z
        np.testing.assert_allclose(mixture.mean(batch, fit, shares), mean, atol=1e-10)
        noise = fit.left[component, 0] * batch.squares[0] - nu
        assert noise == pytest.approx(np.sum(z * (z - mean)))
        alone = Shrinkage(mixture, batch, fit, np.zeros(1), shares, noise, np.ones(1), own_shape=0)
        covariance = prior - gain @ prior
        np.testing.assert_allclose(alone.variances(np.eye(d))[:, 0], np.diag(covariance))
        np.testing.assert_allclose(alone.covariances(np.eye(d))[0], covariance, atol=1e-9)
    spikes = np.log(np.mean([np.exp(log_factor(25 * np.diag(row))) for row in np.eye(d)]))
    found = Outlier(Map.of(np.eye(d)), 25).log_factor(z, 1, batch.squares, batch.power)
    assert found[0] == pytest.approx(spikes)


@pytest.mark.parametrize("length", [4, 20, 300])
def test_the_law_of_the_variances_is_recovered_from_mads(length):
    rng = np.random.default_rng(0)
    level = rng.uniform(4, 12, 8000)
    sigma = 2 / level * np.sqrt(5 / rng.chisquare(5, 8000))
    law = prior_from_mads(sigma * rng.normal(size=(length, 8000)), np.full(8000, length), level)
    assert law.nu == pytest.approx(5, rel=0.15)
    np.testing.assert_allclose(law.s0(np.array([5, 10])), [0.4, 0.2], rtol=0.08)


def test_qvalues_are_benjamini_hochberg(result):
    expected = multipletests(result.table["pvalue"], method="fdr_bh")[1]
    np.testing.assert_allclose(result.table["qvalue"], expected)


def test_method_paper_is_the_published_estimator():
    adata = tcgenes.simulate(600, 8, 3, noise_df=np.inf)
    result = tcgenes.detect(adata, method="paper")
    vandermonde = np.vander(adata.obs["time"], 8, increasing=True)
    q, r = np.linalg.qr(vandermonde)
    z = adata.X.T @ (q * np.sign(np.diag(r)))
    assert result.params["sigma"] == pytest.approx(0.25, rel=0.03)
    expected = tcgenes.sparse_group_map(z, result.params["sigma"], result.params["gamma"])
    np.testing.assert_allclose(
        result.coefficients.loc[adata.var_names], expected.estimate, atol=1e-6
    )
    np.testing.assert_allclose(adata.var["tcgenes_score"], expected.score, atol=1e-5)
