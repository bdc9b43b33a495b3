"""Gaussian process priors on curves, and the evidence of each for the genes' means at each time.

A curve is known between the sampled times, so that an onset, a peak or a delay need not be one of
them. Each gene's variance is integrated out.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.basis.axis import positions
from tcgenes.support.arrays import Array, sum_of_squares

SIZES = 8 * 4.0 ** np.arange(6)  # sums of squares of a curve, in noise variances
SMOOTHNESSES = 3
_HARMONICS = np.array([[1, 0, 0], [1, 0.15, 0.03], [1, 0.6, 0.3]])  # variances, under a period


@dataclass(frozen=True)
class Kernel:
    """Squared-exponential covariances on the axis on which curves are smooth, or periodic ones."""

    times: Array
    scale: str
    period: float | None

    def __call__(self, one: Array, other: Array, smoothness: int) -> Array:
        """Before the first time, a curve that is no rhythm stays where it starts."""
        if self.period:
            angles = 2 * np.pi / self.period * np.subtract.outer(one, other)
            waves = np.cos(angles[..., None] * np.arange(1, 4))
            return np.asarray(waves @ _HARMONICS[smoothness] / _HARMONICS[smoothness].sum())
        x, one, other = (
            positions(self.times, self.scale, at.clip(self.times[0]))
            for at in (self.times, one, other)
        )
        lengths = np.ptp(x) * np.geomspace(0.45, np.clip(0.9 / len(x), 0.03, 0.2), SMOOTHNESSES)
        return np.asarray(
            np.exp(-np.square(np.subtract.outer(one, other) / lengths[smoothness]) / 2)
        )


@dataclass(frozen=True)
class Means:
    """Each gene's mean in some cells, a cell being one group at one time."""

    times: Array
    values: Array  # cells x genes
    covariance: Array  # between the cells, in units of a gene's variance
    variance: Array
    dof: Array  # of that
    free: Array  # cells x the constants that say nothing of a curve

    @cached_property
    def whitener(self) -> Array:
        rest = np.eye(len(self.times)) - self.free @ np.linalg.pinv(self.free)
        variances, axes = np.linalg.eigh(rest @ self.covariance @ rest)
        real = variances > 1e-9 * variances[-1]  # a shared control is in two cells
        return np.asarray((axes[:, real] / np.sqrt(variances[real])).T)

    @cached_property
    def z(self) -> Array:
        return np.asarray(self.whitener @ self.values / np.sqrt(self.variance))

    @cached_property
    def _squares(self) -> Array:
        return np.asarray(self.dof + sum_of_squares(self.z))

    @cached_property
    def _unit(self) -> Array:
        return np.asarray(self.z / np.sqrt(self._squares), np.float32)

    def spectrum(self, prior: Array) -> tuple[Array, Array, Array]:
        """Covariances between the cells, whitened and scaled to trace 1: eigenvalues, vectors."""
        values, vectors = np.linalg.eigh(self.whitener @ prior @ self.whitener.T)
        trace = np.maximum(values.sum(axis=-1, keepdims=True), 1e-12)
        real = values >= np.minimum(1e-5 * trace, values[..., -1:])
        most = int(real.sum(axis=-1).max())
        return (values.clip(0) * real / trace)[..., -most:], vectors[..., -most:], trace

    def log_factors(self, priors: Array, genes: slice = slice(None)) -> Array:
        """`SIZES` x genes for each covariance: its log Bayes factors against no curve."""
        values, vectors, _ = self.spectrum(priors)
        variances = SIZES[:, None] * values[..., None, :]
        squares = vectors.mT.astype(np.float32) @ self._unit[:, genes]
        logs: Array = (-variances / (1 + variances)).astype(np.float32) @ np.square(
            squares, out=squares
        )
        logs += 1
        np.log(np.maximum(logs, 1e-7, out=logs), out=logs)
        logs *= np.asarray((self.dof[genes] + len(self.z)) / -2, np.float32)
        logs -= (np.log1p(variances).sum(axis=-1, keepdims=True) / 2).astype(np.float32)
        return logs


def kind_probabilities(log_factors: Array, learning: Array, start: Array) -> Array:
    """Kinds x genes, under the shares of the kinds that EM finds among the `learning` genes.

    The shares maximise the likelihood, with 20 imagined genes in the proportions `start`.
    """
    likely, shares = np.exp(log_factors - log_factors.max(axis=0)), start
    own = likely[:, learning]
    for _ in range(200):
        before, shares = shares, shares * (own @ (1 / (shares @ own))) + 20 * start
        shares = shares / shares.sum()
        if np.abs(shares - before).max() < 1e-4:
            break
    return np.asarray(shares[:, None] * likely / (shares @ likely))
