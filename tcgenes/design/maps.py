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


@dataclass(frozen=True)
class Map:
    """The matrix `left @ right`, plus a 1 in row i at column `picks[i]`, unless that is NONE."""

    picks: Array  # no column twice
    left: Array
    right: Array

    @classmethod
    def of(cls, matrix: Array) -> Map:
        return cls(np.full(len(matrix), NONE), np.eye(len(matrix)), matrix)

    @classmethod
    def near_identity(cls, directions: Array, change: Array) -> Map:
        """The identity, stretched by 1 + change along orthonormal directions."""
        return cls(np.arange(len(directions)), directions * change, directions.T)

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
        return cls(rest, -below, right)

    def __len__(self) -> int:
        return len(self.picks)

    @property
    def width(self) -> int:
        return int(self.right.shape[1])

    @cached_property
    def _small(self) -> bool:
        """Whether one plain product is quicker than the two thin ones and the picking."""
        return len(self) * self.width <= (len(self.right) + 24) * (len(self) + self.width)

    @cached_property
    def picking(self) -> Array:
        return np.flatnonzero(self.picks != NONE)

    @cached_property
    def dense(self) -> Array:
        matrix: Array = self.left @ self.right
        matrix[self.picking, self.picks[self.picking]] += 1
        return matrix

    @cached_property
    def T(self) -> Map:
        picks = np.full(self.width, NONE)
        picks[self.picks[self.picking]] = self.picking
        return Map(picks, self.right.T, self.left.T)

    def __matmul__(self, values: Array) -> Array:
        if self._small:
            return np.asarray(self.dense @ values)
        product: Array = values[self.picks]
        product[self.picks == NONE] = 0
        product += self.left @ (self.right @ values)
        return product

    def after(self, first: Map) -> Map:
        """This map applied to the outcome of `first`."""
        picks = np.where(self.picks == NONE, NONE, first.picks[self.picks])
        picked = np.zeros((len(self.right), first.width))
        picked[:, first.picks[first.picking]] = self.right[:, first.picking]
        left = np.hstack([self @ first.left, self.left])
        return Map(picks, left, np.vstack([first.right, picked]))

    def below(self, rows: Array) -> Map:
        """These rows, and then this map's."""
        left = np.zeros((len(rows) + len(self), len(rows) + len(self.right)))
        left[: len(rows), : len(rows)], left[len(rows) :, len(rows) :] = (
            np.eye(len(rows)),
            self.left,
        )
        return Map(
            np.append(np.full(len(rows), NONE), self.picks), left, np.vstack([rows, self.right])
        )

    def rows(self, which: Array | slice) -> Map:
        return Map(self.picks[which], self.left[which], self.right)

    def columns(self, which: Array) -> Array:
        """The columns with these numbers."""
        if self._small:
            return self.dense.take(which, axis=1)
        columns: Array = self.left @ self.right[:, which]
        rows = self.T.picks[which]
        columns[rows[rows != NONE], np.flatnonzero(rows != NONE)] += 1
        return columns

    @cached_property
    def column_squares(self) -> Array:
        """The squared length of each column."""
        if self._small:
            return sum_of_squares(self.dense)
        squares = np.einsum("rs,rs->s", self.left.T @ self.left @ self.right, self.right)
        picked = self.picks[self.picking]
        squares[picked] += 1 + 2 * np.einsum(
            "sr,rs->s", self.left[self.picking], self.right[:, picked]
        )
        return np.asarray(np.maximum(squares, 0))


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
