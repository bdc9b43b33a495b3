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
from tcgenes.evidence.batch import Batch, log_gains
from tcgenes.support.arrays import Array

# A responding gene also strays further from its curve: `a` grows by this share of the
# response's sum of squares, to at most _MOST_MISFIT times nu. It lets size count in the ranking.
_MISFIT = 0.03
_MOST_MISFIT = 20


@dataclass(frozen=True)
class Shape:
    """A covariance of trace 1."""

    directions: Array  # k x rank, orthonormal
    shares: Array
    weight: float = 1  # beside the other general shapes
    least: float = 0  # it comes in no smaller size

    @classmethod
    def of(cls, factor: Array, weight: float = 1, least: float = 0) -> Shape:
        """The shape of `factor @ factor.T`, without directions too faint to matter."""
        directions, lengths, _ = np.linalg.svd(factor, full_matrices=False)
        shares = cls.along(directions, lengths).shares
        return cls(directions[:, shares > 0], shares[shares > 0], weight, least)

    @classmethod
    def along(cls, directions: Array, lengths: Array) -> Shape:
        """The shape with these standard deviations; faint ones count as 0."""
        squares = np.where(lengths > 0.02 * lengths.max(), lengths**2, 0)
        return cls(directions, squares / squares.sum())


@dataclass(frozen=True)
class Fit:
    """How each component fits each gene of a batch."""

    logs: Array  # components x genes: of weight times density, over that of plain noise
    left: Array  # components x genes: a + z'(I + G)^-1 z, as a share of the batch's room
    projections: Array  # directions x genes, over the root of the room


@dataclass(frozen=True)
class Mixture:
    """Gaussian components over a common stock of directions."""

    directions: Array  # k x directions; those of one component are orthonormal
    variances: Array  # components x directions: the eigenvalues of G
    weights: Array
    nu: float
    a: Array  # of each size
    blocks: list[tuple[int, int]]  # the counts of consecutive components, and of their directions

    @classmethod
    def of(cls, shapes: Sequence[Shape], sizes: Array, weights: Array, nu: float) -> Mixture:
        """Every shape at every size, with shapes x sizes weights.

        Neighbours that have the very same array of directions share one product with it.
        """
        stocks = [list(own) for _, own in groupby(shapes, lambda shape: id(shape.directions))]
        directions = np.hstack([own[0].directions for own in stocks])
        shares, row, column = np.zeros((len(shapes), directions.shape[1])), 0, 0
        for own in stocks:
            rank = len(own[0].shares)
            shares[row : row + len(own), column : column + rank] = [shape.shares for shape in own]
            row, column = row + len(own), column + rank
        variances = (shares[:, None] * sizes[:, None]).reshape(-1, column)
        a = np.minimum(nu + _MISFIT * sizes, _MOST_MISFIT * nu)
        blocks = [(len(own) * len(sizes), len(own[0].shares)) for own in stocks]
        return cls(directions, variances, weights.ravel(), nu, a, blocks)

    @property
    def width(self) -> int:
        """The most values that scoring holds in one array for each gene."""
        return int(max(*self.variances.shape, len(self.directions)))

    @cached_property
    def shrink(self) -> Array:
        return np.asarray(self.variances / (1 + self.variances))

    @cached_property
    def _runs(self) -> list[tuple[slice, slice, Array]]:
        """`shrink` is block diagonal: the rows, columns and stacked blocks of equal-sized ones."""
        runs, row, column = [], 0, 0
        for (sizes, rank), alike in groupby(self.blocks):
            count = len(list(alike))
            rows, columns = slice(row, row + count * sizes), slice(column, column + count * rank)
            blocks = self.shrink[rows, columns].reshape(count, sizes, count, rank)
            runs.append((rows, columns, np.einsum("isir->isr", blocks).copy()))
            row, column = rows.stop, columns.stop
        return runs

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
        genes, shares = shares.shape[1], shares.astype(float)
        product = np.empty((self.variances.shape[1], genes))
        for rows, columns, blocks in self._runs:
            count, sizes, rank = blocks.shape
            own = shares[rows].reshape(count, sizes, genes)
            np.matmul(blocks.mT, own, out=product[columns].reshape(count, rank, genes))
        return product

    @cached_property
    def _log_factors(self) -> Array:
        logs = np.resize(self.nu * np.log(self.a / self.nu), len(self.weights))
        logs -= np.log1p(self.variances).sum(axis=1)
        return np.asarray(np.log(self.weights) + logs / 2, np.float32)[:, None]

    def _by_size(self, table: Array) -> Array:
        """Components x genes as shapes x sizes x genes."""
        return table.reshape(len(table) // len(self.a), len(self.a), table.shape[1])

    def fit(self, batch: Batch) -> Fit:
        """Score a batch."""
        projections = self.directions.T @ (batch.z * (1 / batch.root))
        unexplained = self._unexplained(np.square(projections))
        # The difference needs double precision, but not its logarithm.
        left, whole = np.empty(unexplained.shape, np.float32), self.a[:, None] + batch.total
        np.add(self._by_size(unexplained), whole / batch.room, out=self._by_size(left))
        logs = log_gains(left, batch.power)
        logs += self._log_factors
        return Fit(logs, left, projections)

    def noise(self, batch: Batch, fit: Fit, shares: Array) -> Array:
        """The sum of z'(I + G)^-1 z over the components, each times its share."""
        left = np.einsum("cg,cg->g", shares, fit.left) * batch.room
        return np.asarray(left - self.a @ self._by_size(shares).sum(axis=0).astype(float))

    def mean(self, batch: Batch, fit: Fit, shares: Array) -> Array:
        """The same sum of the posterior means."""
        mean = self._shrinkage(shares)
        mean *= fit.projections
        return np.asarray(self.directions @ mean * batch.root)

    def second_moment(
        self, batch: Batch, fit: Fit, shares: Array, variance: Array, to_curve: Array
    ) -> Array:
        """The same sum of the mean squared curves, given each gene's noise variance.

        `to_curve` is curve values x k.
        """
        to_curve, projections = to_curve @ self.directions, fit.projections * batch.root
        moment: Array = np.square(to_curve) @ self._shrinkage(shares) * variance
        for component, shrink in enumerate(self.shrink):
            own, genes = np.flatnonzero(shrink), np.flatnonzero(shares[component] > 1e-6)
            mean = to_curve[:, own] * shrink[own] @ projections[own[:, None], genes]
            moment[:, genes] += shares[component, genes] * mean**2
        return moment

    def whitener(self, axes: Array) -> Map:
        """(I + G)^(-1/2) for the mean G of all components, where z lies along these columns."""
        factor = self.directions * np.sqrt(self.weights @ self.variances / self.weights.sum())
        directions, lengths, _ = np.linalg.svd(factor, full_matrices=False)
        return Map.near_identity(axes @ directions, (1 + lengths**2) ** -0.5 - 1)

    def stretched(self, z: Array, components: Array) -> Array:
        """What must be added to plain noise for each gene to have its component's covariance."""
        stretch = (np.sqrt(1 + self.variances) - 1)[components].T
        return np.asarray(self.directions @ (stretch * (self.directions.T @ z)))
