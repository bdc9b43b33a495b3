"""Linear maps between samples and coordinates, in time and memory linear in the samples.

Removing a few columns, rotating the rest and whitening a few directions all leave a matrix that
is sparse, plus one of low rank. Stored so, 20,000 samples need no 20,000 x 20,000 matrix.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tcgenes.design.sparse_parts import NONE, Entries, Part, Picks
from tcgenes.support.arrays import Array, sum_of_squares

_DENSE_BLOCKS = 1_500  # up to this width, blocks are quickest picked from the whole matrix


@dataclass(frozen=True)
class Map:
    """The matrix `part + left @ right`."""

    part: Part
    left: Array
    right: Array

    @classmethod
    def of(cls, matrix: Array) -> Map:
        rows, width = matrix.shape
        empty = Picks(np.full(rows, NONE), np.zeros(rows), width)
        return (
            cls(empty, np.eye(rows), matrix) if rows <= width else cls(empty, matrix, np.eye(width))
        )

    @classmethod
    def of_sparse(cls, matrix: Any) -> Map:
        rows, width = matrix.shape
        return cls(Entries(matrix), np.empty((rows, 0)), np.empty((0, width)))

    @classmethod
    def diagonal(cls, gains: Array) -> Map:
        size = len(gains)
        return cls(Picks(np.arange(size), gains, size), np.empty((size, 0)), np.empty((0, size)))

    @classmethod
    def near_identity(cls, directions: Array, change: Array) -> Map:
        """I + directions diag(change) directions'. Orthonormal ones stretch by 1 + change."""
        identity = cls.diagonal(np.ones(len(directions))).part
        return cls(identity, directions * change, directions.T)

    @classmethod
    def completing(cls, basis: Array) -> Map:
        """Orthonormal rows that are orthogonal to the orthonormal columns `basis`.

        A MAD depends on which such rows are taken. These depend only on the span of `basis`, and
        vary smoothly with it, which those of a QR decomposition do not.
        """
        size, rank = basis.shape
        pivots = _pivots(basis)
        rest = np.setdiff1d(np.arange(size), pivots)
        u, cosines, vt = np.linalg.svd(basis[pivots])
        below = basis[rest] @ vt.T
        right = np.empty((rank, size))
        right[:, pivots], right[:, rest] = u.T, (below / (1 + cosines)).T
        return cls(Picks(rest, np.ones(len(rest)), size), -below, right)

    def __len__(self) -> int:
        return len(self.left)

    @property
    def width(self) -> int:
        return int(self.right.shape[1])

    @cached_property
    def _small(self) -> bool:
        """Whether one plain product is quicker than the two thin ones and the sparse one."""
        rank = len(self.right) and len(self.right) + self.part.cost
        return len(self) * self.width <= (rank or self.part.cost) * (len(self) + self.width)

    @cached_property
    def dense(self) -> Array:
        matrix: Array = self.left @ self.right
        rows, columns, values = self.part.entries
        matrix[rows, columns] += values
        return matrix

    @cached_property
    def T(self) -> Map:
        return Map(self.part.T, self.right.T, self.left.T)

    def __matmul__(self, values: Array) -> Array:
        if self._small:
            return np.asarray(self.dense @ values)
        picked = self.part @ values
        if not len(self.right):
            return values.copy() if picked is values else picked
        product: Array = np.dot(self.left, self.right @ values)  # at rank 1, `@` bypasses BLAS
        product += picked
        return product

    def after(self, first: Map) -> Map:
        """This map applied to the outcome of `first`."""
        if len(self.right) + len(first.right) >= len(self):
            return Map.of(
                self @ first.dense if len(self) > first.width else (first.T @ self.dense.T).T
            )
        left = np.hstack([self @ first.left, self.left])
        right = np.vstack([first.right, (first.part.T @ self.right.T).T])
        return Map(self.part.after(first.part), left, right)

    def below(self, rows: Array) -> Map:
        """These rows, and then this map's."""
        count = len(rows)
        left = np.zeros((count + len(self), count + len(self.right)))
        left[:count, :count], left[count:, count:] = np.eye(count), self.left
        return Map(self.part.below(count), left, np.vstack([rows, self.right]))

    def rows(self, which: Array | slice) -> Map:
        return Map(self.part.rows(which), self.left[which], self.right)

    def columns(self, which: Array) -> Array:
        """The columns with these numbers."""
        if self._small:
            return self.dense.take(which, axis=1)
        return self.T.rows(which).dense.T

    @cached_property
    def gram(self) -> Map:
        """The inner products of the columns."""
        return self.T.after(self)

    def blocks(self, which: Array) -> Array:
        """Of a square map: the square block at each column of numbers."""
        if self.width <= _DENSE_BLOCKS:
            return np.asarray(self.dense.take(which[:, None] * self.width + which))
        blocks = self.left[which.T] @ self.right.T[which.T].mT
        blocks += self.part.at(which.T[:, :, None], which.T[:, None])
        return np.ascontiguousarray(blocks.transpose(1, 2, 0))

    @cached_property
    def column_squares(self) -> Array:
        """The squared length of each column."""
        if self._small:
            return sum_of_squares(self.dense)
        gram, each = self.gram, np.arange(self.width)
        low = np.einsum("sr,rs->s", gram.left, gram.right)
        return np.asarray(np.maximum(low + gram.part.at(each, each), 0))


def _pivots(basis: Array) -> Array:
    """Rows that determine the columns well: each time, the one of which most is left."""
    # Balanced designs are full of exact ties, which rounding must not decide.
    favour = 1 + 0.01 * (np.arange(len(basis)) * np.sqrt(2) % 1)
    left, rank = sum_of_squares(basis.T), basis.shape[1]
    pivots, found = np.empty(rank, int), np.empty((rank, rank))
    for step in range(rank):
        pivots[step] = np.argmax(left * favour)
        row = basis[pivots[step]]
        row = row - row @ found[:step].T @ found[:step]
        found[step] = row / np.linalg.norm(row)
        left = left - np.square(basis @ found[step])
    return pivots
