"""Quantile normalisation (Bolstad et al. 2003)."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array
from tcgenes.support.threads import in_threads


def equalise(values: Array) -> Array:
    """Give every array (row) the mean distribution, in place. Ties share their mean rank."""
    steps, target = np.linspace(0, 1, values.shape[1]), np.zeros(values.shape[1])
    for row in values:
        known = np.sort(row[~np.isnan(row)])
        target += np.interp(steps, np.linspace(0, 1, len(known)), known) / len(values)

    def carry(row: Array) -> None:
        known = ~np.isnan(row)
        _, which, counts = np.unique(row[known], return_inverse=True, return_counts=True)
        ranks = np.cumsum(counts) - (counts + 1) / 2
        row[known] = np.interp(ranks / max(known.sum() - 1, 1), steps, target)[which]

    list(in_threads(carry, values))
    return values
