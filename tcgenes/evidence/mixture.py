"""Mixtures of Gaussian priors, with each gene's variance integrated out.

The coordinates z are white, in units of the typical noise, and a gene's variance is
a / chi-square(nu), with a = nu unless a component says otherwise. A component gives the mean a
prior covariance sigma^2 G. Up to a factor that all components share, the density of z is then

    (a / nu)^(nu/2) * det(I + G)^(-1/2) * (a + z'(I + G)^-1 z)^(-(nu + d)/2).

Each G is stored by its eigenvectors, so all components are scored by a few matrix products.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.evidence.frame import Batch
from tcgenes.support.arrays import Array, exponentiate, single

# A responding gene also strays further from its curve: `a` grows by this share of the
# response's sum of squares, to at most _MOST_MISFIT times nu. It lets size count in the ranking.
_MISFIT = 0.03
_MOST_MISFIT = 20


@dataclass(frozen=True)
class Shape:
    """A covariance of trace 1."""

    directions: Array  # d x rank, orthonormal
    shares: Array
    weight: float = 1  # beside the other general shapes
    least: float = 0  # it comes in no smaller size

    @classmethod
    def of(cls, factor: Array, weight: float = 1, least: float = 0) -> Shape:
        """The shape of `factor @ factor.T`, without directions too faint to matter."""
        directions, lengths, _ = np.linalg.svd(factor, full_matrices=False)
        keep = lengths > 0.02 * lengths[0]
        return cls(
            directions[:, keep], lengths[keep] ** 2 / np.sum(lengths[keep] ** 2), weight, least
        )


@dataclass(frozen=True)
class Fit:
    """How each component fits each gene of a batch."""

    logs: Array  # components x genes: of weight times density, over that of plain noise
    residual: Array  # components x genes: a + z'(I + G)^-1 z
    projections: Array  # directions x genes


@dataclass(frozen=True)
class Mixture:
    """Gaussian components over a common stock of directions."""

    directions: Array  # d x directions; those of one component are orthonormal
    variances: Array  # components x directions: the eigenvalues of G
    weights: Array
    nu: float
    a: Array
    ranks: list[int]  # of each shape, whose components and directions are consecutive
    axes: Array | None = None  # orthonormal columns that span all the directions

    @classmethod
    def of(cls, shapes: Sequence[Shape], sizes: Array, weights: Array, nu: float) -> Mixture:
        """Every shape at every size, with shapes x sizes weights."""
        ranks = [len(shape.shares) for shape in shapes]
        owner = np.repeat(np.arange(len(shapes)), ranks)
        own = np.equal.outer(np.arange(len(shapes)), owner)
        shares = own * np.concatenate([shape.shares for shape in shapes])
        variances = (shares[:, None] * sizes[:, None]).reshape(-1, len(owner))
        a = np.tile(np.minimum(nu + _MISFIT * sizes, _MOST_MISFIT * nu), len(shapes))
        return cls(
            np.hstack([s.directions for s in shapes]), variances, weights.ravel(), nu, a, ranks
        )

    @cached_property
    def shrink(self) -> Array:
        return np.asarray(self.variances / (1 + self.variances))

    @cached_property
    def _runs(self) -> list[tuple[slice, slice, Array]]:
        """`shrink` is block diagonal: the rows, columns and stacked blocks of equal-sized ones."""
        sizes = len(self.variances) // len(self.ranks)
        runs, row, column = [], 0, 0
        for rank, alike in groupby(self.ranks):
            count = len(list(alike))
            rows, columns = slice(row, row + count * sizes), slice(column, column + count * rank)
            blocks = self.shrink[rows, columns].reshape(count, sizes, count, rank)
            runs.append((rows, columns, np.einsum("isir->isr", blocks).copy()))
            row, column = rows.stop, columns.stop
        return runs

    @cached_property
    def _onto(self) -> list[Array]:
        """`directions.T`, in two steps where that is quicker."""
        (d, count), axes = self.directions.shape, self.axes
        if axes is None or axes.shape[1] * (d + count) >= d * count:
            return [self.directions.T]
        return [axes.T, self.directions.T @ axes]

    def _unexplained(self, squares: Array) -> Array:
        """`-shrink @ squares`."""
        genes = squares.shape[1]
        product = np.empty((len(self.variances), genes))
        for rows, columns, blocks in self._runs:
            count, sizes, rank = blocks.shape
            multiply = np.matmul if rank > 1 else np.multiply
            own = squares[columns].reshape(count, rank, genes)
            multiply(-blocks, own, out=product[rows].reshape(count, sizes, genes))
        return product

    def _shrinkage(self, shares: Array) -> Array:
        """`shrink.T @ shares`."""
        genes = shares.shape[1]
        product = np.empty((self.variances.shape[1], genes))
        for rows, columns, blocks in self._runs:
            count, sizes, rank = blocks.shape
            own = shares[rows].reshape(count, sizes, genes)
            np.matmul(blocks.mT, own, out=product[columns].reshape(count, rank, genes))
        return product

    @cached_property
    def _log_factors(self) -> Array:
        logs = self.nu * np.log(self.a / self.nu) - np.log1p(self.variances).sum(axis=1)
        return np.asarray(np.log(self.weights) + logs / 2, np.float32)[:, None]

    def fit(self, batch: Batch) -> Fit:
        """Score a batch."""
        projections = batch.z
        for step in self._onto:
            projections = step @ projections
        residual = self._unexplained(np.square(projections))
        residual += batch.total
        residual += self.a[:, None]
        logs = batch.log_gain(self.nu, single(residual, 1 / (self.nu + batch.total)))
        logs += self._log_factors
        return Fit(logs, residual, projections)

    def mean(self, fit: Fit, shares: Array) -> Array:
        """The posterior mean along each direction, given each component's share of each gene."""
        mean = self._shrinkage(shares)
        mean *= fit.projections
        return mean

    def second_moment(self, fit: Fit, shares: Array, variance: Array, to_curve: Array) -> Array:
        """The posterior mean of the squared curve, given each gene's noise variance.

        `to_curve` is curve values x directions.
        """
        moment: Array = np.square(to_curve) @ self._shrinkage(shares) * variance
        for component, shrink in enumerate(self.shrink):
            own, genes = np.flatnonzero(shrink), np.flatnonzero(shares[component] > 1e-6)
            mean = to_curve[:, own] * shrink[own] @ fit.projections[own[:, None], genes]
            moment[:, genes] += shares[component, genes] * mean**2
        return moment

    def whitener(self) -> Map:
        """(I + G)^(-1/2) for the mean G of all components."""
        factor = self.directions * np.sqrt(self.weights @ self.variances / self.weights.sum())
        directions, lengths, _ = np.linalg.svd(factor, full_matrices=False)
        return Map.near_identity(directions, (1 + lengths**2) ** -0.5 - 1)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """d x count coordinates from the mixture."""
        component = rng.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        z = rng.standard_normal((len(self.directions), count))
        stretch = (np.sqrt(1 + self.variances) - 1)[component].T
        z += self.directions @ (stretch * (self.directions.T @ z))
        z *= np.sqrt(self.a[component] / _chi_square(self.nu, count, rng))
        return z


@dataclass(frozen=True)
class Spikes:
    """One of a map's columns, each as likely as the others, has extra variance `size`."""

    columns: Map
    size: float
    nu: float

    @cached_property
    def _free(self) -> Array:
        squares = self.columns.column_squares
        return np.flatnonzero(squares > 1e-12 * squares.max())

    @cached_property
    def _onto(self) -> Map:
        """Rows whose squared products with z are what each spike explains."""
        gains = np.sqrt(self.size / (1 + self.size) / self.columns.column_squares[self._free])
        return self.columns.T.rows(self._free).scaled(gains)

    def log_factor(self, batch: Batch) -> Array:
        """The log of the density over that of plain noise."""
        left = single(self._onto @ batch.z, (self.nu + batch.total) ** -0.5)
        np.subtract(1, np.square(left, out=left), out=left)
        logs = batch.log_gain(self.nu, left)
        top = logs.max(axis=0)
        logs -= top
        mean = exponentiate(logs).mean(axis=0)
        return np.asarray(np.add(top, np.log(mean), dtype=float) - np.log1p(self.size) / 2)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        z = rng.standard_normal((len(self.columns), count))
        if self.size:
            which = self._free[rng.integers(len(self._free), size=count)]
            heights = rng.normal(0, np.sqrt(self.size / self.columns.column_squares[which]))
            z += self.columns.columns(which) * heights
        z *= np.sqrt(self.nu / _chi_square(self.nu, count, rng))
        return z


def _chi_square(nu: float, count: int, rng: np.random.Generator) -> Array:
    # Beyond the bound, a variance is so large that the score no longer depends on it.
    return np.maximum(rng.chisquare(nu, count), 1e-4 * nu)
