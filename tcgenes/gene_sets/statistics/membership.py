"""Sets of genes as a matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from tcgenes.support.arrays import Array

Members = Any  # a sparse sets x genes matrix of ones


def members_of(sets: list[Array], genes: int) -> Members:
    """From the numbers of each set's genes."""
    columns, ends = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
    return sparse.csr_array((np.ones(len(columns), np.float32), columns, ends), (len(sets), genes))


def set_means(members: Members, values: Array) -> Array:
    """For rows x genes of variance 1: each set's mean less that of all, in standard errors."""
    sizes, genes = members.sum(axis=1), values.shape[1]
    sums = (members @ (values - values.mean(axis=1, keepdims=True)).T).T
    return np.asarray(sums / np.sqrt(sizes * (genes - sizes) / (genes - 1)))
