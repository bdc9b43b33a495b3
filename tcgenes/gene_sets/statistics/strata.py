"""Classes of genes of like expression, within which a set is compared with other genes.

Well-expressed genes rank higher, since their changes are easier to see, and most real sets are well
expressed. Against genes at large, nearly any set would respond.
"""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array, indicators

_MOST, _LEAST_GENES = 20, 150


def strata_of(levels: Array) -> Array:
    """Each gene's class. The classes are of about equal size, and equal levels share one."""
    count = int(np.clip(len(levels) // _LEAST_GENES, 1, _MOST))
    firsts = np.searchsorted(np.sort(levels), levels)
    return np.asarray(np.unique(firsts * count // len(levels), return_inverse=True)[1])


def class_means(values: Array, strata: Array) -> Array:
    """For rows x genes: in place of each value, the mean of its gene's class."""
    means = values @ indicators(strata) / np.bincount(strata)
    return np.asarray(means[..., strata])


def centred(values: Array, strata: Array) -> Array:
    return np.asarray(values - class_means(values, strata))


def shuffled(strata: Array, rng: np.random.Generator) -> Array:
    """A permutation that keeps each gene in its class."""
    order = np.empty(len(strata), np.intp)
    order[np.argsort(strata, kind="stable")] = np.argsort(strata + rng.random(len(strata)))
    return order
