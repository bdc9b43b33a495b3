"""Which hidden factors are noise, and which are a response: one posterior for all of them.

A factor's scores are the design times coefficients that may be 0, plus noise. Only its direction
is seen, so its likelihood is the angular Gaussian's, in the space that the stronger factors leave.
For noise that is uniform.

What is unknown is the place of the strongest response among the factors, or that there is none.
The stronger factors are noise, and can be removed. The weaker ones cannot, whatever they are: their
curves lie hidden in the response's, so they must stay in the residuals, as they do in limma.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logsumexp, softmax

from tcgenes.design.coordinates import Design
from tcgenes.support.arrays import Array
from tcgenes.support.tuning import Tuning

# The sum of squares of a factor's curve, in variances of its scatter. Its prior is log-normal,
# around `_SIZE` x coordinates x the factor's variance squared: a strong response follows the design
# closely, so a strong factor that follows it loosely is a batch.
_SIZES, _SIZE, _SIZE_SPREAD = 4.0 ** np.arange(1, 9), 0.3, 1.2
_MOST = 40  # factors that are weighed; the weaker share the fate of the last


def factor_posterior(
    design: Design, factors: Array, log_variance: Array, of_genes: Array, tuning: Tuning
) -> Array:
    """Two rows: that no factor up to each is a response, and that it is none itself.

    `of_genes` is the log evidence that single genes give for each place of the strongest response.
    """
    # A short series has too few samples for one pattern to be told from another.
    count = 1 if design.short else min(len(log_variance), _MOST)
    own = log_bayes_factors(design, factors[:, :_MOST], log_variance[:_MOST])
    either = np.logaddexp(own, 0) - np.log(2)  # beside a response, a weaker one has even odds
    weaker = np.cumsum(either[::-1])[::-1] - either
    prior = np.log1p(-tuning.later) + np.log(tuning.later) * np.arange(count)
    # The two kinds of evidence come from the same genes, so neither counts in full.
    logs = prior + tuning.evidence * (own + weaker + of_genes[:_MOST])[:count]
    places = softmax(np.append(logs + np.log(tuning.response_odds), 0))
    strongest = np.pad(places[:-1], (0, len(log_variance) - count))
    noise = np.cumsum(strongest[::-1])[::-1] - strongest + places[-1]
    by_itself = expit(-tuning.evidence * np.pad(own, (0, len(strongest) - len(own))))
    return np.array([noise, noise + (np.cumsum(strongest) - strongest) * by_itself]).clip(0, 1)


def log_bayes_factors(design: Design, factors: Array, log_variance: Array) -> Array:
    """For d x factors, strongest first: a response against noise, given the stronger ones."""
    centres = np.log(_SIZE * design.d) + 2 * log_variance
    by_size = softmax(-(((np.log(_SIZES)[:, None] - centres) / _SIZE_SPREAD) ** 2) / 2, axis=0)
    shapes = _shapes(design)
    logs = [
        angular_log_densities(factors[: design.k].T @ axes, np.outer(_SIZES, shares), design.d)
        for axes, shares, _ in shapes
    ]
    weights = np.array([weight for *_, weight in shapes])
    return np.asarray(
        logsumexp(logs, axis=(0, 1), b=(weights / weights.sum())[:, None, None] * by_size)
    )


def angular_log_densities(along: Array, variances: Array, d: int) -> Array:
    """Priors x factors, over the uniform density. Each row of `variances` is a prior on a curve.

    `along` holds each factor's part along the curve's axes. The factors are orthonormal, so the
    diagonal of one Cholesky factor holds each one's quadratic form, given those before it.
    """
    explained = along * (variances / (1 + variances))[:, None] @ along.T
    roots = np.linalg.cholesky(np.eye(len(along)) - explained)
    left = 2 * np.log(np.einsum("pii->pi", roots))
    determinants = np.log1p(variances).sum(axis=1, keepdims=True) + np.cumsum(left, axis=1) - left
    return np.asarray(-(determinants + (d - np.arange(len(along))) * left) / 2)


def _shapes(design: Design) -> list[tuple[Array, Array, float]]:
    """Smooth curves and rhythms: their axes, the variance along each, and their prior weight."""
    roughness = np.arange(design.k) // len(design.plan.compared)
    widths = design.widths(float(roughness.max())) + [np.inf] * design.replicated
    shapes = [
        (design.by_smoothness.T, np.exp(-(((roughness + 0.5) / r) ** 2)), 1 / len(widths))
        for r in widths
    ]
    for rhythm in design.plan.rhythms:
        if curves := design.in_each_contrast([rhythm]):
            axes, lengths, _ = np.linalg.svd(np.hstack(curves), full_matrices=False)
            shapes.append((axes, lengths**2, 0.5 / len(design.plan.rhythms)))
    return [(axes, variances / variances.sum(), weight) for axes, variances, weight in shapes]
