"""The probability that a gene has each pattern.

A gene's least-squares curve is its pattern's shape, times a positive size, plus two errors: its
noise, and a departure of its own in proportion to its size. That proportion and the patterns'
shares are fitted by maximum likelihood. So a faint gene is shared between patterns for its noise,
and a strong one only if it lies between them.
"""

from __future__ import annotations

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from tcgenes.support.arrays import Array

_DEPARTURES = np.geomspace(0.002, 1, 10)  # of a curve's sum of squares
_MOST_GENES, _STEPS = 2_000, 20  # for the fit


def memberships(curves: Array, errors: Array, sizes: Array, centres: Array) -> Array:
    """Patterns x genes. The rows of `curves` are independent; `sizes` are sums of squares."""

    def logs(departure: float, genes: slice) -> Array:
        values = curves[:, genes]
        weights = 1 / (errors[:, genes] ** 2 + departure * sizes[genes] / len(curves))
        lengths = np.sqrt(np.square(centres).T @ weights) + 1e-300
        along = centres.T @ (weights * values) / lengths
        shared = np.sum(np.log(weights) - weights * values**2, axis=0) / 2
        return np.asarray(shared + along**2 / 2 + log_ndtr(along) - np.log(lengths))

    fits, some = [], slice(None, None, curves.shape[1] // _MOST_GENES + 1)
    for departure in _DEPARTURES:
        table = logs(departure, some)
        likelihoods, shares = softmax(table, axis=0), np.ones((len(table), 1))
        for _ in range(_STEPS):
            shares = 1 + shares * (likelihoods @ (1 / (shares.T @ likelihoods)).T)
        prior = np.log(shares / shares.sum())
        fits.append((logsumexp(table + prior, axis=0).sum(), departure, prior))
    _, departure, prior = max(fits, key=lambda fit: fit[0])
    return np.asarray(softmax(logs(departure, slice(None)) + prior, axis=0))
