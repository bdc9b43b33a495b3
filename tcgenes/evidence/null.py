"""What a gene that does not respond can look like."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.evidence.frame import Batch
from tcgenes.evidence.mixture import Spikes
from tcgenes.support.arrays import Array, exponentiate

_OUTLIER_SIZE = 25  # the extra variance of one stray value: five standard deviations
_START = np.array([0.9, 0.1])


@dataclass(frozen=True)
class Null:
    """A mixture of plain noise, and noise with one outlying array.

    `weights` are what the data show, and give the p-values. The score uses `guarded`, which
    keeps some weight on outliers even where none were seen.
    """

    outlier: Spikes
    weights: Array

    @classmethod
    def of(cls, to_z: Map, nu: float) -> Null:
        return cls(Spikes(to_z, _OUTLIER_SIZE, nu), _START)

    @property
    def guarded(self) -> Array:
        return np.asarray((self.weights + _START) / 2)

    def log_factors(self, batch: Batch) -> Array:
        """Components x genes: each one's density over that of plain noise."""
        outlying = self.outlier.log_factor(batch)
        return np.stack([np.zeros_like(outlying), outlying])

    def fitted(self, log_densities: Array, silent: Array) -> Null:
        """Fit the weights by EM; `silent` is each gene's chance of no response."""
        densities = np.exp(log_densities - log_densities.max(axis=0))
        weights = self.weights
        for _ in range(30):
            counts = weights * (densities @ (silent / (weights @ densities))) + _START
            weights = counts / counts.sum()
        return replace(self, weights=weights)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """d x count coordinates, by `weights`."""
        plain, outlying = rng.multinomial(count, self.weights)
        return np.hstack(
            [replace(self.outlier, size=0).draw(plain, rng), self.outlier.draw(outlying, rng)]
        )


def log_mixture(log_densities: Array, weights: Array) -> Array:
    """The log of each column's weighted sum of densities."""
    top = log_densities.max(axis=0)
    return np.asarray(top + np.log(weights @ exponentiate(log_densities - top).astype(float)))
