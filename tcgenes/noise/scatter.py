"""Tyler's robust estimate of a covariance, which is blind to each gene's own variance."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from tcgenes.support.arrays import Array, single, sum_of_squares
from tcgenes.support.blocks import spans
from tcgenes.support.threads import in_threads

_MOST_ROUNDS = 8


def tyler_scatter(z: Array, weights: Array, covariance: Array | None) -> Array:
    """The C of trace d that maximises -sum(weights * (ln det C + d ln z'C^-1 z)), from a start.

    The iteration stops once a step is no larger than sampling error.
    """
    # Genes are always in one order here, so single precision rounds alike in every run.
    d, z = len(z), single(z, (sum_of_squares(z) + 1e-300) ** -0.5)
    for _ in range(_MOST_ROUNDS):
        root, inverse = np.eye(d), None
        if covariance is not None:
            # The ridge is for a direction that normalising has emptied.
            root = np.linalg.cholesky(covariance + 1e-6 * np.eye(d))
            inverse = solve_triangular(root, np.eye(d), lower=True).astype(z.dtype)
        parts = in_threads(partial(_scatter, z, weights, inverse), spans(len(weights), d))
        scatter = sum(parts, np.zeros((d, d)))
        covariance = root @ scatter @ root.T
        covariance *= d / np.trace(covariance)
        step = np.linalg.eigvalsh(scatter)
        if step[-1] < max(1.25, (1 + np.sqrt(d / weights.sum())) ** 2.2) * np.median(step):
            break
    return np.asarray(covariance)


def _scatter(z: Array, weights: Array, whitener: Array | None, genes: slice) -> Array:
    white = z[:, genes] if whitener is None else whitener @ z[:, genes]
    gains = np.sqrt(weights[genes] / np.maximum(sum_of_squares(white), 1e-30))
    scaled = white * gains.astype(white.dtype)
    return np.asarray(scaled @ scaled.T)
