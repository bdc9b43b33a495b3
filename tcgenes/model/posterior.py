"""What a fit knows of genes' curves, and the one way to ask it.

A question is a weighted sum of a curve's coefficients. Its answer is a t distribution with the
posterior's mean and variance. Peaks, onsets and kinds are no sums, so they are counted among draws.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import stdtr, stdtrit

from tcgenes.support.arrays import Array

DRAWS = 96
_SEED = 11041771
_NO_ERROR = 1e-12  # a sum with no more error than this is 0 by definition


class Answer(NamedTuple):
    """Sums x genes."""

    estimate: Array
    error: Array  # its standard error
    dof: Array

    @property
    def half(self) -> Array:
        """Half the width of the 95% interval."""
        # As a rule, all genes have the same degrees of freedom.
        alike = (self.dof == self.dof[..., :1]).all()
        dof, which = np.unique(self.dof[..., :1] if alike else self.dof, return_inverse=True)
        return np.asarray(stdtrit(dof, 0.975)[which] * self.error)

    @property
    def t(self) -> Array:
        """NaN for a sum that is 0 by definition."""
        return np.asarray(self.estimate / np.where(self.error > _NO_ERROR, self.error, np.nan))

    def below(self, size: float) -> Array:
        """The probability that the sum is less than `size`."""
        return np.asarray(stdtr(self.dof, self._replace(estimate=size - self.estimate).t))

    def pvalues(self) -> Array:
        """Of the two-sided t test, for a least-squares estimate."""
        return np.asarray(2 * stdtr(self.dof, -np.abs(self.t)))


class Joint(NamedTuple):
    """Several sums at once."""

    mean: Array  # sums x genes
    covariance: Array  # genes x sums x sums
    dof: Array  # genes

    def along(self, weights: Array) -> Answer:
        """One further sum of these for each gene, by its column of `weights`."""
        variance = np.einsum("ig,gij,jg->g", weights, self.covariance, weights)
        return Answer(np.sum(weights * self.mean, axis=0), np.sqrt(variance.clip(0)), self.dof)

    def draws(self) -> Array:
        """Sums x genes x `DRAWS`, with the spread of the t distribution."""
        size = len(self.mean)
        ridge = 1e-6 * np.einsum("gii->g", self.covariance) + 1e-30  # the sums may be dependent
        roots = np.linalg.cholesky(self.covariance + ridge[:, None, None] / size * np.eye(size))
        roots *= np.sqrt(self.dof / np.maximum(self.dof - 2, 1))[:, None, None]
        roots = np.ascontiguousarray(roots.swapaxes(0, 1), np.float32)
        draws = (roots.reshape(-1, size) @ _normal(size)).reshape(size, -1, DRAWS)
        draws += self.mean[:, :, None].astype(np.float32)
        return np.asarray(draws)


@cache
def _normal(size: int) -> Array:
    """Every gene gets the same random numbers, so no answer depends on the other genes.

    They come in opposite pairs and, where they are enough, have exactly the covariance I.
    """
    half = np.random.default_rng(_SEED).standard_normal((size, DRAWS // 2))
    left, _, right = np.linalg.svd(half, full_matrices=False)
    half = left @ right
    half *= np.sqrt(DRAWS / 2) / np.linalg.norm(half, axis=1, keepdims=True)
    return np.stack([half, -half], axis=-1).reshape(size, DRAWS).astype(np.float32)


class Posterior(Protocol):
    """Of some genes, given that they respond. Each row of `sums` weighs the coefficients."""

    @property
    def mean(self) -> Array:
        """Coefficients x genes, in log units."""

    @property
    def sigma(self) -> Array:
        """The noise of one array."""

    @property
    def dof(self) -> Array:
        """Of `sigma`."""

    def ask(self, sums: Array) -> Answer:
        """Each sum on its own."""

    def jointly(self, sums: Array) -> Joint:
        """A few sums, with their covariance."""


def outer_sums(columns: Array, weights: Array) -> Array:
    """Genes x rows x rows: the sum of each column's outer product, times its weight in a gene."""
    size = len(columns)
    products = (columns[:, None] * columns).reshape(size * size, -1)
    return np.asarray((weights.T @ products.T).reshape(-1, size, size))
