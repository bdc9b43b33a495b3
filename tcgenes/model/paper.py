"""`method="paper"`: the published estimator, with one pooled MAD for all genes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.design.coordinates import Design
from tcgenes.design.maps import Map
from tcgenes.design.missing import MaskedMatrix
from tcgenes.errors import InputError
from tcgenes.estimators import sparse
from tcgenes.estimators.group_map import estimate_gamma
from tcgenes.model.least_squares import with_gaps
from tcgenes.model.method import Scores
from tcgenes.model.posterior import Answer, Joint, outer_sums
from tcgenes.model.prior.mixture import Covariance, Mixture
from tcgenes.noise.mad import noise_values, pooled_mad
from tcgenes.support.arrays import Array

# Coefficients that the prior takes for 0 are in truth small. The band gives them this variance.
_SMALL_COEFFICIENTS = 0.15
_KNOWN = 1e6  # the degrees of freedom of a noise level that all genes share


@dataclass(frozen=True)
class PaperPosterior:
    """The coefficients are independent."""

    mean: Array
    variances: Array
    sigma: Array
    dof: Array

    def ask(self, sums: Array) -> Answer:
        error = np.sqrt(np.square(sums) @ self.variances)
        return Answer(sums @ self.mean, error, self.dof + 0 * error)

    def jointly(self, sums: Array) -> Joint:
        return Joint(sums @ self.mean, outer_sums(sums, self.variances), self.dof)


@dataclass(frozen=True)
class PaperModel:
    """The paper's model for the curve coefficients."""

    design: Design
    sigma: float
    gamma: float
    imputer: Map  # whitens under a smooth prior, which carries a curve across a gene's gaps

    @classmethod
    def learn(cls, data: MaskedMatrix, design: Design) -> PaperModel:
        sigma = pooled_mad(noise_values(data, design.to_noise)[0])
        z = design.to_coefficients @ data.filled(design.rotation)
        if sigma <= 1e-10 * np.abs(z).max():
            raise InputError(
                "The pooled MAD is 0: most genes do not vary between replicates. Remove the "
                "genes that are at the detection floor, or use method='adaptive'."
            )
        gamma = estimate_gamma(z / sigma)
        shape = Covariance.of("smooth", np.diag(1 / (1 + design.roughness)))
        prior = Mixture.of([shape], np.array([4 * gamma]), np.ones((1, 1)))
        imputer = prior.whitener(np.eye(design.d, design.k)).after(design.rotation)
        return cls(design, sigma, gamma, imputer)

    def _fit(self, data: MaskedMatrix) -> list[Array]:
        """The score, the coefficients in units of sigma, and their chances of being non-zero."""
        to_z = self.design.to_coefficients
        z = to_z @ data.filled(self.design.rotation) / self.sigma
        score, counts = sparse.best_subset(z, self.gamma)
        if data:
            z = to_z @ data.filled(self.imputer) / self.sigma
        return [score, z, sparse.inclusion(z, self.gamma, counts)]

    def _mean(self, z: Array, chance: Array) -> Array:
        return np.asarray(z * chance * (self.sigma * self.gamma / (1 + self.gamma)))

    def score(self, data: MaskedMatrix) -> Scores:
        score, z, chance = self._fit(data)
        return Scores(score, np.full(len(score), self.sigma), self._mean(z, chance))

    def keep(self, z: Array, scores: Scores) -> Array:
        return np.asarray(z * sparse.kept(z / self.sigma, self.gamma))

    @property
    def width(self) -> int:
        return self.design.k

    def posterior(self, data: MaskedMatrix) -> PaperPosterior:
        _, z, chance = self._fit(data)
        variances = sparse.variances(z, self.gamma, chance) + _SMALL_COEFFICIENTS
        sigma, dof = np.full((2, z.shape[1]), [[self.sigma], [_KNOWN]])
        return PaperPosterior(self._mean(z, chance), variances * self.sigma**2, sigma, dof)

    def least_squares(self, data: MaskedMatrix, sums: Array) -> Answer:
        design = self.design
        to_error = design.to_error if design.d > design.k else None
        weights = (design.to_coefficients.T @ sums.T).T
        spread = np.square(sums).sum(axis=1, keepdims=True) + with_gaps(data, to_error, weights)
        estimate = weights @ (data.filled(to_error) if to_error else data.values) + 0 * spread
        return Answer(estimate, self.sigma * np.sqrt(spread), np.full(spread.shape, _KNOWN))

    def simulate_null(
        self, missing: Array | None, level: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        k, size, count = self.design.k, 12.0, len(level)
        z = rng.standard_normal((k, count))
        # Half of the draws get coefficients of the size that decides the far tail.
        chance = min(1.5 / k, 0.5)
        z[:, ::2] *= np.where(rng.random(z[:, ::2].shape) < chance, np.sqrt(1 + size), 1)
        ratios = chance / np.sqrt(1 + size) * np.exp(z**2 * (size / (1 + size) / 2))
        log_weights = np.log(2) - np.logaddexp(0, np.log(1 - chance + ratios).sum(axis=0))
        if missing is not None:
            z = np.vstack([z, rng.standard_normal((self.design.d - k, count))])
            values = np.where(missing, np.nan, self.design.to_values @ z)
            z = self.design.to_coefficients @ MaskedMatrix(values).filled(self.design.rotation)
        return sparse.best_subset(z, self.gamma)[0], log_weights

    def describe(self) -> dict[str, object]:
        return {"sigma": self.sigma, "gamma": self.gamma}
