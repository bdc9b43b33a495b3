"""What a gene that does not respond can look like."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcgenes.design.gaps import Batch
from tcgenes.design.maps import Map
from tcgenes.evidence.mixture import Mixture, Spikes
from tcgenes.noise.shared import SharedNoise
from tcgenes.support.arrays import Array, exponentiate

_OUTLIER_SIZE = 25  # the extra variance of one stray value: five standard deviations
_OUTLIER_WEIGHT = 0.1
_OTHER_WEIGHT = 0.05
_DRIFT_WEIGHT = 0.05


@dataclass(frozen=True)
class Null:
    """A mixture: plain noise, one outlying array, and other loadings on the shared noise.

    `weights` are what the data show, and give the p-values. The score uses `guarded`, which
    keeps some weight on every way in which noise can mimic a response.
    """

    outlier: Spikes
    loadings: Mixture | None
    weights: Array
    guarded: Array

    @classmethod
    def of(cls, to_z: Map, shared: SharedNoise, nu: float, *, drift: bool) -> Null:
        outlier = Spikes(to_z, _OUTLIER_SIZE, nu)
        removed = shared.log_variance * shared.power
        logs = []
        if len(removed):  # a gene without the shared noise, and one with more than most
            logs = [-removed, removed * (1 - shared.smooth) / 3]
        # Without replicates, a gene that only follows the crowd's curve may be drifting with the
        # cultures. That lowers its rank, but it is no part of the p-value's null.
        drift = drift and bool(shared.smooth.any())
        if drift:
            logs.append(shared.log_variance - removed)
        ones = np.ones(len(logs))
        loadings = None
        if logs:
            loadings = Mixture(
                shared.directions, np.expm1(logs), ones, nu, nu * ones, [len(removed)]
            )
        guarded = np.concatenate([[0, _OUTLIER_WEIGHT], _OTHER_WEIGHT * ones])
        guarded[len(guarded) - drift :] = _DRIFT_WEIGHT
        guarded[0] = 1 - guarded.sum()
        weights = guarded.copy()
        weights[len(weights) - drift :] = 0
        return cls(outlier, loadings, weights / weights.sum(), guarded)

    def log_densities(self, batch: Batch) -> Array:
        """Components x genes, without the weights."""
        nu = self.outlier.nu
        rows = [batch.exponent(nu) * np.log(nu + batch.total), self.outlier.log_density(batch)]
        return np.vstack([*rows, *([self.loadings.fit(batch).logs] if self.loadings else [])])

    def fitted(self, log_densities: Array, silent: Array) -> Null:
        """Fit the weights by EM; `silent` is each gene's chance of no response."""
        densities = np.exp(np.maximum(log_densities - log_densities.max(axis=0), -300))
        weights = self.weights
        for _ in range(30):
            counts = weights * (densities @ (silent / (weights @ densities))) + self.weights
            weights = counts / counts.sum()
        guarded = np.where(self.weights > 0, (self.guarded + weights) / 2, self.guarded)
        return replace(self, weights=weights, guarded=guarded / guarded.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """d x count coordinates, by `weights`."""
        plain, outlying, *other = rng.multinomial(count, self.weights)
        parts = [replace(self.outlier, size=0).draw(plain, rng), self.outlier.draw(outlying, rng)]
        if self.loadings:
            parts.append(replace(self.loadings, weights=self.weights[2:]).draw(sum(other), rng))
        return np.hstack(parts)


def log_mixture(log_densities: Array, weights: Array) -> Array:
    """The log of each column's weighted sum of densities."""
    logs, weights = log_densities[weights > 0], weights[weights > 0]
    top = logs.max(axis=0)
    return np.asarray(top + np.log(weights @ exponentiate(logs - top)))
