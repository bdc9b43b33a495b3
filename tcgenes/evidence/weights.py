"""The weights of the mixture, by EM on a penalised log-likelihood.

Every fit here is concave. It stops once a round gains under `_TOLERANCE`, which is far less than
chance moves a log-likelihood.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from tcgenes.support.arrays import Array

_TOLERANCE, _MOST_ROUNDS = 0.05, 200
_START = 0.1  # of a share; it also gets one imagined gene of its kind, among ten
_IMAGINED = 20  # responders at each knot, which hold its share near the common one


class Weights(NamedTuple):
    components: Array  # given a response
    responding: float  # the share of the genes
    log_factor: Array  # of each gene under these weights, over the null
    log_likelihood: float  # over that of no response in any gene


def fit_weights(shares: Array, log_factor: Array, start: Array, prior_genes: float) -> Weights:
    """Maximise sum(ln(1 - p + p * sum(w * BF))) + prior_genes * sum(start * ln w) over p and w.

    `log_factor` and the components x genes posterior `shares` are those under the weights `start`.
    """
    factor, weights, share, reached = np.exp(log_factor.clip(-200, 200)), start, _START, -np.inf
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
    likelihood = np.logaddexp(np.log1p(-share), np.log(share) + log_factor).sum()
    return Weights(weights, share, log_factor, float(likelihood))


def fit_shares(log_factor: Array, members: Array, centre: float, imagined: float) -> Array:
    """Maximise sum(members * ln(1 - p + p * BF)) over one share p for each row of `members`.

    Each row also gets `imagined` genes that have the factor, among as many as make `centre`.
    """
    factor, shares = np.exp(log_factor.clip(-200, 200)), np.full(len(members), centre)
    totals = members.sum(axis=1) + imagined / centre
    for _ in range(_MOST_ROUNDS):
        posterior = factor / (factor + (1 / shares - 1)[:, None])
        before, shares = shares, (np.sum(members * posterior, axis=1) + imagined) / totals
        if totals @ (np.square(shares - before) / (shares * (1 - shares))) < _TOLERANCE / 10:
            break
    return shares


def level_trend(log_factor: Array, level: Array, share: float, count: int) -> tuple[Array, Array]:
    """Knots of mean expression, and how far the log prior odds of a response lie from usual there.

    Genes that are hardly expressed seldom respond.
    """
    knots = np.unique(np.quantile(level, np.linspace(0.05, 0.95, count)))
    place = np.interp(level, knots, np.arange(len(knots)))
    hats = np.maximum(1 - np.abs(place - np.arange(len(knots))[:, None]), 0)
    return knots, logit(fit_shares(log_factor, hats, share, _IMAGINED)) - logit(share)
