"""The paper's sparse prior on one gene's coefficients, whose noise has variance 1."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tcgenes.estimators.group_map import (
    among_largest,
    largest_sums,
    log_bayes_factors,
    within_penalty,
)
from tcgenes.support.arrays import Array, column_best, exponentiate, single

_penalty = lru_cache(16)(within_penalty)


def best_subset(z: Array, gamma: float) -> tuple[Array, Array]:
    """For coefficients x genes: the best log Bayes factor, and how many coefficients give it."""
    evidence = log_bayes_factors(largest_sums(z), gamma, _penalty(len(z), gamma))
    score, best = column_best(evidence)
    return score, best + 1


def kept(z: Array, gamma: float) -> Array:
    """Which coefficients the paper's rule keeps, given that the gene responds."""
    return among_largest(z, best_subset(z, gamma)[1])


def inclusion(z: Array, gamma: float, counts: Array) -> Array:
    """Each coefficient's chance of being non-zero, where about `counts` of a gene's are."""
    against = exponentiate(single(z, z * (-gamma / (1 + gamma) / 2)))
    return np.reciprocal(1 + single(against, np.sqrt(1 + gamma) * (len(z) + 1 - counts) / counts))


def variances(z: Array, gamma: float, chance: Array) -> Array:
    """The posterior variance of each coefficient, given `inclusion`."""
    shrink = gamma / (1 + gamma)
    return np.asarray(chance * shrink * (1 + (1 - chance) * shrink * z**2))
