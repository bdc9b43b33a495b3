"""Q-values by the procedure of Benjamini and Hochberg."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array


def least_rates(rates: Array) -> Array:
    """From the FDR of each list of ranked items: the least of any list that holds each item."""
    return np.asarray(np.minimum(np.minimum.accumulate(rates[::-1])[::-1], 1))


def benjamini_hochberg(pvalues: Array, weights: Array | None = None) -> Array:
    """Passes over NaN. With weights, the rate is the false share of the weight (1997)."""
    order = np.argsort(pvalues)[: np.sum(~np.isnan(pvalues))]
    called = np.cumsum(np.ones(len(order)) if weights is None else weights[order])
    qvalues = np.full(len(pvalues), np.nan)
    qvalues[order] = least_rates(pvalues[order] * called[-1:] / called)
    return qvalues
