"""Mixtures of Gaussian priors, with each gene's variance integrated out.

The coordinates z are white, in units of the typical noise, and a gene's variance is
nu / chi-square(nu). A component gives the mean a prior covariance sigma^2 G, as in mash (Urbut et
al. 2019). Up to a factor that all components share, the density of z is then

    det(I + G)^(-1/2) * (nu + z'(I + G)^-1 z)^(-(nu + d)/2).

Each G is stored by its eigenvectors, so all components are scored by a few matrix products.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.evidence.gene_block import GeneBlock, log_gains
from tcgenes.support.arrays import Array


@dataclass(frozen=True)
class Covariance:
    """A shape of response: a covariance of trace 1."""

    name: str
    directions: Array  # k x rank, orthonormal
    shares: Array
    weight: float = 1  # at the start, beside the others of its kind
    least: float = 0  # it comes in no smaller size

    @classmethod
    def of(cls, name: str, factor: Array, weight: float = 1, least: float = 0) -> Covariance:
        """That of `factor @ factor.T`, without directions too faint to matter."""
        directions, lengths, _ = np.linalg.svd(factor, full_matrices=False)
        shares = cls.along(name, directions, lengths).shares
        return cls(name, directions[:, shares > 0], shares[shares > 0], weight, least)

    @classmethod
    def along(cls, name: str, directions: Array, lengths: Array) -> Covariance:
        """That with these standard deviations; faint ones count as 0."""
        squares = np.where(lengths > 0.02 * lengths.max(), lengths**2, 0)
        return cls(name, directions, squares / squares.sum())


@dataclass(frozen=True)
class Fit:
    """How each component fits each gene of a block."""

    logs: Array  # components x genes: of weight times density, over that of plain noise
    left: Array  # components x genes: nu + z'(I + G)^-1 z, as a share of the block's squares
    projections: Array  # directions x genes, over the root of the squares


@dataclass(frozen=True)
class Mixture:
    """Gaussian components over a common stock of directions."""

    directions: Array  # k x directions; those of one component are orthonormal
    variances: Array  # components x directions: the eigenvalues of G
    weights: Array
    blocks: list[tuple[int, int]]  # the counts of consecutive components, and of their directions

    @classmethod
    def of(cls, shapes: Sequence[Covariance], sizes: Array, weights: Array) -> Mixture:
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
        blocks = [(len(own) * len(sizes), len(own[0].shares)) for own in stocks]
        return cls(directions, variances, weights.ravel(), blocks)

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
        logs = np.log(self.weights) - np.log1p(self.variances).sum(axis=1) / 2
        return np.asarray(logs, np.float32)[:, None]

    def fit(self, block: GeneBlock) -> Fit:
        """Score a block."""
        projections = self.directions.T @ (block.z * block.squares**-0.5)
        unexplained = self._unexplained(np.square(projections))
        # The difference needs double precision, but not its logarithm.
        left = np.add(unexplained, 1, out=np.empty(unexplained.shape, np.float32))
        logs = log_gains(left, block.power)
        logs += self._log_factors
        return Fit(logs, left, projections)

    def mean(self, block: GeneBlock, fit: Fit, shares: Array) -> Array:
        """The sum of the components' posterior means, each times its share."""
        mean = self._shrinkage(shares)
        mean *= fit.projections
        return np.asarray(self.directions @ mean * np.sqrt(block.squares))

    def second_moment(
        self, block: GeneBlock, fit: Fit, shares: Array, variance: Array, to_curve: Array
    ) -> Array:
        """The same sum of the mean squared curves, given each gene's noise variance.

        `to_curve` is curve values x k.
        """
        to_curve, projections = to_curve @ self.directions, fit.projections * np.sqrt(block.squares)
        moment: Array = np.square(to_curve) @ self._shrinkage(shares) * variance
        for component, shrink in enumerate(self.shrink):
            own, genes = np.flatnonzero(shrink), np.flatnonzero(shares[component] > 1e-6)
            # Picking genes pays only where few have a share.
            which = genes if 4 * len(genes) < len(variance) else slice(None)
            mean = (
                to_curve[:, own]
                * shrink[own]
                @ projections[own[0] : own[-1] + 1, which][own - own[0]]
            )
            mean *= mean
            mean *= shares[component, which] * (shares[component, which] > 1e-6)
            moment[:, which] += mean
        return moment

    def whitener(self, axes: Array) -> Map:
        """(I + G)^(-1/2) for the mean G of all components, where z lies along these columns."""
        factor = self.directions * np.sqrt(self.weights @ self.variances / self.weights.sum())
        directions, lengths, _ = np.linalg.svd(factor, full_matrices=False)
        return Map.near_identity(axes @ directions, (1 + lengths**2) ** -0.5 - 1)

    def stretched(self, z: Array, components: Array) -> Array:
        """What must be added to plain noise for each gene to have its component's covariance."""
        added, stretches = np.zeros_like(z), np.sqrt(1 + self.variances) - 1
        ends = np.cumsum([(0, 0), *self.blocks], axis=0)
        stocks = np.searchsorted(ends[:, 0], components, "right") - 1
        for stock in np.unique(stocks):
            own, genes = slice(*ends[stock : stock + 2, 1]), np.flatnonzero(stocks == stock)
            along = self.directions[:, own].T @ z[:, genes]
            added[:, genes] = self.directions[:, own] @ (
                stretches[components[genes], own].T * along
            )
        return added
