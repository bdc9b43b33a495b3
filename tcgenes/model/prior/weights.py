"""The weights of mixtures, by EM on a penalised log-likelihood.

Every fit here is concave. It stops once a round gains under `_TOLERANCE`, which is far less than
chance moves a log-likelihood.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import logit

from tcgenes.model.prior.response_prior import ResponsePrior
from tcgenes.noise.variance_prior import broken_line
from tcgenes.support.arrays import Array
from tcgenes.support.tuning import Tuning

_TOLERANCE, _MOST_ROUNDS = 0.05, 200
_START = 0.1  # of a share; it also gets one imagined gene of its kind, among ten


def fit_weights(
    prior: ResponsePrior, shares: Array, log_factor: Array, prior_genes: float
) -> tuple[ResponsePrior, Array]:
    """Maximise sum(ln(1 - p + p * sum(w * BF))) + prior_genes * sum(start * ln w) over p and w.

    `log_factor` and the components x genes posterior `shares` are those under the prior's weights,
    the start. Returns the fitted prior, and each gene's log Bayes factor under it.
    """
    weights = start = prior.mixture.weights
    factor, share, reached = np.exp(log_factor.clip(-200, 200)), _START, -np.inf
    for _ in range(_MOST_ROUNDS):
        gain = (weights / start).astype(np.float32) @ shares
        density = 1 - share + share * factor * gain
        before, reached = reached, np.log(density).sum() + prior_genes * start @ np.log(weights)
        if abs(reached - before) < _TOLERANCE:
            break
        responds = share * factor / density
        counts = weights / start * (shares @ responds.astype(np.float32)) + prior_genes * start
        weights = np.maximum(counts / counts.sum(), 1e-9 * start)
        share = float((responds @ gain + 1) / (len(gain) + 1 / _START))
    log_factor = log_factor + np.log(np.einsum("c,cg->g", weights / start, shares))
    likelihood = float(np.logaddexp(np.log1p(-share), np.log(share) + log_factor).sum())
    table = np.zeros_like(prior.weights)
    table[prior.weights > 0] = weights
    return replace(prior, weights=table, responding=share, log_likelihood=likelihood), log_factor


def fit_proportions(likelihoods: Array, members: Array, imagined: Array) -> Array:
    """Maximise sum(members * ln(p @ likelihoods)) + imagined @ ln p, for each row of `members`.

    `likelihoods` is components x items, and the result rows x components.
    """
    totals = members.sum(axis=1, keepdims=True) + imagined.sum()
    p = np.tile(imagined / imagined.sum(), (len(members), 1))
    for _ in range(_MOST_ROUNDS):
        before, p = p, (members / (p @ likelihoods) @ likelihoods.T * p + imagined) / totals
        if np.sum(totals * np.square(p - before) / p) < _TOLERANCE / 10:
            break
    return p


def fit_shares(log_factor: Array, members: Array, centre: float, imagined: float) -> Array:
    """The same for the share that has a Bayes factor, with `imagined` such items at `centre`."""
    likelihoods = np.stack([np.exp(log_factor.clip(-200, 200)), np.ones(len(log_factor))])
    return fit_proportions(likelihoods, members, imagined * np.array([1, 1 / centre - 1]))[:, 0]


def fit_trend(
    prior: ResponsePrior, log_factor: Array, level: Array, tuning: Tuning
) -> ResponsePrior:
    """Let the prior odds follow mean expression: genes that are hardly expressed seldom respond."""
    knots, hats = broken_line(level, np.linspace(0.05, 0.95, tuning.level_knots))
    shares = fit_shares(log_factor, hats, prior.responding, tuning.knot_genes)
    return replace(prior, trend=(knots, logit(shares) - logit(prior.responding)))
