"""Simulated genes without a response, by importance sampling.

Few silent genes would reach the far tail of the score. So a quarter of the draws come from the
prior for responding genes, and each draw is weighted by how likely the null is to give it. Single
spikes stand in for the sparse prior, which has no density of its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.evidence.batch import Batch
from tcgenes.evidence.frame import Frame
from tcgenes.evidence.mixture import Mixture
from tcgenes.evidence.null import Null, Spikes, log_mixture, log_sum
from tcgenes.support.arrays import Array, sum_of_squares
from tcgenes.support.blocks import in_spans


@dataclass(frozen=True)
class NullDraws:
    """Draws white residuals, weighs them, and turns them into samples."""

    frame: Frame
    null: Null
    mixture: Mixture
    spike: Spikes

    def draw(self, level: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Samples x genes at these levels, and the log of each gene's weight."""
        count = len(level)
        sizes = np.array([count - count // 4 - count // 16, count // 4, count // 16])
        plain, outlying = rng.multinomial(sizes[0], self.null.weights)
        white = np.hstack([
            self._silent(plain, rng),
            self._silent(outlying, rng, self.frame.outlier),
            self._responding(sizes[1], rng),
            self._silent(sizes[2], rng, self.spike),
        ])  # fmt: skip
        return self._values(white, level, rng), self._log_weights(white, sizes / count)

    def _noise(self, count: int, rng: np.random.Generator) -> Array:
        design = self.frame.design
        return design.orthonormal.T @ rng.standard_normal((design.d, count))

    def _spread(self, white: Array, a: Array | float, rng: np.random.Generator) -> Array:
        """Give each gene a variance of a / chi-square(nu), in place."""
        nu = self.frame.law.nu
        # Beyond the bound, a variance is so large that the score no longer depends on it.
        white *= np.sqrt(a / np.maximum(rng.chisquare(nu, white.shape[1]), 1e-4 * nu))
        return white

    def _silent(self, count: int, rng: np.random.Generator, spikes: Spikes | None = None) -> Array:
        white = self._noise(count, rng)
        if spikes:
            white += spikes.draw(count, rng)
        return self._spread(white, self.frame.law.nu, rng)

    def _responding(self, count: int, rng: np.random.Generator) -> Array:
        axes, mixture, weights = self.frame.whitening.axes, self.mixture, self.mixture.weights
        components = rng.choice(len(weights), count, p=weights / weights.sum())
        white = self._noise(count, rng)
        white += axes @ mixture.stretched(axes.T @ white, components)
        return self._spread(white, mixture.a[components % len(mixture.a)], rng)

    def _values(self, white: Array, level: Array, rng: np.random.Generator) -> Array:
        """The samples get all of the shared noise, and not just the part that is whitened."""
        frame, design = self.frame, self.frame.design
        values = frame.whitening.stretch(frame.shared.trust) @ white
        if frame.sources:
            z, multiples = design.orthonormal @ values, frame.sources.draw(level, rng)
            values = design.to_values @ frame.sources.strata.rescaled(z, multiples, back=True)
        else:
            values = design.weighting.back @ values
        values *= frame.law.s0(level)
        return values

    def _log_weights(self, white: Array, shares: Array) -> Array:
        """The density of the null, over that of the three kinds of draws in these shares."""
        frame, mixture = self.frame, self.mixture
        z, dof = frame.whitening.axes.T @ white, np.full(white.shape[1], frame.design.d)
        drawn = Batch(z, frame.design.k, sum_of_squares(white), dof, 0 * dof, frame.law.nu)
        null = self.null.log_factor(frame.outlier.log_factor(white, 1, drawn.room, drawn.power))
        (gaussian,) = in_spans(
            lambda span: [log_sum(mixture.fit(drawn[span]).logs)], len(dof), mixture.width
        )
        spike = self.spike.log_factor(white, 1, drawn.room, drawn.power)
        densities = np.stack([null, gaussian - np.log(mixture.weights.sum()), spike])
        return np.asarray(null - log_mixture(densities, shares))
