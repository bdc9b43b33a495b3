"""The sparse group MAP estimator of Abramovich and Grinshtein (arXiv:1104.1771).

The paper minimises penalised sums of squares W. Dividing by -2 sigma^2 (1 + 1/gamma) turns
these into log Bayes factors, which is the scale used here.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from tcgenes.errors import InputError, check_number
from tcgenes.estimators.inputs import as_vectors
from tcgenes.estimators.priors import Geometric, Prior, log_choose, log_prior
from tcgenes.noise.mad import pooled_mad
from tcgenes.support.arrays import Array

DEFAULT_PRIOR = Geometric(0.3)  # the choice in the paper's simulation


@dataclass(frozen=True)
class MapEstimate:
    """The outcome of `sparse_group_map`.

    Attributes
    ----------
    estimate
        `y` with every component that was not kept set to 0.
    selected
        For each vector, whether it is not zero.
    n_components
        For each vector, the number of components kept.
    score
        For each vector, the log Bayes factor of its best set of components against none.
    sigma, gamma
        The values that were given or estimated.
    """

    estimate: Array
    selected: Array
    n_components: Array
    score: Array
    sigma: float
    gamma: float


def sparse_group_map(
    y: ArrayLike,
    sigma: float | None = None,
    gamma: float | None = None,
    *,
    within: Prior = DEFAULT_PRIOR,
    between: Prior = DEFAULT_PRIOR,
) -> MapEstimate:
    """Estimate normal mean vectors of which few are non-zero, each in few components.

    Parameters
    ----------
    y
        Vectors x components, with independent noise of one variance.
    sigma
        The standard deviation of the noise. By default, the MAD of all of `y`.
    gamma
        The variance of a non-zero mean over that of the noise. By default, its
        maximum-likelihood estimate.
    within
        The prior on the number of non-zero components of a non-zero vector: `Binomial`,
        `Geometric`, probabilities for the counts 1 to n, or a list with one of these for each
        vector.
    between
        The prior on the number of non-zero vectors: `Binomial`, `Geometric`, or probabilities
        for the counts 0 to m.

    Examples
    --------
    >>> sparse_group_map([[9.0, 0.2, -0.4], [0.3, -0.8, 0.1]], sigma=1, gamma=9).estimate
    array([[9., 0., 0.],
           [0., 0., 0.]])
    """
    y = as_vectors(y)
    m, n = y.shape
    if sigma is None and not (sigma := pooled_mad(y)):
        raise InputError("Over half of y is exactly 0, so its MAD is 0. Pass sigma.")
    check_number("sigma", sigma)
    z = y.T / sigma
    gamma = estimate_gamma(z) if gamma is None else gamma
    check_number("gamma", gamma)
    penalty = within_penalty(n, gamma, within)
    if penalty.shape[1] not in (1, m):
        raise InputError(f"within holds {penalty.shape[1]} priors for {m} vectors. Give one each.")

    evidence = log_bayes_factors(largest_sums(z), gamma, penalty)
    score = evidence.max(axis=0)
    order = np.argsort(-score, kind="stable")
    selected = np.zeros(m, bool)
    selected[order[: count_selected(score[order], m, between)]] = True
    counts = (evidence.argmax(axis=0) + 1) * selected
    estimate = np.where(among_largest(z, counts).T, y, 0)
    return MapEstimate(estimate, selected, counts, score, float(sigma), float(gamma))


def largest_sums(z: Array, most: int | None = None) -> Array:
    """For components x vectors: row h - 1 is the sum of each vector's h largest squares."""
    squares = np.square(z.T, order="C")
    squares.sort(axis=1)
    sums = np.ascontiguousarray(squares[:, ::-1][:, :most].T)
    if sums.shape[1] < 1_000:
        return np.cumsum(sums, axis=0, out=sums)
    for h in range(1, len(sums)):  # for many vectors, several times faster than cumsum
        sums[h] += sums[h - 1]
    return sums


def within_penalty(n: int, gamma: float, within: Prior = DEFAULT_PRIOR) -> Array:
    """h/2 ln(1 + gamma) - ln pi(h) + ln C(n, h) for h = 1 to n, as one column for each prior."""
    h = np.arange(1, n + 1)
    penalty: Array = h / 2 * np.log1p(gamma) - log_prior(within, n, 1) + log_choose(n, h)
    return np.atleast_2d(penalty).T


def log_bayes_factors(sums: Array, gamma: float, penalty: Array) -> Array:
    """The evidence for keeping the h largest components, where the noise has variance 1."""
    evidence: Array = gamma / (1 + gamma) / 2 * sums - penalty
    return evidence


def among_largest(z: Array, counts: Array) -> Array:
    """For components x vectors: mark each vector's `counts` largest components."""
    sizes = np.abs(z)
    least = np.sort(sizes.T)[np.arange(len(counts)), -np.maximum(counts, 1)]
    marks: Array = (sizes >= least) & (counts > 0)
    for vector in np.flatnonzero(marks.sum(axis=0) > counts):  # of equals, the first are kept
        marks[np.argsort(-sizes[:, vector], kind="stable")[counts[vector] :], vector] = False
    return marks


def count_selected(ranked_scores: Array, m: int, between: Prior = DEFAULT_PRIOR) -> int:
    """The most probable number of non-zero vectors among m, given the best scores in order."""
    prior = log_prior(between, m, 0)
    if prior.ndim > 1:
        raise InputError("between must be a single prior.")
    counts = np.arange(len(ranked_scores) + 1)
    gain = np.concatenate([[0], np.cumsum(ranked_scores)])
    return int(np.argmax(gain + prior[: len(counts)] - log_choose(m, counts)))


def estimate_gamma(z: Array) -> float:
    """Fit z ~ (1 - share) N(0, 1) + share N(0, 1 + gamma) by maximum likelihood.

    gamma is kept from falling below 1, where the two parts can no longer be told apart.
    """
    squares = np.square(z).ravel()
    # Narrow bins of log z^2 make the iterations independent of the size of z.
    bins = (32 * np.log1p(squares)).astype(int)
    counts = np.bincount(bins)
    centres = np.bincount(bins, squares)[counts > 0] / counts[counts > 0]
    counts = counts[counts > 0]
    share, variance = 0.1, max(centres[-1] / 2, 2)
    for _ in range(300):
        parts = np.stack([
            np.log1p(-share) - centres / 2,
            np.log(share) - np.log(variance) / 2 - centres / variance / 2,
        ])  # fmt: skip
        signal = softmax(parts, axis=0)[1] * counts
        previous = variance
        share = min(max(signal.sum() / counts.sum(), 1e-9), 1 - 1e-9)
        variance = max(signal @ centres / signal.sum(), 2)
        if abs(variance / previous - 1) < 1e-4:
            break
    return float(variance - 1)
