"""False discovery rates from p-values: of lists (Benjamini and Hochberg), and local ones."""

from __future__ import annotations

import numpy as np

from tcgenes.support.arrays import Array

_STEPS = 100


def least_rates(rates: Array) -> Array:
    """From the FDR of each list of ranked items: the least of any list that holds each item."""
    return np.asarray(np.minimum(np.minimum.accumulate(rates[::-1])[::-1], 1))


def local_rates(pvalues: Array) -> Array:
    """For items from the strongest down: the probability that each is false.

    That is the slope of the false items that a list is expected to hold against its length, made
    to rise (Grenander's estimate). As in the q-value, no item is assumed true beforehand.
    """
    count = len(pvalues)
    ends = np.unique(np.geomspace(1, max(count, 1), _STEPS).round().astype(int))[:count]
    lengths = np.append(0, ends)
    false = np.append(0, count * np.maximum.accumulate(pvalues)[ends - 1])
    chords = (false - false[:, None])[:-1, 1:] / np.maximum(lengths - lengths[:, None], 1)[:-1, 1:]
    # Each step's slope is the greatest, over earlier starts, of the least chord that spans it.
    least = np.minimum.accumulate(chords[:, ::-1], axis=1)[:, ::-1]
    slopes = np.max(least, axis=0, where=np.tri(len(ends), dtype=bool).T, initial=1e-300)
    middles = (lengths[:-1] + 1 + ends) / 2
    logs = np.interp(np.arange(1, count + 1), middles, np.log(slopes)) if count else pvalues
    return np.asarray(np.exp(logs).clip(pvalues, 1))


def benjamini_hochberg(pvalues: Array) -> Array:
    """Passes over NaN."""
    order = np.argsort(pvalues)[: np.sum(~np.isnan(pvalues))]
    called = np.arange(1.0, len(order) + 1)
    qvalues = np.full(len(pvalues), np.nan)
    qvalues[order] = least_rates(pvalues[order] * called[-1:] / called)
    return qvalues
