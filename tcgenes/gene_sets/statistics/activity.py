"""Whether a regulator's targets move as their weights say. A call must pass two tests.

Its activity is the signed, weighted mean of its targets, scaled for their noise. That must follow
the design beyond its own scatter between samples, which correlated noise does not. And it must be
larger than that of random genes of like expression, so not merely because many genes respond.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtrc, fdtrc

from tcgenes.gene_sets.statistics.strata import centred, shuffled
from tcgenes.model.pvalues import Tail
from tcgenes.noise.variance_prior import prior_from_squares
from tcgenes.support.arrays import Array, sum_of_squares

Weights = Any  # a sparse regulators x genes matrix

_DRAWS, _SEED = 24_000, 11041771  # random regulons
_CLASSES = 4  # of size, each with a null law of its own
_LONGEST = 0.998  # the quantile of the genes' responses beyond which none counts for more
_TINY = 1e-300


def shared_out(weights: Weights) -> Weights:
    """Rows of length 1, in which a target of n regulators counts 1 / sqrt(n)."""
    regulators = np.bincount(weights.indices, minlength=weights.shape[1])
    shared = weights @ sparse.diags_array(np.maximum(regulators, 1) ** -0.5)
    return sparse.csr_array(sparse.diags_array((shared * shared).sum(axis=1) ** -0.5) @ shared)


def activity_tests(
    weights: Weights, curves: Array, noise: Array, ranks: list[int], strata: Array
) -> Array:
    """The regulators' p-values and scores. `curves` and `noise` are coordinates x genes."""
    lengths = np.sqrt(sum_of_squares(curves)) + _TINY
    caps = np.minimum(np.quantile(lengths, _LONGEST) / lengths, 1)
    curves, noise = (centred(values * caps, strata) for values in (curves, noise))
    activities, scatter = (weights @ curves.T).T, (weights @ noise.T).T
    by_scatter = _Scatter.of(scatter)
    alone = _joined([by_scatter.pvalues(activities[:k], np.zeros(k)) for k in ranks])
    # A large regulon could beat random genes by the noise that its targets share, and its scatter
    # by a few targets that respond for another reason. So it must beat both together.
    covariance, plain = np.atleast_2d(np.cov(curves)), np.mean(np.square(noise))
    responses = [(np.linalg.eigvalsh(covariance[:k, :k]) - plain).clip(0) for k in ranks]
    together = _joined(
        [by_scatter.pvalues(activities[: len(response)], response) for response in responses]
    )
    by_genes, together = _against_genes(weights, curves, together, strata)
    return np.array(
        [np.max([by_genes, alone, together], axis=0), -np.log(by_genes) - np.log(alone)]
    )


def _joined(pvalues: list[Array]) -> Array:
    """Their harmonic mean."""
    return np.asarray(1 / np.mean(1 / np.maximum(pvalues, _TINY), axis=0))


class _Scatter(NamedTuple):
    """Each activity's moderated variance between samples."""

    variance: Array
    dof: float

    @classmethod
    def of(cls, noise: Array) -> _Scatter:
        squares, dof = sum_of_squares(noise) + _TINY, len(noise)
        prior = prior_from_squares(squares, np.full(len(squares), dof), None, np.ones(len(squares)))
        # Few regulons, or alike ones, must not pass for having one variance.
        nu = min(prior.nu, dof, len(squares) / 4)
        return cls((squares + nu * prior.s0(squares) ** 2) / (dof + nu), dof + nu)

    def pvalues(self, activities: Array, known: Array) -> Array:
        """An F test, against the scatter plus these known variances (Satterthwaite)."""
        variances = known[:, None] + self.variance
        total = variances.sum(axis=0)
        dof = self.dof * (total / (len(known) * self.variance)).clip(max=1e3) ** 2
        rank = 1 / sum_of_squares(variances / total)
        return np.asarray(fdtrc(rank, dof, sum_of_squares(activities) / total))


def _against_genes(weights: Weights, curves: Array, other: Array, strata: Array) -> Array:
    """A scaled chi-squared law, corrected by that of the same regulons with like genes by lot.

    Real responses have heavier tails than that law, so `other` p-values get the same correction.
    """
    variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(curves)))
    unit, rng = variances @ variances / variances.sum(), np.random.default_rng(_SEED)

    def scores(genes: Array) -> Array:
        squares = sum_of_squares((weights @ genes).T) / unit
        # Where the chi-squared tail underflows, its exponent still orders the regulators.
        logs = -np.log(np.maximum(chdtrc(variances.sum() / unit, squares), _TINY))
        return np.asarray(logs + (logs > 690) * squares / 2)

    genes = np.ascontiguousarray(curves.T)
    rounds = int(np.clip(_DRAWS // weights.shape[0], 8, 300))
    observed, null = (
        scores(genes),
        np.array([scores(genes.take(shuffled(strata, rng), axis=0)) for _ in range(rounds)]),
    )
    observed = np.array([observed, -np.log(other)])
    size = 1 / (weights**4).sum(axis=1)  # how many targets of equal weight have such tails
    count = int(np.clip(null.size // 3_000, 1, _CLASSES))
    classes = np.searchsorted(np.quantile(size, np.arange(1, count) / count), size)
    for each in np.unique(classes):
        drawn = null[:, (alike := classes == each)].ravel()
        observed[:, alike] = Tail.of(drawn, np.zeros(len(drawn)))(observed[:, alike])
    return observed
