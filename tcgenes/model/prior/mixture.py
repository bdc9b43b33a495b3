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
from typing import NamedTuple

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.noise.gene_block import GeneBlock, log_gains
from tcgenes.support.arrays import Array, log_sum
from tcgenes.support.blocks import in_spans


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


class Likelihoods(NamedTuple):
    """How each component fits each gene of a block."""

    logs: Array  # components x genes: of weight times density, over that of plain noise
    left: Array  # components x genes: nu + z'(I + G)^-1 z, as a share of the block's squares
    projections: Array  # directions x genes, over the root of the squares


class Moments(NamedTuple):
    """Directions x genes. Of a posterior, the second moment is diag(`diagonal`), plus the outer
    product of `scaled` within each of `blocks`."""

    mean: Array
    diagonal: Array
    scaled: Array
    blocks: list[slice]


class _Run(NamedTuple):
    """Consecutive blocks of one shape, in the block-diagonal components x directions table."""

    rows: slice
    columns: slice
    variances: Array  # blocks x components x rank: the eigenvalues of G
    shrink: Array  # those of G (I + G)^-1


@dataclass(frozen=True)
class Mixture:
    """Gaussian components. Neighbours with the very same directions share one product with them."""

    directions: Array  # k x directions; those of one component are orthonormal
    weights: Array
    runs: list[_Run]

    @classmethod
    def of(cls, shapes: Sequence[Covariance], sizes: Array, weights: Array) -> Mixture:
        """Each shape at each size at which the shapes x sizes table gives it weight."""
        directions, blocks, runs, row, column = [], [], [], 0, 0
        for _, places in groupby(range(len(shapes)), lambda i: id(shapes[i].directions)):
            alike_shapes = [(shapes[i], sizes[weights[i] > 0, None]) for i in places]
            directions.append(alike_shapes[0][0].directions)
            blocks.append(np.concatenate([size * shape.shares for shape, size in alike_shapes]))
        for _, alike in groupby(blocks, np.shape):
            count, components, rank = (variances := np.stack(list(alike))).shape
            rows, columns = (
                slice(row, row + count * components),
                slice(column, column + count * rank),
            )
            runs.append(_Run(rows, columns, variances, variances / (1 + variances)))
            row, column = rows.stop, columns.stop
        return cls(np.hstack(directions), weights[weights > 0], runs)

    @property
    def width(self) -> int:
        """The most values that scoring holds in one array for each gene."""
        return max(len(self.weights), *self.directions.shape)

    @cached_property
    def _log_factors(self) -> Array:
        logs = np.concatenate([np.log1p(run.variances).sum(axis=2).ravel() for run in self.runs])
        return np.asarray(np.log(self.weights) - logs / 2, np.float32)[:, None]

    def fit(self, block: GeneBlock) -> Likelihoods:
        """Score a block."""
        projections, genes = self.directions.T @ (block.z * block.squares**-0.5), len(block.dof)
        left = np.empty((len(self.weights), genes), np.float32)
        for rows, columns, _, shrink in self.runs:
            count, components, rank = shrink.shape
            squares = np.square(projections[columns]).reshape(count, rank, genes)
            explained = shrink @ squares if rank > 1 else shrink * squares
            # The difference needs double precision, but not its logarithm.
            np.subtract(1, explained.reshape(count * components, genes), out=left[rows])
        logs = log_gains(left, block.power)
        logs += self._log_factors
        return Likelihoods(logs, left, projections)

    def log_factor(self, block: GeneBlock) -> Array:
        """Each gene's log Bayes factor over plain noise."""
        genes = len(block.dof)
        return in_spans(lambda span: [log_sum(self.fit(block[span]).logs)], genes, self.width)[0]

    def _shrinkage(self, shares: Array) -> Array:
        """Directions x genes: the components' shrinkage, each times its share."""
        product = np.empty((self.directions.shape[1], genes := shares.shape[1]))
        for rows, columns, _, shrink in self.runs:
            count, components, rank = shrink.shape
            run_shares = shares[rows].reshape(count, components, genes).astype(float)
            np.matmul(shrink.mT, run_shares, out=product[columns].reshape(count, rank, genes))
        return product

    def mean(self, block: GeneBlock, fit: Likelihoods, shares: Array) -> Array:
        """The sum of the components' posterior means, each times its share."""
        mean = self._shrinkage(shares)
        mean *= fit.projections
        return np.asarray(self.directions @ mean * np.sqrt(block.squares))

    def moments(
        self, block: GeneBlock, fit: Likelihoods, shares: Array, variance: Array
    ) -> Moments:
        """Given each gene's noise variance.

        Components with the same directions are pooled. How their means differ from each other is
        taken as independent between those directions.
        """
        projections, genes = fit.projections * np.sqrt(block.squares), shares.shape[1]
        shares = shares / shares.sum(axis=0, dtype=float)
        shrinkage, diagonal = self._shrinkage(shares), np.empty(projections.shape)
        scaled, blocks = np.zeros(projections.shape), []
        for rows, columns, _, shrink in self.runs:
            count, components, rank = shrink.shape
            run_shares = shares[rows].reshape(count, components, genes)
            squares = np.square(shrink).mT @ run_shares
            if rank > 1:
                pooled = shrinkage[columns].reshape(count, rank, genes)
                pooled = pooled / np.sqrt(run_shares.sum(axis=1, keepdims=True))
                squares = np.maximum(squares - pooled**2, 0)
                scaled[columns] = pooled.reshape(count * rank, genes) * projections[columns]
                blocks += [slice(i, i + rank) for i in range(columns.start, columns.stop, rank)]
            diagonal[columns] = squares.reshape(count * rank, genes)
        diagonal *= np.square(projections)
        diagonal += shrinkage * variance
        return Moments(shrinkage * projections, diagonal, scaled, blocks)

    def whitener(self, axes: Array) -> Map:
        """(I + G)^(-1/2) for the mean G of all components, where z lies along these columns."""
        parts = [
            self.weights[r.rows].reshape(len(r.shrink), 1, -1) @ r.variances for r in self.runs
        ]
        mean = np.concatenate(parts, axis=None)
        directions, lengths, _ = np.linalg.svd(self.directions * mean**0.5, full_matrices=False)
        return Map.near_identity(axes @ directions, (1 + lengths**2) ** -0.5 - 1)

    def stretched(self, z: Array, components: Array) -> Array:
        """What must be added to plain noise for each gene to have its component's covariance."""
        stretches = np.zeros((self.directions.shape[1], len(components)))
        for rows, columns, variances, _ in self.runs:
            genes = np.flatnonzero((rows.start <= components) & (components < rows.stop))
            block, within = np.divmod(components[genes] - rows.start, variances.shape[1])
            run_stretches = stretches[columns].reshape(len(variances), variances.shape[2], -1)
            run_stretches[block, :, genes] = np.sqrt(1 + variances[block, within]) - 1
        return np.asarray(self.directions @ (stretches * (self.directions.T @ z)))
