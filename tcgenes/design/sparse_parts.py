"""The sparse part of a `Map`: one entry in a row, or a few where subjects are many."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tcgenes.support.arrays import Array

NONE = -1


@dataclass(frozen=True)
class Picks:
    """`gains[i]` in row i at column `picks[i]`, unless that is NONE. No column is picked twice."""

    picks: Array
    gains: Array  # 0 where nothing is picked
    width: int

    @cached_property
    def is_diagonal(self) -> bool:
        return np.array_equal(self.picks, np.arange(self.width))

    @cached_property
    def is_identity(self) -> bool:
        return self.is_diagonal and bool((self.gains == 1).all())

    @property
    def cost(self) -> int:
        """Of a product, as the rank of a dense one that takes as long."""
        return 8 if self.is_identity else 24

    @cached_property
    def entries(self) -> tuple[Array, Array, Array]:
        """Their rows, columns and values."""
        rows = np.flatnonzero(self.picks != NONE)
        return rows, self.picks[rows], self.gains[rows]

    @property
    def matrix(self) -> Any:
        rows, columns, values = self.entries
        return sparse.csr_array((values, (rows, columns)), (len(self.picks), self.width))

    @cached_property
    def T(self) -> Picks:
        rows, columns, values = self.entries
        picks, gains = np.full(self.width, NONE), np.zeros(self.width)
        picks[columns], gains[columns] = rows, values
        return Picks(picks, gains, len(self.picks))

    def __matmul__(self, values: Array) -> Array:
        """The identity gives the values themselves, and no copy."""
        if self.is_identity:
            return values
        if self.is_diagonal:
            return values * self.gains[:, None]
        picked = values[self.picks].astype(float, copy=False)
        picked *= self.gains[:, None]
        return picked

    def after(self, first: Part) -> Part:
        if isinstance(first, Entries):
            return Entries(self.matrix @ first.matrix)
        picks = np.where(self.picks == NONE, NONE, first.picks[self.picks])
        return Picks(picks, self.gains * first.gains[self.picks], first.width)

    def rows(self, which: Array | slice) -> Picks:
        return Picks(self.picks[which], self.gains[which], self.width)

    def below(self, count: int) -> Picks:
        """Under this many empty rows."""
        picks = np.append(np.full(count, NONE), self.picks)
        return Picks(picks, np.append(np.zeros(count), self.gains), self.width)

    def at(self, rows: Array, columns: Array) -> Array:
        return np.asarray((self.picks[rows] == columns) * self.gains[rows])


@dataclass(frozen=True)
class Entries:
    """The same for any sparse matrix."""

    matrix: Any

    @property
    def cost(self) -> int:
        return int(8 + 4 * self.matrix.nnz / max(self.matrix.shape))

    @cached_property
    def entries(self) -> tuple[Array, Array, Array]:
        listed = self.matrix.tocoo()
        return listed.row, listed.col, listed.data

    @cached_property
    def T(self) -> Entries:
        return Entries(self.matrix.T.tocsr())

    def __matmul__(self, values: Array) -> Array:
        return np.asarray(self.matrix @ values)

    def after(self, first: Part) -> Entries:
        return Entries(self.matrix @ first.matrix)

    def rows(self, which: Array | slice) -> Entries:
        return Entries(self.matrix[which])

    def below(self, count: int) -> Entries:
        empty = sparse.csr_array((count, self.matrix.shape[1]))
        return Entries(sparse.vstack([empty, self.matrix], "csr"))

    def at(self, rows: Array, columns: Array) -> Array:
        rows, columns = np.broadcast_arrays(rows, columns)
        return np.asarray(self.matrix[rows.ravel(), columns.ravel()]).reshape(rows.shape)


Part = Picks | Entries
