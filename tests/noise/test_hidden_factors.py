"""Hidden factors: no calls from those that are chance, and all calls from those that respond."""

import numpy as np
import pytest
from helpers import quietly, recall_and_false
from scipy import stats

import tcgenes
from tcgenes.design.build import build_design
from tcgenes.design.layout import Layout, Question
from tcgenes.noise.factor_posterior import angular_log_densities, log_bayes_factors
from tcgenes.support.log import Log

GENES = 1500


def with_factors(seed, times=6, replicates=6, responding=0, **options):
    """Three strong factors, on which a few genes load heavily."""
    options = {"values": "intensities", "responding": responding, "seed": seed, **options}
    adata, rng = tcgenes.simulate(GENES, times, replicates, **options), np.random.default_rng(seed)
    scores = rng.normal(size=(adata.n_obs, 3)) * [0.8, 0.5, 0.3]
    adata.X += scores @ rng.standard_t(5, (3, GENES))
    return adata


def design_of(times, replicates):
    time = np.repeat(np.arange(float(times)), replicates)
    layout = Layout(time, np.zeros(len(time), int), [], Question.usual([]))
    return build_design(layout, tcgenes.Legendre(), "linear", "flat", Log()), time


def test_strong_factors_and_many_replicates_give_no_calls():
    assert max(len(quietly(tcgenes.detect, with_factors(seed)).genes) for seed in range(12)) <= 3


def test_responses_are_found_beneath_strong_factors():
    outcomes = []
    for seed in range(6):
        adata = with_factors(seed, replicates=3, responding=0.1)
        outcomes.append(recall_and_false(quietly(tcgenes.detect, adata, fdr=0.025), adata))
    recall, false = np.mean(outcomes, axis=0)
    assert recall > 0.5
    assert false < 0.05


def test_a_factors_density_is_the_angular_gaussian_in_what_the_stronger_leave():
    rng, variances = np.random.default_rng(0), np.array([30, 8, 2.0])
    axes = np.linalg.qr(rng.normal(size=(9, 9)))[0]
    factors = axes[:, :4]
    covariance = np.diag(1 + np.pad(variances, (0, 6)))
    found = angular_log_densities(factors[:3].T, variances[None], 9)[0]
    for number, factor in enumerate(factors.T):
        left = axes[:, number:]
        inside, x = left.T @ covariance @ left, left.T @ factor
        density = -np.linalg.slogdet(inside)[1] / 2 - len(x) / 2 * np.log(
            x @ np.linalg.solve(inside, x)
        )
        assert found[number] == pytest.approx(density)


@pytest.mark.parametrize(("times", "replicates"), [(6, 2), (12, 1), (24, 1)])
def test_a_random_factor_is_seldom_taken_for_a_response(times, replicates):
    """A Bayes factor exceeds b in at most 1 / b of the null's draws."""
    design, rng = design_of(times, replicates)[0], np.random.default_rng(1)
    turns = stats.ortho_group.rvs(design.d, 300, random_state=rng)
    logs = np.array([log_bayes_factors(design, turn[:, :4], np.ones(4)) for turn in turns])
    assert 0.002 < (logs > np.log(10)).mean() < 0.04


def test_a_dense_response_with_two_replicates_is_found():
    adata, rng = (
        tcgenes.simulate(3000, 3, 2, responding=0, values="intensities"),
        np.random.default_rng(0),
    )
    strength = adata.obs["time"].to_numpy() / 2 + rng.normal(0, 0.08, 6)
    adata.var["responds"] = np.arange(3000) < 1500
    adata.X[:, :1500] += np.outer(strength, rng.choice([-1, 1], 1500) * rng.uniform(0.8, 2.5, 1500))
    result = quietly(tcgenes.detect, adata)
    recall, false = recall_and_false(result, adata)
    assert recall > 0.7
    assert false < 0.05
    assert result.factors()["role"][1] != "noise"


def test_a_factors_role_and_probability_agree():
    table = quietly(tcgenes.detect, with_factors(0)).factors()
    assert (table["role"][:3] == "noise").all()
    assert (table["qvalue"][table["role"] == "noise"] >= 0.5).all()


def along_a_factor():
    """A third of the genes follow one response, whose strength differs between replicates."""
    adata = tcgenes.simulate(GENES, 6, 4, responding=0, values="intensities")
    rng, time = np.random.default_rng(0), adata.obs["time"].to_numpy()
    strength = time / 5 * rng.lognormal(0, 0.25, len(time))
    adata.X[:, :500] += np.outer(strength, rng.choice([-1, 1], 500) * rng.uniform(1, 3, 500))
    adata.obs["day"] = rng.permutation(np.arange(len(time)) % 3).astype(str)
    adata.X += rng.normal(0, 0.25, (3, GENES))[adata.obs["day"].astype(int)]
    adata.var["responds"] = np.arange(GENES) < 500
    return adata


def test_a_response_along_a_factor_is_found_and_pointed_out(tmp_path):
    adata = along_a_factor()
    result = quietly(tcgenes.detect, adata)
    recall, false = recall_and_false(result, adata)
    assert recall > 0.9
    assert false < 0.05
    table = result.factors()
    assert table["role"].tolist().count("response") == 1
    response = table[table["role"] == "response"].iloc[0]
    assert response["r2_time"] > 0.7
    assert response["n_genes"] > 0.9 * len(result.genes)
    assert table["r2_day"][table["role"] != "response"].max() > 0.8
    assert result.verdict.sound  # it follows the design beyond doubt
    result.save(tmp_path / "result.h5ad")
    loaded = tcgenes.load(tmp_path / "result.h5ad")
    assert loaded.factors().equals(table)
    np.testing.assert_array_equal(loaded.factors(scores=True), result.factors(scores=True))
    assert len(tcgenes.pl.factors(loaded, 2)) == 3


def test_a_short_series_that_rests_on_one_unproven_pattern_is_in_doubt():
    adata = tcgenes.simulate(GENES, 6, 1, responding=0)
    adata.X[:, :600] += np.outer([1, 2, 1, 2.5, 1, 1.5], np.random.default_rng(0).normal(size=600))
    (doubt,) = quietly(tcgenes.detect, adata, baseline="zero", normalize="none").verdict.doubts
    assert doubt.cause == "factor"
    assert "If it is a response they stand" in doubt.finding


@pytest.mark.parametrize("replicates", [1, 3])
def test_by_time_keeps_the_factors_in_its_error(replicates):
    shares = []
    for seed in range(12):
        table = quietly(tcgenes.detect, with_factors(seed, 12, replicates)).by_time()
        shares.append((table["pvalue"].dropna() < 0.01).mean())
    assert np.mean(shares) < 0.018


def test_the_far_tail_holds_for_counts_with_a_few_hypervariable_genes():
    rng, genes, pvalues = np.random.default_rng(0), 12_000, []
    for _ in range(3):
        adata = tcgenes.simulate(genes, 4, 3, groups=["control", "treated"], responding=0)
        mean = rng.lognormal(5, 2, genes)
        dispersion = (0.02 + 2 / mean) * np.where(rng.random(genes) < 0.01, 10, 1)
        adata.X = 1.0 * rng.negative_binomial(
            1 / dispersion, 1 / (1 + dispersion * mean), adata.shape
        )
        pvalues += quietly(tcgenes.detect, adata, group="group").table["pvalue"].dropna().tolist()
    assert np.mean(np.array(pvalues) < 0.001) < 0.0016
