"""The fitted prior of an analysis, as tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from tcgenes.errors import InputError
from tcgenes.model.adaptive import AdaptiveModel
from tcgenes.store.analysis import Analysis


@dataclass(frozen=True, repr=False)
class Prior:
    """The empirical Bayes prior that was fitted to an experiment.

    Attributes
    ----------
    prior_df : float
        The degrees of freedom of the variance prior: limma's `df.prior`.
    trend : pandas.DataFrame
        At some values of mean expression, the prior's noise `sigma`, and the prior `probability`
        of a response.
    weights : pandas.DataFrame
        Covariances x sizes, which sum to 1. A size is a response's sum of squares, in units of
        the gene's noise variance.
    shapes : pandas.DataFrame
        The main curve of each covariance, with a largest value of 1. The sign is arbitrary.
    responding : float
        The estimated share of the genes that respond.
    log_likelihood : float
        Of the genes that the prior was fitted to, over that of no response in any of them.
    """

    prior_df: float
    trend: pd.DataFrame
    weights: pd.DataFrame
    shapes: pd.DataFrame
    responding: float
    log_likelihood: float

    def __repr__(self) -> str:
        heaviest = self.weights.sum(axis=1).nlargest(10).rename_axis(None)
        return (
            f"Prior: {self.responding:.1%} of the genes respond; log-likelihood "
            f"{self.log_likelihood:,.1f}; variance prior with {self.prior_df:.1f} degrees of "
            f"freedom. The heaviest covariances:\n{heaviest.round(3).to_string()}"
        )


def fitted_prior(analysis: Analysis) -> Prior:
    if analysis.params.method == "paper":
        raise InputError("method='paper' fits only sigma and gamma, which stand in result.params.")
    model = analysis.fitted().method
    assert isinstance(model, AdaptiveModel)
    prior, noise = model.prior, model.noise
    names = pd.Index([shape.name for shape in prior.covariances], name="covariance")
    main = np.column_stack(
        [shape.directions[:, shape.shares.argmax()] for shape in prior.covariances]
    )
    curves = noise.design.to_curve @ (noise.whitening.to_coefficients @ main)
    curves /= curves[np.abs(curves).argmax(axis=0), np.arange(len(names))]
    levels = np.quantile(analysis.table["mean"].dropna(), np.linspace(0.05, 0.95, 10))
    trend = {
        "sigma": noise.variances.s0(levels) * noise.whitening.factors.inflation,
        "probability": expit(logit(prior.responding) + np.interp(levels, *prior.trend)),
    }
    return Prior(
        noise.variances.nu,
        pd.DataFrame(trend, pd.Index(levels, name="mean")),
        pd.DataFrame(prior.weights, names, pd.Index(prior.sizes, name="size")),
        pd.DataFrame(curves.T, names, analysis.curve_columns(analysis.times)),
        prior.responding,
        prior.log_likelihood,
    )
