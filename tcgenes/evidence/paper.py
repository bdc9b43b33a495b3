"""`method="paper"`: the published estimator, with one pooled MAD for all genes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.build import Design
from tcgenes.design.gaps import Batch, gathered, per_gene, with_gaps
from tcgenes.errors import InputError
from tcgenes.estimators.group_map import estimate_gamma
from tcgenes.evidence import sparse
from tcgenes.evidence.mixture import Mixture, Shape
from tcgenes.evidence.model import Scores
from tcgenes.noise.mad import noise_values, pooled_mad
from tcgenes.support.arrays import Array

# Coefficients that the prior takes for 0 are in truth small. The band gives them this variance.
_SMALL_COEFFICIENTS = 0.15


@dataclass(frozen=True)
class PaperModel:
    """The paper's model for the curve coefficients."""

    design: Design
    sigma: float
    gamma: float
    bridge: Mixture  # a smooth prior, which carries a curve across a gene's gaps

    @classmethod
    def learn(cls, values: Array, design: Design) -> PaperModel:
        sigma = pooled_mad(noise_values(values, design.to_noise)[0])
        (z,) = per_gene(values, design.rotation, lambda batch: [batch.z[: design.k]])
        if sigma <= 1e-10 * np.abs(z).max():
            raise InputError(
                "The pooled MAD is 0: most genes do not vary between replicates. Remove the "
                "genes that are at the detection floor, or use method='adaptive'."
            )
        gamma = estimate_gamma(z / sigma)
        shape = Shape.of(np.eye(design.d, design.k) / (1 + design.roughness))
        bridge = Mixture.of([shape], np.array([4 * gamma]), np.ones(1), 1)
        return cls(design, sigma, gamma, bridge)

    def _fit(self, values: Array) -> list[Array]:
        """The score, the coefficients in units of sigma, and their chances of being non-zero."""
        k = self.design.k

        def fit(batch: Batch) -> tuple[Array, Array, Array]:
            z = batch.z[:k]
            score, counts = sparse.best_subset(z, self.gamma)
            if len(batch.lost):
                shifts = np.concatenate(self.bridge.fit(batch).gap_shifts)
                z = z + np.einsum("mkg,mg->kg", batch.lost[:, :k], shifts)
            return score, z, sparse.inclusion(z, self.gamma, counts)

        # Without gaps, the pure error has no part in a gene's score.
        to_z = self.design.rotation if np.isnan(values.sum()) else self.design.to_coefficients
        return per_gene(values / self.sigma, to_z, fit)

    def _mean(self, z: Array, chance: Array) -> Array:
        return np.asarray(z * chance * (self.sigma * self.gamma / (1 + self.gamma)))

    def score(self, values: Array) -> Scores:
        score, z, chance = self._fit(values)
        return Scores(score, np.full(len(score), self.sigma), self._mean(z, chance))

    def keep(self, z: Array, scores: Scores) -> Array:
        return np.asarray(z * sparse.kept(z / self.sigma, self.gamma))

    def band(self, values: Array) -> tuple[Array, Array]:
        _, z, chance = self._fit(values)
        variance = sparse.curve_variance(z, self.gamma, chance, self.design.to_curve)
        variance += _SMALL_COEFFICIENTS * np.square(self.design.to_curve).sum(axis=1)[:, None]
        return self.design.to_curve @ self._mean(z, chance), 1.96 * self.sigma * np.sqrt(variance)

    def simulate_null(
        self, gaps: Array | None, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        k, size = self.design.k, 12.0
        z = rng.standard_normal((k, count))
        # Half of the draws get coefficients of the size that decides the far tail.
        chance = min(1.5 / k, 0.5)
        z[:, ::2] *= np.where(rng.random(z[:, ::2].shape) < chance, np.sqrt(1 + size), 1)
        ratios = chance / np.sqrt(1 + size) * np.exp(z**2 * (size / (1 + size) / 2))
        log_weights = np.log(2) - np.logaddexp(0, np.log(1 - chance + ratios).sum(axis=0))
        if gaps is not None:
            z = np.vstack([z, rng.standard_normal((self.design.d - k, count))])
            (z,) = gathered(with_gaps(z, gaps, self.design.rotation), lambda b: [b.z[:k]], count)
        return sparse.best_subset(z, self.gamma)[0], log_weights

    def describe(self) -> dict[str, object]:
        return {"sigma": self.sigma, "gamma": self.gamma}
