"""Linear maps between samples and coordinates, in time and memory linear in the samples.

Removing a few columns, rotating the rest and whitening a few directions all leave a matrix that
picks entries, plus one of low rank. Stored so, 20,000 samples need no 20,000 x 20,000 matrix.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.support.arrays import Array, sum_of_squares

NONE = -1
_DENSE_BLOCKS = 1_500  # up to this width, blocks are quickest picked from the whole matrix


@dataclass(frozen=True)
class Map:
    """The matrix `left @ right`, plus `gains[i]` in row i at column `picks[i]`, unless NONE."""

    picks: Array  # no column twice
    gains: Array  # 0 where nothing is picked
    left: Array
    right: Array

    @classmethod
    def of(cls, matrix: Array) -> Map:
        return cls(np.full(len(matrix), NONE), np.zeros(len(matrix)), np.eye(len(matrix)), matrix)

    @classmethod
    def diagonal(cls, gains: Array) -> Map:
        return cls(
            np.arange(len(gains)), gains, np.empty((len(gains), 0)), np.empty((0, len(gains)))
        )

    @classmethod
    def near_identity(cls, directions: Array, change: Array) -> Map:
        """I + directions diag(change) directions'. Orthonormal ones stretch by 1 + change."""
        size = len(directions)
        return cls(np.arange(size), np.ones(size), directions * change, directions.T)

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
        return cls(rest, np.ones(len(rest)), -below, right)

    def __len__(self) -> int:
        return len(self.picks)

    @property
    def width(self) -> int:
        return int(self.right.shape[1])

    @cached_property
    def _adds(self) -> bool:
        """Whether the picks are the identity."""
        in_place = np.array_equal(self.picks, np.arange(self.width))
        return in_place and bool((self.gains == 1).all())

    @cached_property
    def _small(self) -> bool:
        """Whether one plain product is quicker than the two thin ones and the picking."""
        picking = 8 * bool(len(self.right)) if self._adds else 24
        return len(self) * self.width <= (len(self.right) + picking) * (len(self) + self.width)

    @cached_property
    def _picking(self) -> Array:
        return np.flatnonzero(self.picks != NONE)

    @cached_property
    def dense(self) -> Array:
        matrix: Array = self.left @ self.right
        matrix[self._picking, self.picks[self._picking]] += self.gains[self._picking]
        return matrix

    @cached_property
    def T(self) -> Map:
        picks, gains = np.full(self.width, NONE), np.zeros(self.width)
        picks[self.picks[self._picking]] = self._picking
        gains[self.picks[self._picking]] = self.gains[self._picking]
        return Map(picks, gains, self.right.T, self.left.T)

    def __matmul__(self, values: Array) -> Array:
        if self._small:
            return np.asarray(self.dense @ values)
        if not len(self.right):
            return values.copy() if self._adds else values[self.picks] * self.gains[:, None]
        product: Array = np.dot(self.left, self.right @ values)  # at rank 1, `@` bypasses BLAS
        product += values if self._adds else values[self.picks] * self.gains[:, None]
        return product

    def after(self, first: Map) -> Map:
        """This map applied to the outcome of `first`."""
        if len(self.right) + len(first.right) >= len(self):
            return Map.of(self @ first.dense)
        picks = np.where(self.picks == NONE, NONE, first.picks[self.picks])
        picked = self.right[:, first.T.picks] * first.T.gains
        left = np.hstack([self @ first.left, self.left])
        gains = self.gains * first.gains[self.picks]
        return Map(picks, gains, left, np.vstack([first.right, picked]))

    def below(self, rows: Array) -> Map:
        """These rows, and then this map's."""
        count = len(rows)
        left = np.zeros((count + len(self), count + len(self.right)))
        left[:count, :count], left[count:, count:] = np.eye(count), self.left
        picks = np.append(np.full(count, NONE), self.picks)
        return Map(
            picks, np.append(np.zeros(count), self.gains), left, np.vstack([rows, self.right])
        )

    def rows(self, which: Array | slice) -> Map:
        return Map(self.picks[which], self.gains[which], self.left[which], self.right)

    def scaled(self, factors: Array) -> Map:
        """Each row times its factor."""
        return Map(self.picks, self.gains * factors, self.left * factors[:, None], self.right)

    def columns(self, which: Array) -> Array:
        """The columns with these numbers."""
        if self._small:
            return self.dense.take(which, axis=1)
        columns: Array = self.left @ self.right[:, which]
        columns[self.T.picks[which], np.arange(len(which))] += self.T.gains[which]
        return columns

    @cached_property
    def gram(self) -> Map:
        """The inner products of the columns."""
        return self.T.after(self)

    def blocks(self, which: Array) -> Array:
        """Of a map that picks on its diagonal: the square block at each column of numbers."""
        if self.width <= _DENSE_BLOCKS:
            return np.asarray(self.dense.take(which[:, None] * self.width + which))
        blocks = self.left[which.T] @ self.right.T[which.T].mT
        blocks += self.gains[which.T][:, :, None] * np.eye(len(which))
        return np.ascontiguousarray(blocks.transpose(1, 2, 0))

    @cached_property
    def column_squares(self) -> Array:
        """The squared length of each column."""
        if self._small:
            return sum_of_squares(self.dense)
        gram = self.gram
        return np.asarray(np.maximum(np.einsum("sr,rs->s", gram.left, gram.right) + gram.gains, 0))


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
