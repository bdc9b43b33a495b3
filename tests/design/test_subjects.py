"""Random subjects, against statsmodels' mixed model."""

import warnings

import numpy as np
import pytest
from statsmodels.formula.api import mixedlm

import tcgenes


def test_estimates_and_their_errors_are_those_of_a_mixed_model():
    adata = tcgenes.simulate(
        600, 3, 20, groups=["a", "b"], values="intensities", subject_sd=0.4, noise_df=np.inf
    )
    adata = adata[np.random.default_rng(0).random(adata.n_obs) > 0.15].copy()
    result = tcgenes.detect(adata, group="group", subject="subject", key_added=None)
    assert result.params["subject_variance"] == pytest.approx((0.4 / 0.25) ** 2, rel=0.15)
    analysis, genes = result.analysis, np.arange(25)
    ours = analysis.fitted().least_squares(genes, np.array([[1, 1, 1], [-1, 0, 1]]) / [[3], [1]])
    estimates, errors = [], []
    for gene in genes:
        frame = adata.obs.assign(y=adata.X[:, gene], b=(adata.obs["group"] == "b") * 1.0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = mixedlm("y ~ 0 + C(time) + C(time):b", frame, groups="subject").fit()
        test = fit.t_test(np.array([[0, 0, 0, 1 / 3, 1 / 3, 1 / 3], [0, 0, 0, -1, 0, 1]]))
        estimates.append(test.effect)
        errors.append(test.sd)
    np.testing.assert_allclose(ours.estimate.T, estimates, atol=0.02)
    # Between subjects and within them, each has its own error. Ours are moderated across genes.
    np.testing.assert_allclose(ours.error.mean(axis=1), np.mean(errors, axis=0), rtol=0.06)


def test_a_constant_difference_between_patients_counts_unless_shapes_are_asked_for():
    adata = tcgenes.simulate(1000, 4, 8, groups=["a", "b"], responding=0, subject_sd=0.4)
    adata.X[adata.obs["group"] == "b", :50] += 1.5
    design = {"group": "group", "subject": "subject"}
    with pytest.warns(tcgenes.TcgenesWarning, match="constant difference in level"):
        assert len({*tcgenes.detect(adata, **design).genes} & {*adata.var_names[:50]}) >= 48
    assert len(tcgenes.detect(adata, baseline="flat", **design).genes) <= 1
