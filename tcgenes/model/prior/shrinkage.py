"""The posterior under a mixture prior, in white coordinates and in units of the typical noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcgenes.model.posterior import outer_sums
from tcgenes.model.prior.mixture import Likelihoods, Mixture, Moments
from tcgenes.noise.gene_block import GeneBlock
from tcgenes.support.arrays import Array, exponentiate, sum_of_squares
from tcgenes.support.caching import lazy


@dataclass(frozen=True)
class Shrinkage:
    """A block of genes, given that they respond."""

    mixture: Mixture
    block: GeneBlock
    fit: Likelihoods  # without its logs, whose memory `shares` has taken
    log_factor: Array  # over plain noise
    shares: Array  # components x genes
    residual: Array  # the mean sum of squared noise, without the floor
    variance: Array  # of the noise
    own_shape: float  # as in `Tuning`

    @classmethod
    def of(cls, mixture: Mixture, block: GeneBlock, own_shape: float) -> Shrinkage:
        fit = mixture.fit(block)
        top = fit.logs.max(axis=0)
        shares = exponentiate(np.subtract(fit.logs, top, out=fit.logs))
        total = shares.sum(axis=0, dtype=float)
        shares *= (1 / total).astype(shares.dtype)
        left = np.einsum("cg,cg->g", shares, fit.left) * block.squares
        residual = np.maximum(left - block.nu - block.floor, 0)
        variance = (block.nu + residual) / (block.nu + block.dof)
        return cls(mixture, block, fit, top + np.log(total), shares, residual, variance, own_shape)

    @lazy
    def mixed(self) -> Array:
        """The mean under the mixture alone."""
        return self.mixture.mean(self.block, self.fit, self.shares)

    @lazy
    def _unshrunk(self) -> Array:
        """The weight of each gene's least-squares curve.

        No gene follows a covariance exactly, so a strong gene's curve follows its own values.
        """
        spread = self.own_shape / len(self.mixed) * sum_of_squares(self.mixed)
        return np.asarray(spread / (spread + self.variance))

    @lazy
    def mean(self) -> Array:
        return np.asarray(self.mixed + self._unshrunk * (self.block.z - self.mixed))

    @lazy
    def _moments(self) -> Moments:
        return self.mixture.moments(self.block, self.fit, self.shares, self.variance)

    def variances(self, sums: Array) -> Array:
        """Sums x genes."""
        moments, along = self._moments, sums @ self.mixture.directions
        spread = np.square(along) @ moments.diagonal - np.square(along @ moments.mean)
        for columns in moments.blocks:
            spread += np.square(along[:, columns] @ moments.scaled[columns])
        plain = np.outer(np.square(sums).sum(axis=1), self._unshrunk * self.variance)
        return np.asarray(np.maximum(spread, 0) * (1 - self._unshrunk) + plain)

    def covariances(self, sums: Array) -> Array:
        """Genes x sums x sums."""
        moments, along, unshrunk = self._moments, sums @ self.mixture.directions, self._unshrunk
        weights = [moments.diagonal * (1 - unshrunk), np.outer(np.ones(sums.shape[1]), unshrunk)]
        weights[1] *= self.variance
        spread = outer_sums(np.hstack([along, sums]), np.vstack(weights))
        means = [along[:, columns] @ moments.scaled[columns] for columns in moments.blocks]
        each = np.stack([*means, along @ moments.mean], axis=-1).swapaxes(0, 1)
        signs = np.append(np.ones(len(means)), -1) * (1 - unshrunk)[:, None, None]
        return np.asarray(spread + (each * signs) @ each.mT)
