"""A gene without a response is plain noise, or noise with one outlying array."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcgenes.design.maps import Map
from tcgenes.noise.gene_block import log_gains
from tcgenes.support.arrays import Array, log_sum, single


@dataclass(frozen=True)
class Outlier:
    """One of a map's columns, each as likely as the others, has extra variance `size`."""

    columns: Map
    size: float

    @cached_property
    def _free(self) -> Array:
        squares = self.columns.column_squares
        return np.flatnonzero(squares > 1e-12 * squares.max())

    @cached_property
    def _gains(self) -> Array:
        """Times a column's squared product with z, what its outlier explains."""
        gains = self.size / (1 + self.size) / self.columns.column_squares[self._free]
        return np.asarray(gains[:, None], np.float32)

    def log_factor(self, z: Array, unit: Array | float, squares: Array, power: Array) -> Array:
        """The log of the density of `z * unit` over that of plain noise; see `GeneBlock`."""
        left = single(self.columns.T @ z, unit / np.sqrt(squares))
        left = left if len(left) == len(self._free) else left[self._free]
        np.square(left, out=left)
        left *= self._gains
        logs = log_gains(np.subtract(1, left, out=left), power, out=left)
        return np.asarray(log_sum(logs) - np.log(len(logs)) - np.log1p(self.size) / 2)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """What the outliers add to noise of variance 1."""
        which = self._free[rng.integers(len(self._free), size=count)]
        heights = rng.normal(0, np.sqrt(self.size / self.columns.column_squares[which]))
        return np.asarray(self.columns.columns(which) * heights)


def log_null(log_outlier: Array, share: float) -> Array:
    """The log density of the null over that of plain noise, where this share has an outlier."""
    return np.asarray(np.logaddexp(np.log1p(-share), np.log(max(share, 1e-300)) + log_outlier))
